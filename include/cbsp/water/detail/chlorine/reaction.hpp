#pragma once

#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

#include <Eigen/Core>

namespace cbsp::water::detail {

/// Whether all chlorine decays in proportion to itself, so that doses add up.
inline bool is_first_order(const Network& network) {
  const QualityOptions& quality = network.quality;
  const auto bends = [&](double coefficient, double order) {
    return coefficient != 0 && (order != 1 || quality.limiting_potential != 0);
  };
  const auto in_pipe = [&](const Link& link) {
    return link.kind == LinkKind::pipe && (bends(link.bulk_decay, quality.bulk_order) ||
                                           (link.wall_decay != 0 && quality.wall_order == 0));
  };
  const auto in_tank = [&](const Node& node) {
    return node.kind == NodeKind::tank && bends(node.tank.bulk_decay, quality.tank_order);
  };
  return !quality.reactants && std::ranges::none_of(network.links, in_pipe) &&
         std::ranges::none_of(network.nodes, in_tank);
}

/// A reaction of first order.
struct Decay {
  double rate = 0;  ///< In 1/s.

  double after(double chlorine, double time) const { return chlorine * std::exp(-rate * time); }
};

/// What a pipe's wall takes of the chlorine while the flow holds. Concentrations are in mg/L, and
/// times in s.
struct Wall {
  double rate = 0;         ///< Of first order,
  double most = HUGE_VAL;  ///< but a wall of order 0 takes no more than this.

  static double rate_of(const Network& network, const Link& pipe, double speed) {
    if (pipe.wall_decay == 0) return 0;
    const double rate = wall_rate(network, pipe, speed);
    if (network.quality.wall_order != 0) return rate;
    const double transfer = network.diffusivity > 0 ? wall_transfer(network, pipe, speed) : 1e10;
    return std::copysign(4 / pipe.diameter * transfer, pipe.wall_decay);
  }

  static double most_of(const Network& network, const Link& pipe) {
    if (network.quality.wall_order != 0 || pipe.wall_decay == 0) return HUGE_VAL;
    return 4 / pipe.diameter * std::abs(pipe.wall_decay) / litres_per_m3;
  }

  /// In a second.
  double loss(double chlorine) const { return std::min(std::max(rate * chlorine, -most), most); }

  /// The size of that loss over the chlorine.
  double share(double chlorine) const {
    return std::abs(rate) * chlorine <= most ? std::abs(rate) : most / chlorine;
  }
};

/// Water that has run out is linearised as if it had this much, since that is what a dose is for.
inline constexpr double some_chlorine = 0.1;

/// A law for ReactingCells: a reaction in the water, and a wall that changes with the flow.
template <std::semiregular Bulk>
struct WithWall {
  using Clock = Eigen::Array2d;  ///< The time, and the integral of the wall's rate.

  Bulk bulk{};
  Wall wall{};
  double span = 0;  ///< For which it holds.

  Clock pace() const { return {1, wall.rate}; }

  /// Whether the wall takes a few percent early or late hardly changes what the water takes.
  double drift_from(const Clock& other) const {
    return std::abs(wall.rate - other[1]) * span / 0.03;
  }

  template <class State>
  State after(const State& water, const Clock& passed) const {
    return passed[0] > 0 ? bulk.after(water, passed[0], mean_wall(passed)) : water;
  }

  template <class State>
  auto slope(const State& water, const Clock& passed) const {
    return bulk.slope(water, mean_wall(passed));
  }

 private:
  Wall mean_wall(const Clock& passed) const { return {passed[1] / passed[0], wall.most}; }
};

/// How chlorine reacts in the water of one pipe or tank, by EPANET's laws.
struct Reaction {
  double bulk = 0;  ///< Positive for decay.
  double order = 1;
  double limit = 0;  ///< The limiting potential, or the Michaelis constant.

  /// In a second.
  double loss(double chlorine, const Wall& wall) const {
    return bulk * potential(chlorine) + wall.loss(chlorine);
  }

  /// The first-order rate at which a little more chlorine would be lost.
  double slope(double chlorine, const Wall& wall) const {
    chlorine = std::max(chlorine, some_chlorine);
    const double slope =
        (loss(1.05 * chlorine, wall) - loss(0.95 * chlorine, wall)) / (0.1 * chlorine);
    return bulk < 0 || wall.rate < 0 ? slope : std::max(slope, 0.0);
  }

  /// Over the chlorine that taps may get.
  double least_slope(const Wall& wall) const {
    return std::min({slope(0, wall), slope(1, wall), slope(4, wall)});
  }

  /// By the midpoint rule, in steps that each change the chlorine by at most a twentieth.
  double after(double chlorine, double time, const Wall& wall) const {
    const double shortest = time / 500;
    while (time > 0) {
      const double rate = loss(chlorine, wall);
      if (rate == 0 || (rate > 0 && chlorine <= 0) || !std::isfinite(chlorine)) break;
      const double room = 0.05 * std::max(reach(chlorine), 1e-3);
      const double step = std::abs(rate) * time <= room
                              ? time
                              : std::min(time, std::max(shortest, room / std::abs(rate)));
      // Where a law stops short, the middle of a step may lie beyond its end.
      const double middle = loss(std::max(0.0, chlorine - step / 2 * rate), wall);
      chlorine = std::max(0.0, chlorine - step * (middle == 0 ? rate : middle));
      time -= step;
    }
    return chlorine;
  }

 private:
  /// How far the chlorine is from the nearest bend in its law.
  double reach(double chlorine) const {
    return limit == 0 || order == 0 ? chlorine : std::min(chlorine, std::abs(chlorine - limit));
  }

  double potential(double chlorine) const {
    if (order == 0 || bulk == 0) return 1;
    const double growth = bulk < 0 ? 1 : -1;
    if (order < 0) {
      const double rest = limit + growth * chlorine;
      return rest > 0 ? chlorine / std::max(rest, 1e-6) : 0;
    }
    const double excess = limit == 0 ? chlorine : std::max(0.0, growth * (limit - chlorine));
    if (order == 1) return excess;
    if (order == 2) return excess * chlorine;
    return chlorine > 0 ? excess * std::pow(chlorine, order - 1) : 0;
  }
};

}  // namespace cbsp::water::detail
