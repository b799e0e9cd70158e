#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/tank_water.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <vector>

namespace cbsp::water::detail {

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
