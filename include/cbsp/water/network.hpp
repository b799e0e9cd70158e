#pragma once

/// \file
/// A drinking-water network as plain data. Units are m, s, m³/s and W; a pressure is the head
/// above the elevation, in m; a decay rate is positive for decay; all text is UTF-8.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <iomanip>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water {

/// Whole seconds: a length of time, or the time since the start of a simulation.
using Seconds = std::chrono::seconds;

/// The clock of a simulation. Elapsed time starts at 0.
struct Times {
  Seconds duration{0};           ///< Of the simulation. 0 asks for a single instant.
  Seconds hydraulic_step{3600};  ///< The longest time between two solutions.
  Seconds pattern_step{3600};    ///< How long each factor of a pattern holds.
  Seconds pattern_start{0};      ///< How far into the patterns the simulation starts.
  Seconds report_step{3600};     ///< The file's REPORT TIMESTEP.
  Seconds rule_step{360};        ///< How often the rules are checked.
  Seconds start_clock{0};        ///< The time of day at the start, from midnight.
};

/// A place on the map, or a point of a Curve.
struct Point {
  double x = 0;  ///< Across the map, or a curve's argument.
  double y = 0;  ///< Up the map, or a curve's value.
};

/// Points by rising x.
using Curve = std::vector<Point>;

/// Factors that repeat, one for each `Times::pattern_step`.
struct Pattern {
  std::string id{};               ///< As in the file.
  std::vector<double> factors{};  ///< Without any, the factor is 1.
};

/// One category of a junction's demand. The file's default pattern is already filled in.
struct Demand {
  double base = 0;  ///< In m³/s. A negative one is an inflow.
  /// Its place in Network::patterns. Without one, the demand is steady.
  std::optional<Index> pattern{};
};

/// How a Source adds chlorine. At a reservoir, all but a set point replace the water's own.
enum class SourceKind {
  concentration,  ///< CONCEN: the chlorine of the water that enters the network at the node.
  mass,           ///< MASS: a steady mass, into the water that leaves the node.
  setpoint,       ///< SETPOINT: raises the water that leaves the node to the strength.
  flow_paced      ///< FLOWPACED: adds the strength to the water that leaves the node.
};

/// A line of [SOURCES]: chlorine that enters at a node.
struct Source {
  SourceKind kind = SourceKind::concentration;  ///< What the strength means.
  double strength = 0;                          ///< In mg/L, or in mg/s for a mass source.
  /// The factors of the strength, by their place in Network::patterns.
  std::optional<Index> pattern{};
};

/// How a tank's water mixes.
enum class Mixing {
  complete,            ///< MIXED: all of it, at once.
  two_compartments,    ///< 2COMP: a mixed zone at the outlet, and another behind it.
  first_in_first_out,  ///< FIFO: not at all, and the oldest water leaves first.
  last_in_first_out    ///< LIFO: not at all, and the newest water leaves first.
};

/// The shape and the water of a tank. Levels are measured from the node's elevation.
struct Tank {
  double initial_level = 0;  ///< In m.
  double min_level = 0;      ///< In m. There it is empty, and gives no more water.
  double max_level = 0;      ///< In m. There it is full.
  double diameter = 0;       ///< In m. A volume curve overrides it.
  double min_volume = 0;     ///< The volume at `min_level`; 0 stands for that of a cylinder.
  Curve volume_curve{};      ///< Volume by level; empty for a cylinder.
  bool overflows = false;    ///< Whether it spills when it is full, or takes no more.
  double bulk_decay = 0;     ///< In 1/s.
  Mixing mixing = Mixing::complete;  ///< How its water mixes.
  double mixing_fraction = 1;  ///< Of two compartments: the share of the full volume at the outlet.
};

/// What is in a water that takes its chlorine: a fast and a slow reactant, each measured as the
/// chlorine that it can take. Each is lost, with as much chlorine, at rate · chlorine · reactant.
struct Reactants {
  double fast = 0;       ///< In mg/L.
  double fast_rate = 0;  ///< In L/mg/s, at 20 °C.
  double slow = 0;       ///< In mg/L.
  double slow_rate = 0;  ///< In L/mg/s, at 20 °C.
};

/// What a Node is.
enum class NodeKind {
  junction,   ///< Joins links, and may have a demand.
  reservoir,  ///< Gives or takes any flow at a given head.
  tank        ///< Stores water, so that its head moves.
};

/// A junction, a reservoir or a tank. Its kind decides which members count.
struct Node {
  std::string id{};                     ///< As in the file. No two nodes have the same.
  NodeKind kind = NodeKind::junction;   ///< Which of the three it is.
  double elevation = 0;                 ///< In m. A reservoir's is its head.
  std::vector<Demand> demands{};        ///< Of a junction.
  double emitter = 0;                   ///< Of a junction: its outflow at a pressure of 1 m.
  std::optional<Index> head_pattern{};  ///< Of a reservoir.
  Tank tank{};                          ///< Of a tank.
  double initial_quality = 0;           ///< In mg/L for a chemical.
  std::optional<Source> source{};       ///< What adds chlorine here, if anything.
  /// Of a reservoir's or a well's water, or of what a tank starts with, in place of the network's.
  std::optional<Reactants> reactants{};
  std::optional<Point> position{};  ///< In the map's own units.
};

/// What a Link is.
enum class LinkKind {
  pipe,  ///< Holds water, and loses head by friction.
  pump,  ///< Adds head, by a curve or at a constant power.
  valve  ///< Acts as its ValveKind says.
};

/// Whether a link lets water pass.
enum class LinkStatus {
  closed,  ///< No water passes.
  open,    ///< Water may pass. A valve is held open, whatever its setting.
  active   ///< A valve follows its setting.
};

/// What a valve does with its Link::setting or Link::curve.
enum class ValveKind {
  prv,  ///< Pressure reducing: caps the pressure at its outlet.
  psv,  ///< Pressure sustaining: keeps up the pressure at its inlet.
  pbv,  ///< Pressure breaking: takes a set head off.
  fcv,  ///< Flow control: caps its flow.
  tcv,  ///< Throttle control: has a set loss coefficient.
  gpv,  ///< General purpose: loses head by its curve.
  pcv   ///< Positional control: is open by a set percentage.
};

/// A pipe, a pump or a valve. Its kind decides which members count.
struct Link {
  std::string id{};                      ///< As in the file.
  LinkKind kind = LinkKind::pipe;        ///< Which of the three it is.
  Index from = 0;                        ///< Its first node, by its place in Network::nodes.
  Index to = 0;                          ///< Its second node, to which a positive flow runs.
  LinkStatus status = LinkStatus::open;  ///< At the start.
  double length = 0;                     ///< Of a pipe, in m.
  double diameter = 0;                   ///< Of a pipe or valve, in m.
  double roughness = 0;                  ///< Of a pipe: C, n, or a height in m for Darcy-Weisbach.
  double minor_loss = 0;                 ///< Of a pipe or valve.
  bool check_valve = false;              ///< Of a pipe.
  double bulk_decay = 0;                 ///< Of a pipe, in 1/s.
  double wall_decay = 0;                 ///< Of a pipe, in m/s, or in mg/m²/s for order 0.
  double leak_area = 0;                  ///< Of a whole pipe, in m².
  double leak_expansion = 0;             ///< What a metre of pressure adds to `leak_area`.
  ValveKind valve = ValveKind::prv;      ///< Of a valve.
  /// A pump's relative speed, or a valve's pressure, flow, loss coefficient or percent open.
  double setting = 0;
  /// A pump's head or a GPV's head loss by flow, or a PCV's percent of flow by percent open.
  Curve curve{};
  double power = 0;                      ///< Of a pump, in W. A curve overrides it.
  std::optional<Index> speed_pattern{};  ///< Of a pump.
  std::vector<Point> vertices{};         ///< The bends between its ends on the map.
  std::string tag{};                     ///< From [TAGS], such as a pipe's material.
};

/// Opens or closes a link or, with the status `active`, gives it a new `Link::setting`.
struct Action {
  Index link = 0;                        ///< Its place in Network::links.
  LinkStatus status = LinkStatus::open;  ///< What the link is set to.
  std::optional<double> setting{};       ///< Without one, `active` changes nothing.
};

/// When a Control fires.
enum class Trigger {
  head_below,    ///< While the node's head is at or under the value.
  head_above,    ///< While the node's head is at or over the value.
  elapsed_time,  ///< Once, so long after the start.
  clock_time     ///< Each day, so long after midnight.
};

/// A line of [CONTROLS].
struct Control {
  Action action{};                          ///< What it does when it fires.
  Trigger trigger = Trigger::elapsed_time;  ///< When it fires.
  Index node = 0;                           ///< The node whose head is watched.
  double value = 0;                         ///< A head in m, or a time in s.
};

/// What a Premise tests.
enum class Quantity {
  demand,        ///< Of a node, in m³/s.
  head,          ///< Of a node, in m.
  level,         ///< Of a node: its head above its elevation, in m. Pressures too.
  fill_time,     ///< Of a tank, in s.
  drain_time,    ///< Of a tank, in s.
  flow,          ///< Of a link, in m³/s without a sign.
  status,        ///< Of a link.
  setting,       ///< Of a link.
  total_demand,  ///< Of all junctions, in m³/s.
  elapsed_time,  ///< Since the start, in s.
  clock_time     ///< Since midnight, in s.
};

/// How a Premise's quantity must stand to its value. A status is only equal or unequal.
enum class Relation {
  equal,    ///< `=` or IS in a rule.
  unequal,  ///< `<>` or NOT.
  below,    ///< `<` or BELOW.
  at_most,  ///< `<=` in a rule.
  above,    ///< `>` or ABOVE.
  at_least  ///< `>=` in a rule.
};

/// One condition of a rule.
struct Premise {
  bool alternative = false;  ///< Joined to the one before by OR, which binds tighter than AND.
  Quantity quantity = Quantity::elapsed_time;  ///< What is compared.
  Index element = 0;                           ///< The node or link.
  Relation relation = Relation::equal;         ///< How it must stand to the value.
  double value = 0;                            ///< In the quantity's unit.
  double tolerance = 0;                        ///< EPANET compares within 0.001 of the file's unit.
  LinkStatus status = LinkStatus::open;        ///< Takes the place of `value` for a status.
};

/// A rule of [RULES]. Where rules disagree about a link, the highest priority wins.
struct Rule {
  std::string id{};                    ///< The name after RULE.
  std::vector<Premise> premises{};     ///< Its IF, AND and OR clauses, in order.
  std::vector<Action> then_actions{};  ///< Taken while the premises hold.
  std::vector<Action> else_actions{};  ///< Taken while they do not.
  double priority = 0;                 ///< Among equals, the earlier rule wins.
};

/// The formula for a pipe's friction, which gives Link::roughness its meaning.
enum class HeadLoss {
  hazen_williams,  ///< H-W: the roughness is the factor C.
  darcy_weisbach,  ///< D-W: the roughness is a height in m.
  chezy_manning    ///< C-M: the roughness is Manning's n.
};

/// Demand falls from all at `required` pressure to none at `minimum`.
struct PressureDriven {
  double minimum = 0;     ///< In m.
  double required = 0.1;  ///< In m.
  double exponent = 0.5;  ///< The power of the pressure above the minimum that demand goes with.
};

/// The hydraulic part of [OPTIONS], with EPANET's defaults.
struct HydraulicSettings {
  HeadLoss head_loss = HeadLoss::hazen_williams;  ///< The formula for all pipes.
  double demand_multiplier = 1;                   ///< A factor on every junction's demands.
  /// Without it, demands are met at any pressure.
  std::optional<PressureDriven> pressure_driven{};
  double emitter_exponent = 0.5;  ///< The power of the pressure that an emitter's flow goes with.
  bool emitter_backflow = true;   ///< Whether emitters draw water in at a negative pressure.
  int trials = 200;               ///< The most iterations for one solution.
  int extra_trials = 0;           ///< Beyond those, with the status of links frozen.
  /// Whether it is a ComputationError if the trials do not converge, or only a warning.
  bool stop_if_unbalanced = true;
  /// The trials end when the flows change by no more than this share of their sum.
  double accuracy = 0.001;
  double head_error = 0;    ///< The most that a link's head loss may be off, in m; 0 for any.
  double flow_change = 0;   ///< The most that the last trial may move a flow; 0 for any.
  int check_frequency = 2;  ///< CHECKFREQ: the trials between two checks of the links' status.
  int max_check = 10;       ///< MAXCHECK: after this trial, status is checked only on convergence.
  double damp_limit = 0;    ///< DAMPLIMIT: the accuracy from which on the trials are damped, or 0.
  double head_tolerance = 0.0005 * 0.3048;                    ///< HTOL, for changes of status.
  double flow_tolerance = 0.0001 * 0.3048 * 0.3048 * 0.3048;  ///< QTOL, for changes of status.
  double least_gradient = 1e-7;                               ///< RQTOL, in ft per ft³/s.
};

/// What a file's QUALITY option tracks.
enum class QualityKind {
  none,      ///< No analysis. Initial qualities still count as chlorine.
  chemical,  ///< A substance, in mg/L.
  age,       ///< The water's age. Initial qualities are no chlorine.
  trace      ///< The share of one node's water. Initial qualities are no chlorine.
};

/// The QUALITY option and what [REACTIONS] says of the whole network. For an order n other than
/// 1, a bulk decay rate is in (mg/L)^(1−n) a second.
struct QualityOptions {
  QualityKind kind = QualityKind::none;  ///< What the file tracks.
  std::string chemical{};                ///< Its name, if it is a chemical.
  double mass_unit_mg = 1;  ///< 0.001 if the file is in µg/L. The reader has converted to mg.
  double bulk_order = 1;  ///< Of the reaction in the pipes' water. Under 0 it is Michaelis-Menten.
  double wall_order = 1;  ///< Of the reaction at the pipes' walls: 0 or 1.
  double tank_order = 1;  ///< Of the reaction in tanks.
  double limiting_potential = 0;  ///< In mg/L.

  /// Of all water that enters or that a run starts with. They take the place of bulk decay, which
  /// must then be 0, and form trihalomethanes (THM). An .inp file has them in comments.
  std::optional<Reactants> reactants{};
  double thm_yield = 40;    ///< The µg of THM for each mg of chlorine that the reactants take.
  double temperature = 20;  ///< In °C. It scales the reactants' rates, and nothing else.
  /// How much, as the activation energy over the gas constant, in K. Without it 8,000 is assumed.
  std::optional<double> activation_energy{};
  /// Whether `apply_chemistry` has set the bulk decay, so that even none at all is taken as meant.
  bool decay_stated = false;
};

/// What an .inp file says of a network, in SI units. It may be edited freely. Whatever reads it
/// throws an InputError for an index, size or number that it cannot use.
struct Network {
  std::string title{};        ///< Its lines, joined by line feeds.
  std::vector<Node> nodes{};  ///< Junctions, then reservoirs and tanks, each group in file order.
  std::vector<Link> links{};  ///< In file order.
  std::vector<Pattern> patterns{};  ///< Demands, heads, speeds and sources refer to them.
  std::vector<Control> controls{};  ///< In file order, without the disabled ones.
  std::vector<Rule> rules{};        ///< In file order, without the disabled ones.
  Times times{};                    ///< From [TIMES].
  HydraulicSettings hydraulics{};   ///< From [OPTIONS].
  QualityOptions quality{};         ///< From [OPTIONS] and [REACTIONS].
  double viscosity = 1.1e-5 * 0.3048 * 0.3048;    ///< Kinematic, in m²/s.
  double diffusivity = 1.3e-8 * 0.3048 * 0.3048;  ///< In m²/s; 0 lifts the limit on wall transfer.
  bool metric = true;                             ///< Whether the file's lengths were m, or ft.
  std::vector<Warning> warnings{};                ///< What the reader had to interpret.
};

namespace detail {

// The water layer builds on all helpers of the layers below it.
using namespace cbsp::detail;

/// Far beyond any use, and small enough that sums of times cannot overflow.
inline constexpr Seconds max_time{1'000'000'000'000'000};

inline void check_time(std::string_view what, Seconds time, Seconds least = Seconds{0}) {
  if (time >= least && time <= max_time) return;
  reject("the ", what, " is ", time.count(), " s: it must be from ", least.count(), " s to ",
         max_time.count(), " s");
}

inline void check_pattern_times(const Times& times) {
  check_time("pattern step", times.pattern_step, Seconds{1});
  check_time("pattern start", times.pattern_start);
}

}  // namespace detail

/// An elapsed time as EPANET's reports spell it: "27:05:00".
inline std::string spell_elapsed(Seconds time) {
  const auto sixtieths = [](Seconds::rep count) {
    const auto digits = std::abs(count % 60);
    return (digits < 10 ? ":0" : ":") + std::to_string(digits);
  };
  return detail::message(time < Seconds{0} ? "-" : "", std::abs(time.count() / 3600)) +
         sixtieths(time.count() / 60) + sixtieths(time.count());
}

/// A length of time in the largest unit that keeps it whole: "24 h", "30 min" or "10 s".
inline std::string spell_time(std::chrono::duration<double> time) {
  const double seconds = time.count();
  const auto digits = std::setprecision(seconds == std::floor(seconds) ? 15 : 6);
  if (std::fmod(seconds, 3600) == 0) return detail::message(digits, seconds / 3600, " h");
  if (std::fmod(seconds, 60) == 0) return detail::message(digits, seconds / 60, " min");
  return detail::message(digits, seconds, " s");
}

/// A pattern's factor at an elapsed time; 1 without a pattern. Throws an InputError if there is no
/// such pattern, if the factor is not finite, or if the time lies before the patterns' start.
inline double pattern_factor(const Network& network, std::optional<Index> pattern, Seconds time) {
  if (!pattern) return 1;
  detail::check_index("pattern", *pattern, std::ssize(network.patterns));
  const auto& [id, factors] = network.patterns[*pattern];
  if (factors.empty()) return 1;
  detail::check_pattern_times(network.times);
  detail::check_time("elapsed time", time, -network.times.pattern_start);
  const auto period = (time + network.times.pattern_start) / network.times.pattern_step;
  const double factor = factors[static_cast<std::size_t>(period) % factors.size()];
  if (std::isfinite(factor)) return factor;
  detail::reject("a factor of pattern ", Subject{.name = id}, " is ", factor,
                 ": it must be finite");
}

/// The kind as messages and JSON spell it.
constexpr std::string_view name(NodeKind kind) {
  return kind == NodeKind::junction ? "junction" : kind == NodeKind::tank ? "tank" : "reservoir";
}

/// The same for a link.
constexpr std::string_view name(LinkKind kind) {
  return kind == LinkKind::pipe ? "pipe" : kind == LinkKind::pump ? "pump" : "valve";
}

}  // namespace cbsp::water
