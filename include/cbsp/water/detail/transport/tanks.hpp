#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The volume at the highest level, in m³. Throws an InputError for a shape that is not finite.
inline double tank_capacity(const Node& node) {
  check_tank_shape(node);
  check_finite("tank", node.id, {{"highest level", node.tank.max_level}});
  return curves::tank_volume(node.tank, node.tank.max_level);
}

/// The water in a tank, under each of EPANET's mixing models. A mixed compartment is a single cell
/// that takes in everything. FIFO and LIFO are pipes, with the outlet at the far or the near end.
template <class Scalar, class Value, class Cells>
class TankWater {
 public:
  TankWater(const Node& node, double volume, const Value& chlorine)
      : mixing_{node.tank.mixing},
        spills_oldest_{node.tank.overflows && (mixing_ == Mixing::last_in_first_out ||
                                               mixing_ == Mixing::two_compartments)},
        front_volume_{front_volume(node)},
        zones_{Cells{std::min(volume, front_volume_), chlorine, least_volume(node)},
               Cells{std::max(volume - front_volume_, 0.0), chlorine, HUGE_VAL}},
        outflow_{chlorine} {}

  bool is_mixed() const { return mixing_ == Mixing::complete; }

  /// The water at the outlet, and what lies behind it in a tank of two compartments.
  std::array<Cells, 2>& zones() { return zones_; }
  const std::array<Cells, 2>& zones() const { return zones_; }

  /// What the last step gave, or would have given.
  const Value& outflow() const { return outflow_; }

  /// One step, in which `inflow` m³ of `water` enter, `outflow` m³ leave by links and the volume
  /// goes from `before` to `after`. Returns the chlorine that has left, less any that had to be
  /// made up to fit those volumes.
  Value exchange(double inflow, const Value& water, double outflow, double before, double after,
                 const Value& clean) {
    const double spill = before + inflow - outflow - after;
    if (!spills_oldest_ || spill <= trickle) return pass(inflow, water, before, after, clean);
    Value left = pass(inflow, water, before, after + spill, clean);
    zones_[mixing_ == Mixing::two_compartments ? 1 : 0].take(1, spill, left);
    return left;
  }

 private:
  static constexpr double trickle = 1e-9;  ///< In m³. Less is rounding.

  /// Whatever does not stay leaves by the outlet.
  Value pass(double inflow, const Value& water, double before, double after, Value clean) {
    auto& [front, back] = zones_;
    Value left = clean;
    if (mixing_ == Mixing::last_in_first_out) {
      const double kept = std::clamp(after - before, 0.0, inflow);
      if (kept > trickle) front.put(0, kept, water);
      left += Scalar(inflow - kept) * water;
      front.take(0, std::max(before - after, 0.0), left);
      const double given = inflow - kept + std::max(before - after, 0.0);
      note_outflow(left, given, 0);
      return make_up(after - before - inflow, left);
    }
    if (inflow > trickle) front.put(0, inflow, water);
    const double moved =
        std::max(after - front_volume_, 0.0) - std::max(before - front_volume_, 0.0);
    if (moved < -trickle) pour(back, front, -moved, clean);
    const double given = std::max(before + inflow - after, 0.0);
    if (mixing_ != Mixing::first_in_first_out) note_outflow(left, 0, 1);
    if (moved > trickle) pour(front, back, moved, clean);
    front.take(1, given, left);
    if (mixing_ == Mixing::first_in_first_out) note_outflow(left, given, 1);
    return make_up(after - before - inflow, left);
  }

  static double front_volume(const Node& node) {
    if (node.tank.mixing != Mixing::two_compartments) return HUGE_VAL;
    check_finite("tank", node.id, {{"mixing fraction", node.tank.mixing_fraction}});
    return std::max(node.tank.mixing_fraction * tank_capacity(node), 0.0);
  }

  static double least_volume(const Node& node) {
    constexpr double layers = 1000;
    const Mixing mixing = node.tank.mixing;
    if (mixing == Mixing::complete || mixing == Mixing::two_compartments) return HUGE_VAL;
    const double volume = tank_capacity(node);
    if (!(volume > 0)) reject("tank ", node.id, " needs a size above zero for its mixing model");
    return volume / layers;
  }

  static void pour(Cells& from, Cells& into, double volume, Value mass) {
    from.take(1, volume, mass);
    into.put(0, volume, Scalar(1 / volume) * mass);
  }

  void note_outflow(const Value& mass, double volume, int end) {
    if (volume > trickle) {
      outflow_ = Scalar(1 / volume) * mass;
    } else if (!zones_[0].empty()) {
      outflow_ = zones_[0].at_end(end);
    }
  }

  /// Given hydraulics may let a tank gain more than flows in.
  Value make_up(double volume, Value left) {
    if (volume <= trickle) return left;
    zones_[0].put(0, volume, outflow_);
    left += Scalar(-volume) * outflow_;
    return left;
  }

  Mixing mixing_;
  bool spills_oldest_;  ///< Whether water goes over the rim far from the outlet.
  double front_volume_;
  std::array<Cells, 2> zones_;
  Value outflow_;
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
