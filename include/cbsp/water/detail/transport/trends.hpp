#pragma once

/// \file
/// What tells whether a run has settled: its patterns, the water from its start, and its tanks.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/draws.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/kinetics.hpp>
#include <cbsp/water/detail/transport/tally.hpp>
#include <cbsp/water/detail/transport/tanks.hpp>
#include <cbsp/water/detail/transport/transport.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The remedy for a given duration that does not stand for all days.
inline Option settled_duration() {
  return {.name = "duration", .value = "settled", .in_cpp = "solve_settled"};
}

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
      if (period > 1) add(period * network.times.pattern_step, {"pattern ", Subject{.name = id}});
    }
    const Script script{network};
    script_ = script.period();
    // A week stands for a record of operation, unless the patterns take longer.
    constexpr Seconds week = 7 * one_day;
    if (script_ && (script.turn(*script_) || longest_ < week))
      add(script.turn(*script_).value_or(week), {"the schedule by AT TIME"});
    const auto by_clock = [](const Rule& rule) {
      return std::ranges::count(rule.premises, Quantity::clock_time, &Premise::quantity) > 0;
    };
    if (daily || std::ranges::any_of(network.rules, by_clock) ||
        std::ranges::count(network.controls, Trigger::clock_time, &Control::trigger) > 0)
      add(one_day, {"the clock"});
  }

  /// The fewest days that hold a whole number of each part, as parts drift against each other in
  /// any fewer. For a lone part, or where that takes over a year, they may miss by a fiftieth, or
  /// else come nearest. Throws an InputError if a part takes over a year.
  Index days() const {
    if (longest_ > days_in_year * one_day)
      reject(cause_, " repeats only after ", spell_time(longest_), ", so give a ",
             Option{.name = "duration", .in_cpp = "HydraulicsOptions::duration"});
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
           "take steady doses from ",
           Option{.command = "plan", .in_cpp = "plan_stations"}, '.');
  }

  /// Whether a run that does not repeat the timed controls goes on without them.
  bool outlasts_script(Seconds duration) const { return script_ && duration > *script_; }

  /// One if the end of a given duration does not stand for all days, or else none.
  std::vector<Warning> warnings(Seconds duration, Seconds judged) const {
    if (outlasts_script(duration)) {
      return {Warning{
          "timed_controls_run_out",
          {"the controls by AT TIME fire once, as in EPANET, so after ", spell_time(*script_),
           " the run lacks them. ", settled_duration(), " repeats them."}}};
    }
    if (longest_ <= std::max(judged, one_day)) return {};
    return {Warning{"part_of_cycle",
                    {"the shares are those of the last ", spell_time(judged), " alone, while ",
                     cause_, " repeats only after ", spell_time(longest_), ". ", settled_duration(),
                     " judges the whole cycle."}}};
  }

 private:
  void add(Seconds period, const Message& cause) {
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
  Message cause_;       ///< and its name.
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
      Shares<double> shares{draws, {{0, trace}}};
      transport_.advance(until, no_source, [&](const Block<double>& block) { shares.add(block); });
      if (shares.finish(0).high > tolerated) length_ = until;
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

/// What the tanks' levels say of a run's flows: whether they repeat, or are still on their way.
/// Levels are shares of a tank's capacity. A *block* is one cycle of the patterns, and a *leg* some
/// blocks in a row in which a tank's level goes one way.
class TankTrends {
 public:
  /// The flows must last whole days. Tanks that pass next to none of the water do not count.
  TankTrends(const Flows& flows, Index block) : days_{flows.duration() / one_day}, block_{block} {
    const double least = 0.002 * drawn(flows);
    for (const Index tank : flows.tanks()) {
      const double capacity = tank_capacity(flows.network().nodes[tank]);
      if (capacity > 0 && passed(flows, tank) > least) follow(flows, tank, capacity);
    }
  }

  /// For how many days some tank has been heading for levels that it has not had, or else 0.
  Index under_way() const { return under_way_; }

  /// About the days of the longest cycle of a tank which fills or drains for days on end, or 0.
  Index slow_cycle() const { return slow_cycle_; }

  /// The most by which a tank's level differs from that so many days before: at the end, and
  /// `earlier` days before it.
  double mismatch(Index days, Index earlier) const {
    if (days + earlier > days_) return HUGE_VAL;
    double worst = 0;
    for (const std::vector<double>& level : levels_) {
      for (const Index day : {days_, days_ - earlier})
        worst = std::max(worst, std::abs(level[day] - level[day - days]));
    }
    return worst;
  }

  /// Whether the levels come back after so many days, so closely that a year would not move them.
  bool is_at_rest(Index days) const {
    return mismatch(days, 0) * days_in_year <= notable * static_cast<double>(days);
  }

 private:
  struct Range {
    double low;
    double high;

    double middle() const { return (low + high) / 2; }
  };

  struct Leg {
    Index from;  ///< The block before it,
    Index to;    ///< and its last.
    bool rises;
  };

  /// A tank that will move by less than this in a year is at rest.
  static constexpr double notable = 0.1;

  /// In m³, from a sample of the states.
  static double drawn(const Flows& flows) {
    const std::vector<HydraulicState>& states = flows.hydraulics().states;
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < states.size(); i += 1 + states.size() / 50, ++count) {
      for (Index node = 0; const double demand : states[i].demand)
        sum += flows.kind(node++) == NodeKind::junction ? std::max(demand, 0.0) : 0;
    }
    return sum / count * static_cast<double>(flows.duration().count());
  }

  /// In m³, into the tank and out of it.
  static double passed(const Flows& flows, Index tank) {
    double sum = 0;
    for (const Flows::Period& period : flows.periods()) {
      const auto length = static_cast<double>((period.end->time - period.start->time).count());
      for (const Flows::Branch& branch : flows.branches(tank))
        sum += std::abs(branch.inflow(*period.start)) * length;
    }
    return sum;
  }

  void follow(const Flows& flows, Index tank, double capacity) {
    std::vector<double>& daily = levels_.emplace_back();
    std::vector<Range> blocks;
    for (const HydraulicState& state : flows.hydraulics().states) {
      const double level = state.volume[tank] / capacity;
      if (state.time % one_day == Seconds{0}) daily.push_back(level);
      if (!blocks.empty())
        blocks.back() = {std::min(blocks.back().low, level), std::max(blocks.back().high, level)};
      if (state.time % (block_ * one_day) == Seconds{0}) blocks.push_back({level, level});
    }
    blocks.pop_back();
    judge(blocks);
  }

  double blocks_in_year() const {
    return static_cast<double>(days_in_year) / static_cast<double>(block_);
  }

  std::vector<Leg> legs_of(std::span<const Range> blocks) const {
    std::vector<Leg> legs;
    for (Index k = 1; k < std::ssize(blocks); ++k) {
      // Where controls or the rim hold one end of the range, the other moves by chance.
      const double rise = blocks[k].low - blocks[k - 1].low;
      const double top = std::copysign(1, rise) * (blocks[k].high - blocks[k - 1].high);
      if (std::min(std::abs(rise), top) * blocks_in_year() < notable) continue;
      if (legs.empty() || legs.back().rises != (rise > 0) || legs.back().to < k - 1)
        legs.push_back({k - 1, k, rise > 0});
      legs.back().to = k;
    }
    return legs;
  }

  /// Whether the leg goes on, and will go far if its steps shrink as its last did.
  bool goes_far(std::span<const Range> blocks, const Leg& leg) const {
    if (leg.to + 1 < std::ssize(blocks)) return false;
    if (leg.to - leg.from < 2) return true;
    const auto step = [&](Index k) {
      return std::abs(blocks[k].middle() - blocks[k - 1].middle());
    };
    return step(leg.to) * step(leg.to) > notable * (step(leg.to - 1) - step(leg.to));
  }

  /// Whether the leg has moved the tank by more than it swings within a block.
  static bool is_slow(std::span<const Range> blocks, const Leg& leg) {
    double swing = 0;
    for (Index k = leg.from; k <= leg.to; ++k)
      swing = std::max(swing, blocks[k].high - blocks[k].low);
    const double moved = std::abs(blocks[leg.to].middle() - blocks[leg.from].middle());
    return leg.to - leg.from >= 3 && moved > notable &&
           (moved > 1.5 * swing || moved > 3 * (blocks[leg.to - 1].high - blocks[leg.to - 1].low));
  }

  /// Whether the leg has gone beyond all levels before it.
  static bool is_record(std::span<const Range> blocks, const Leg& leg) {
    constexpr double slack = 0.005;
    return std::ranges::all_of(blocks.first(leg.from + 1), [&](const Range& earlier) {
      return leg.rises ? blocks[leg.to].high > earlier.high + slack
                       : blocks[leg.to].low < earlier.low - slack;
    });
  }

  void judge(std::span<const Range> blocks) {
    const std::vector<Leg> legs = legs_of(blocks);
    if (legs.empty()) return;
    const Leg& last = legs.back();
    const Index length = last.to - last.from;
    const bool explores = legs.size() < 3 || (length >= 3 && is_record(blocks, last));
    std::vector<Leg> slow = legs;
    std::erase_if(slow, [&](const Leg& leg) { return !is_slow(blocks, leg); });
    Index longest = 0;
    for (const Leg& leg : slow) longest = std::max(longest, leg.to - leg.from);
    if (!slow.empty() && std::ssize(blocks) - 1 - slow.back().to > longest) slow.clear();
    const bool is_cycling = !slow.empty();
    if (is_cycling && slow.back().to == last.to) slow.pop_back();
    if (goes_far(blocks, last) && (explores || (is_cycling && slow.size() < 2)))
      under_way_ = std::max(under_way_, length * block_);
    if (slow.size() < 2) return;
    const auto before =
        std::ranges::find(slow.rbegin() + 1, slow.rend(), slow.back().rises, &Leg::rises);
    const Index cycle = before == slow.rend() ? 2 * longest : slow.back().to - before->to - 1;
    slow_cycle_ = std::max(slow_cycle_, cycle * block_);
  }

  Index days_;
  Index block_;                              ///< In days.
  std::vector<std::vector<double>> levels_;  ///< By tank, then at each midnight of the run.
  Index under_way_ = 0;
  Index slow_cycle_ = 0;
};

}  // namespace cbsp::water::detail
