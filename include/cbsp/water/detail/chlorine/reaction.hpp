#pragma once

#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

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
  return std::ranges::none_of(network.links, in_pipe) &&
         std::ranges::none_of(network.nodes, in_tank);
}

/// A reaction of first order.
struct Decay {
  double rate = 0;  ///< In 1/s.

  template <std::copyable State>
  State after(State state, double time) const {
    state *= std::exp(-rate * time);
    return state;
  }
  double slope(const std::copyable auto&) const { return rate; }
};

/// How chlorine reacts in one pipe or tank while the flow holds, by EPANET's laws. Concentrations
/// are in mg/L, and times in s.
struct Reaction {
  double bulk = 0;  ///< Positive for decay.
  double order = 1;
  double limit = 0;             ///< The limiting potential, or the Michaelis constant.
  double wall = 0;              ///< The first-order rate of the loss to the wall,
  double wall_most = HUGE_VAL;  ///< which a wall of order 0 caps at this.

  static Reaction in_tank(const Network& network, const Node& tank) {
    return {tank.tank.bulk_decay, network.quality.tank_order, network.quality.limiting_potential};
  }

  static Reaction in_pipe(const Network& network, const Link& pipe, double speed) {
    Reaction own{pipe.bulk_decay, network.quality.bulk_order, network.quality.limiting_potential};
    if (pipe.wall_decay == 0) return own;
    if (network.quality.wall_order != 0) {
      own.wall = wall_rate(network, pipe, speed);
      return own;
    }
    const double transfer = network.diffusivity > 0 ? wall_transfer(network, pipe, speed) : 1e10;
    own.wall = std::copysign(4 / pipe.diameter * transfer, pipe.wall_decay);
    own.wall_most = 4 / pipe.diameter * std::abs(pipe.wall_decay) / litres_per_m3;
    return own;
  }

  /// In a second.
  double loss(double chlorine) const {
    return bulk * potential(chlorine) + std::clamp(wall * chlorine, -wall_most, wall_most);
  }

  /// The first-order rate at which a little more chlorine would be lost. Water that has run out
  /// counts as if it had a little, since that is what a dose is for.
  double slope(double chlorine) const {
    chlorine = std::max(chlorine, 0.1);
    const double slope = (loss(1.05 * chlorine) - loss(0.95 * chlorine)) / (0.1 * chlorine);
    return bulk < 0 || wall < 0 ? slope : std::max(slope, 0.0);
  }

  /// Over the chlorine that taps may get.
  double least_slope() const { return std::min({slope(0), slope(1), slope(4)}); }

  /// By the midpoint rule, in steps that each change the chlorine by at most a twentieth.
  double after(double chlorine, double time) const {
    const double shortest = time / 500;
    while (time > 0) {
      const double rate = loss(chlorine);
      if (rate == 0 || (rate > 0 && chlorine <= 0) || !std::isfinite(chlorine)) break;
      const double room = 0.05 * std::max(reach(chlorine), 1e-3);
      const double step = std::min(time, std::max(shortest, room / std::abs(rate)));
      // Where a law stops short, the middle of a step may lie beyond its end.
      const double middle = loss(std::max(0.0, chlorine - step / 2 * rate));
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
