#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <cmath>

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
    if (!(volume > 0))
      reject("tank ", subject_of(node), " needs a size above zero for its mixing model");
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

}  // namespace cbsp::water::detail
