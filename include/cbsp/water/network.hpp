#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/controls.hpp>
#include <cbsp/water/time.hpp>

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// A drinking-water network as plain data. Units are m, s, m³/s and W; a pressure is the head
/// above the elevation, in m; a decay rate is positive for decay; all text is UTF-8.
namespace cbsp::water {

struct Point {
  double x = 0;
  double y = 0;
};

/// Points by rising x.
using Curve = std::vector<Point>;

/// Factors that repeat, one for each `Times::pattern_step`.
struct Pattern {
  std::string id{};
  std::vector<double> factors{};
};

/// One category of a junction's demand. The file's default pattern is already filled in.
struct Demand {
  double base = 0;
  std::optional<Index> pattern{};
};

/// EPANET's CONCEN, MASS, SETPOINT and FLOWPACED.
enum class SourceKind { concentration, mass, setpoint, flow_paced };

struct Source {
  SourceKind kind = SourceKind::concentration;
  double strength = 0;  ///< In mg/L, or in mg/s for a mass source.
  std::optional<Index> pattern{};
};

enum class Mixing { complete, two_compartments, first_in_first_out, last_in_first_out };

/// Levels are measured from the node's elevation.
struct Tank {
  double initial_level = 0;
  double min_level = 0;
  double max_level = 0;
  double diameter = 0;
  double min_volume = 0;  ///< The volume at `min_level`; 0 stands for that of a cylinder.
  Curve volume_curve{};   ///< Volume by level; empty for a cylinder.
  bool overflows = false;
  double bulk_decay = 0;  ///< In 1/s.
  Mixing mixing = Mixing::complete;
  double mixing_fraction = 1;
};

enum class NodeKind { junction, reservoir, tank };

struct Node {
  std::string id{};
  NodeKind kind = NodeKind::junction;
  double elevation = 0;                 ///< A reservoir's is its head.
  std::vector<Demand> demands{};        ///< Of a junction.
  double emitter = 0;                   ///< Of a junction: its outflow at a pressure of 1 m.
  std::optional<Index> head_pattern{};  ///< Of a reservoir.
  Tank tank{};                          ///< Of a tank.
  double initial_quality = 0;           ///< In mg/L for a chemical.
  std::optional<Source> source{};
  std::optional<Point> position{};  ///< In the map's own units.
};

enum class LinkKind { pipe, pump, valve };

/// Pressure reducing, sustaining and breaking; flow and throttle control; general purpose;
/// positional control.
enum class ValveKind { prv, psv, pbv, fcv, tcv, gpv, pcv };

struct Link {
  std::string id{};
  LinkKind kind = LinkKind::pipe;
  Index from = 0;
  Index to = 0;
  LinkStatus status = LinkStatus::open;  ///< At the start.
  double length = 0;                     ///< Of a pipe.
  double diameter = 0;                   ///< Of a pipe or valve.
  double roughness = 0;                  ///< Of a pipe: C, n, or a height in m for Darcy-Weisbach.
  double minor_loss = 0;                 ///< Of a pipe or valve.
  bool check_valve = false;              ///< Of a pipe.
  double bulk_decay = 0;                 ///< Of a pipe, in 1/s.
  double wall_decay = 0;                 ///< Of a pipe, in m/s, or in mg/m²/s for order 0.
  double leak_area = 0;                  ///< Of a whole pipe, in m².
  double leak_expansion = 0;             ///< What a metre of pressure adds to `leak_area`.
  ValveKind valve = ValveKind::prv;
  /// A pump's relative speed, or a valve's pressure, flow, loss coefficient or percent open.
  double setting = 0;
  /// A pump's head or a GPV's head loss by flow, or a PCV's percent of flow by percent open.
  Curve curve{};
  double power = 0;                      ///< Of a pump. A curve overrides it.
  std::optional<Index> speed_pattern{};  ///< Of a pump.
  std::vector<Point> vertices{};         ///< The bends between its ends on the map.
};

enum class HeadLoss { hazen_williams, darcy_weisbach, chezy_manning };

/// Demand falls from all at `required` pressure to none at `minimum`.
struct PressureDriven {
  double minimum = 0;
  double required = 0.1;
  double exponent = 0.5;
};

/// The hydraulic part of [OPTIONS], with EPANET's defaults.
struct HydraulicSettings {
  HeadLoss head_loss = HeadLoss::hazen_williams;
  double demand_multiplier = 1;
  std::optional<PressureDriven> pressure_driven{};
  double emitter_exponent = 0.5;
  bool emitter_backflow = true;
  int trials = 200;
  int extra_trials = 0;  ///< With the status of links frozen.
  bool stop_if_unbalanced = true;
  double accuracy = 0.001;
  double head_error = 0;   ///< 0 sets no limit.
  double flow_change = 0;  ///< 0 sets no limit.
  int check_frequency = 2;
  int max_check = 10;
  double damp_limit = 0;
  double head_tolerance = 0.0005 * 0.3048;                    ///< HTOL, for changes of status.
  double flow_tolerance = 0.0001 * 0.3048 * 0.3048 * 0.3048;  ///< QTOL, likewise.
  double least_gradient = 1e-7;                               ///< RQTOL, in ft per ft³/s.
};

enum class QualityKind { none, chemical, age, trace };

/// The QUALITY option and what [REACTIONS] says of the whole network. For an order n other than
/// 1, a bulk decay rate is in (mg/L)^(1−n) a second.
struct QualityOptions {
  QualityKind kind = QualityKind::none;
  std::string chemical{};
  double mass_unit_mg = 1;  ///< 0.001 if the file is in µg/L. The reader has converted to mg.
  double bulk_order = 1;
  double wall_order = 1;
  double tank_order = 1;
  double limiting_potential = 0;  ///< In mg/L.
};

/// It may be edited freely. Whatever reads it throws an InputError for an index, size or number
/// that it cannot use.
struct Network {
  std::string title{};        ///< Lines joined by '\n'.
  std::vector<Node> nodes{};  ///< Junctions, then reservoirs and tanks, each group in file order.
  std::vector<Link> links{};  ///< In file order.
  std::vector<Pattern> patterns{};
  std::vector<Control> controls{};
  std::vector<Rule> rules{};
  Times times{};
  HydraulicSettings hydraulics{};
  QualityOptions quality{};
  double viscosity = 1.1e-5 * 0.3048 * 0.3048;    ///< Kinematic, in m²/s.
  double diffusivity = 1.3e-8 * 0.3048 * 0.3048;  ///< In m²/s; 0 lifts the limit on wall transfer.
  bool metric = true;                             ///< Whether the file's lengths were m, or ft.
  std::vector<std::string> warnings{};            ///< What the reader had to interpret.
};

/// A pattern's factor at an elapsed time; 1 without a pattern. Throws an InputError if there is no
/// such pattern, if the factor is not finite, or if the time lies before the patterns' start.
inline double pattern_factor(const Network& network, std::optional<Index> pattern, Seconds time) {
  if (!pattern) return 1;
  cbsp::detail::check_index("pattern", *pattern, std::ssize(network.patterns));
  const auto& [id, factors] = network.patterns[*pattern];
  if (factors.empty()) return 1;
  detail::check_pattern_times(network.times);
  detail::check_time("elapsed time", time, -network.times.pattern_start);
  const auto period = (time + network.times.pattern_start) / network.times.pattern_step;
  const double factor = factors[static_cast<std::size_t>(period) % factors.size()];
  if (std::isfinite(factor)) return factor;
  cbsp::detail::reject("a factor of pattern ", id, " is ", factor, ": it must be finite");
}

/// The kind as messages and JSON spell it.
constexpr std::string_view name(NodeKind kind) {
  return kind == NodeKind::junction ? "junction" : kind == NodeKind::tank ? "tank" : "reservoir";
}

constexpr std::string_view name(LinkKind kind) {
  return kind == LinkKind::pipe ? "pipe" : kind == LinkKind::pump ? "pump" : "valve";
}

}  // namespace cbsp::water
