#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/carried.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/detail/transport/transport.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The time after which all of a network's patterns and timed controls repeat.
class Cycle {
 public:
  /// `daily` adds a day to them, as for doses that change through it.
  explicit Cycle(const Network& network, bool daily = false) {
    check_pattern_times(network.times);
    std::set<std::optional<Index>> used;
    for (const Node& node : network.nodes) {
      for (const auto& [base, pattern] : node.demands)
        used.insert(base != 0 ? pattern : std::nullopt);
      used.insert({node.head_pattern, node.source ? node.source->pattern : std::nullopt});
    }
    for (const Link& link : network.links) used.insert(link.speed_pattern);
    for (const std::optional<Index> index : used) {
      if (!index) continue;
      check_index("pattern", *index, std::ssize(network.patterns));
      const auto& [id, factors] = network.patterns[*index];
      const Index count = std::ssize(factors);
      Index period = 1;
      while (period < count && (count % period != 0 || !std::equal(factors.begin() + period,
                                                                   factors.end(), factors.begin())))
        ++period;
      if (period > 1) add(period * network.times.pattern_step, "pattern " + id);
    }
    const Script script{network};
    script_ = script.period();
    // A week stands for a record of operation, unless the patterns take longer.
    constexpr Seconds week = 7 * one_day;
    if (script_ && (script.turn(*script_) || longest_ < week))
      add(script.turn(*script_).value_or(week), "the schedule by AT TIME");
    const auto by_clock = [](const Rule& rule) {
      return std::ranges::count(rule.premises, Quantity::clock_time, &Premise::quantity) > 0;
    };
    if (daily || std::ranges::any_of(network.rules, by_clock) ||
        std::ranges::count(network.controls, Trigger::clock_time, &Control::trigger) > 0)
      add(one_day, "the clock");
  }

  /// The fewest days that hold a whole number of each part, as parts drift against each other in
  /// any fewer. For a lone part, or where that takes over a year, they may miss by a fiftieth, or
  /// else come nearest. Throws an InputError if a part takes over a year.
  Index days() const {
    if (longest_ > days_in_year * one_day)
      reject(cause_, " repeats only after ", spell_time(longest_), ", so give a --duration");
    const Index least = std::chrono::ceil<std::chrono::days>(longest_).count();
    for (Index days = least; days <= days_in_year && periods_.size() > 1; ++days) {
      if (divides(days)) return days;
    }
    Index best = least;
    for (Index days = least; days <= std::max<Index>(least, 56) && misfit(best) > 0.02; ++days) {
      if (misfit(days) < misfit(best)) best = days;
    }
    return best;
  }

  /// Whether so many days hold each part exactly.
  bool divides(Index days) const { return misfit(days) == 0; }

  /// Throws an InputError unless doses that change through the day meet every part in each of its
  /// phases within so many days.
  void require_daily(Index days) const {
    if (divides(days)) return;
    const Seconds odd = *std::ranges::find_if(
        periods_, [&](Seconds period) { return days * one_day % period != Seconds{0}; });
    reject("a pattern or schedule of ", spell_time(odd),
           " drifts against doses that change through the day. Make it a whole number of days, or "
           "take steady doses from `cbsp plan`.");
  }

  /// Whether a run that does not repeat the timed controls goes on without them.
  bool outlasts_script(Seconds duration) const { return script_ && duration > *script_; }

  /// One if the end of a given duration does not stand for all days, or else none.
  std::vector<Warning> warnings(Seconds duration, Seconds judged) const {
    if (outlasts_script(duration)) {
      return {message("the controls by AT TIME fire once, as in EPANET, so after ",
                      spell_time(*script_),
                      " the run lacks them. --duration settled repeats them.")};
    }
    if (longest_ <= std::max(judged, one_day)) return {};
    return {message("the shares are those of the last ", spell_time(judged), " alone, while ",
                    cause_, " repeats only after ", spell_time(longest_),
                    ". --duration settled judges the whole cycle.")};
  }

 private:
  void add(Seconds period, const std::string& cause) {
    periods_.insert(period);
    if (period <= longest_) return;
    longest_ = period;
    cause_ = cause;
  }

  /// The largest share of the days by which they miss a whole number of a part.
  double misfit(Index days) const {
    const Seconds span = days * one_day;
    Seconds worst{0};
    for (const Seconds period : periods_)
      worst = std::max(worst, std::min(span % period, period - span % period));
    return std::chrono::duration<double>{worst} / span;
  }

  std::optional<Seconds> script_;
  std::set<Seconds> periods_;
  Seconds longest_{1};  ///< Of one pattern or schedule,
  std::string cause_;   ///< and its name.
};

/// Tells whether a run has settled, by following 1 mg/L that fills all pipes and tanks at the
/// start. It fades as slowly as a difference between two starts can, at any chlorine. Stagnant
/// water may keep it for ever, so only what customers draw counts.
///
/// With reactants nothing fades, and it follows a quarter as much: 2% of the water from the start
/// moves chlorine by about 0.01 mg/L, and THM by 1 µg/L.
class WarmUp {
 public:
  static constexpr Seconds step = std::chrono::hours{1};

  static constexpr double trace = 0.005;      ///< Water that has more of it is unsettled.
  static constexpr double tolerated = 0.005;  ///< The share of a day's demand that may be.

  /// It refers to the flows, which should have this class's `step`, and to their slowest rates.
  /// Both may be extended later.
  WarmUp(const Flows& flows, const DecayRates& slowest, double strength = 1)
      : flows_{flows}, transport_{flows,
                                  {&slowest},
                                  indices_of(flows.network().links),
                                  {},
                                  start(flows.network(), strength),
                                  0.0} {}

  /// Follows the flows to their end, and gives the end of the last day on which more than is
  /// tolerated was unsettled. Days count back from the end, and need not be looked at before
  /// `from`.
  Seconds length(Seconds from = {}) {
    const Seconds end = flows_.duration();
    const auto no_source = [](const Outlet&, const Step&, double&) {};
    transport_.advance(from, no_source);
    while (transport_.now() < end) {
      const auto now = std::chrono::round<Seconds>(transport_.now());
      const Seconds until = end - (end - now - Seconds{1}) / one_day * one_day;
      const Draws draws{flows_.network(), flows_.hydraulics(), now, until};
      Shares<1> shares;
      transport_.advance(until, no_source, [&](const Block<double>& block) {
        shares.add<double>(draws, {{0, trace}}, block, [](auto...) {});
      });
      if (shares.high[0] > tolerated) length_ = until;
    }
    return length_;
  }

 private:
  static std::vector<double> start(const Network& network, double strength) {
    std::vector<double> all;
    all.reserve(network.nodes.size());
    const double amount = network.quality.reactants ? strength / 4 : strength;
    for (const Node& node : network.nodes)
      all.push_back(node.kind == NodeKind::reservoir ? 0 : amount);
    return all;
  }

  const Flows& flows_;
  Transport<FirstOrder<double>> transport_;
  Seconds length_{0};
};

/// For a message: the IDs of the first few, and how many more there are.
template <class Element>
std::string spell_some(const std::vector<Element>& elements, std::span<const Index> chosen) {
  constexpr std::size_t most = 5;
  std::string text;
  for (const Index i : chosen.first(std::min(chosen.size(), most)))
    text += (text.empty() ? "" : ", ") + elements[i].id;
  return chosen.size() > most ? message(text, " and ", chosen.size() - most, " more") : text;
}

/// What one set of sources gives in a JudgedRun.
struct Simulated : Judgement {
  /// The water that leaves a station in the judged time, as in StationOutput.
  struct Output {
    double lowest = HUGE_VAL;
    double highest = 0;
    double peak_mass_per_day = 0;
  };
  std::vector<double> levels{};   ///< At the taps that were asked for.
  Linearisation linear{};         ///< It may lack its rates if none were.
  std::vector<Output> outputs{};  ///< By station, in a plan.
};

/// What is judged: a network's flows and reactions, the water that customers draw after the
/// warm-up, and why shares of that may mislead. It refers to the network and the hydraulics. Const
/// members may be called from several threads.
class JudgedRun {
 public:
  /// `doses_vary` if doses that change through the day will be tried on it.
  JudgedRun(const Network& network, const Hydraulics& hydraulics,
            std::chrono::duration<double> quality_step, bool doses_vary = false)
      : flows_{std::make_shared<const Flows>(network, hydraulics, quality_step,
                                             sources_vary(network) || doses_vary)},
        draws_{network, flows_->hydraulics(), judged_from(hydraulics), flows_->duration()} {
    add_flow_rates(*rates_, network, *flows_);
  }

  /// The same with its warm-up judged too.
  JudgedRun whole() const {
    JudgedRun all = *this;
    all.draws_ = {network(), flows_->hydraulics(), Seconds{0}, flows_->duration()};
    return all;
  }

  /// The same with the reactions of a network that differs from this one's in nothing else. What
  /// it simulates must have those reactions too.
  JudgedRun with_rates(const Network& reacting) const {
    JudgedRun other = *this;
    other.rates_ = std::make_shared<DecayRates>();
    add_flow_rates(*other.rates_, reacting, *flows_);
    return other;
  }

  /// The same in steps of an hour through the warm-up, and then in these. It cannot get new rates.
  JudgedRun rough(std::chrono::duration<double> step) const {
    JudgedRun other = *this;
    other.flows_ = std::make_shared<const Flows>(
        flows_->merged_until(draws_.start() - one_day).with_step(step));
    return other;
  }

  const Network& network() const { return flows_->network(); }
  const Flows& flows() const { return *flows_; }
  const Draws& draws() const { return draws_; }

  /// The chlorine through time, for a network that differs from this one's only in its sources.
  ChlorineRun run(const Network& sourced, const RunOptions& options, Watch<double> watch) const {
    return run_chlorine(*flows_, rates_, sourced, options, watch);
  }

  /// What customers get from such a network.
  Simulated simulate(const Network& sourced, const Aim& aim, std::span<const Tap> taps = {},
                     RunOptions options = {}) const {
    options.linearises = !taps.empty();
    const std::vector<Seconds> times = report_times(*flows_, options.report_step);
    Tally tally{draws_, aim, times, std::ssize(sourced.nodes)};
    std::vector<double> levels(taps.size());
    Index next = 0;
    ChlorineRun own = run(sourced, options, [&](const Block<double>& block) {
      tally.add(block);
      read_taps(block, taps, next, [&](Index tap, double level) { levels[tap] = level; });
    });
    return {std::move(tally).finish(own.series), std::move(levels), std::move(own.linear)};
  }

  std::vector<Glance> simulate(const Network& sourced, const LaneRuns& runs) const {
    return run_lanes(*flows_, *rates_, sourced, draws_, runs);
  }

  /// Throws an InputError, with what explains it, unless somebody gets water in the judged time.
  void require_demand(std::span<const Warning> flow_warnings) const {
    if (!draws_.customers().empty()) return;
    std::string text =
        draws_.cut_off().empty()
            ? "no junction has a demand on the judged days"
            : "on the judged days, every junction with a demand is cut off from all water";
    text += ", so there is none to dose for";
    for (const Warning& warning :
         flow_warnings.first(std::min<std::size_t>(flow_warnings.size(), 5)))
      text += "\n  " + warning.text();
    reject(text);
  }

  /// Whether the start no longer matters on the judged days, under that network's reactions.
  bool is_warm(const Network& reacting) const {
    const Flows hourly = flows_->with_step(WarmUp::step);
    const bool known = &reacting == &network() && is_first_order(reacting);
    DecayRates slowest;
    if (!known) add_slowest(slowest, reacting, hourly);
    return WarmUp{hourly, known ? *rates_ : slowest}.length(draws_.start()) <= draws_.start();
  }

  /// Why the last days of a given duration do not stand for all.
  std::vector<Warning> period_warnings(const Network& reacting) const {
    if (flows_->hydraulics().settled) return {};
    std::vector<Warning> all =
        Cycle{network()}.warnings(draws_.end(), draws_.end() - draws_.start());
    if (is_warm(reacting)) return all;
    all.push_back(message("after ", spell_time(draws_.end()),
                          " the network is still warming up, so the shares are those of its start. "
                          "--duration settled gives those of the long run."));
    return all;
  }

  std::vector<Warning> warnings() const {
    std::vector<Warning> all = missing_chemistry_warnings(network());
    add_warnings(all, period_warnings(network()));
    warn_of_demand(all);
    for (const Node& node : network().nodes) {
      if (node.kind != NodeKind::reservoir || !node.source || !node.source->pattern) continue;
      if (std::ranges::count(network().patterns[*node.source->pattern].factors, 0.0) == 0) continue;
      all.push_back("the source at reservoir " + node.id +
                    " stops where its pattern is 0; EPANET keeps the last value running");
    }
    return all;
  }

 private:
  /// It checks them first.
  static bool sources_vary(const Network& network) {
    for (const Node& node : network.nodes) check_supply(network, node);
    return std::ranges::any_of(network.nodes, [&](const Node& node) {
      if (!node.source || !node.source->pattern) return false;
      const std::vector<double>& factors = network.patterns[*node.source->pattern].factors;
      return std::ranges::adjacent_find(factors, std::not_equal_to{}) != factors.end();
    });
  }

  void warn_of_demand(std::vector<Warning>& all) const {
    if (draws_.volume() == 0) {
      all.emplace_back(
          "no junction has a demand on the judged days, so there is no share of it to be in or out "
          "of band");
    } else if (!draws_.cut_off().empty()) {
      all.push_back(
          message(spell_share(draws_.share_cut_off()),
                  " of the judged demand is at junctions that are cut off from every source: ",
                  spell_some(network().nodes, draws_.cut_off()),
                  ". It counts as neither under nor over the band, and the chlorine that it draws "
                  "as supplied. Open a link to them, or remove their demand."));
    }
  }

  std::shared_ptr<const Flows> flows_;
  std::shared_ptr<DecayRates> rates_ = std::make_shared<DecayRates>();
  Draws draws_;
};

}  // namespace cbsp::water::detail
