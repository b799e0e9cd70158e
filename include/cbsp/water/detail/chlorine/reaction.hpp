#pragma once

#include <cbsp/water/detail/chlorine/lanewise.hpp>
#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/Core>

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
  template <Level Number>
  Number loss(const Number& chlorine) const {
    return lanewise::smaller(lanewise::larger(rate * chlorine, -most), most);
  }

  /// The size of that loss over the chlorine.
  template <Level Number>
  Number share(const Number& chlorine) const {
    using namespace lanewise;
    if (most == HUGE_VAL) return all<Number>(std::abs(rate));
    return if_positive(chlorine, smaller(most / larger(chlorine, 1e-9), std::abs(rate)), chlorine);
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
  template <Level Number>
  Number loss(const Number& chlorine, const Wall& wall) const {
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

  /// Plain decay of the second order has a closed form. Any other goes by the midpoint rule, in
  /// steps that each change the chlorine by at most a twentieth.
  template <Level Number>
  Number after(const Number& start, double time, const Wall& wall) const {
    using namespace lanewise;
    Number chlorine = without_trace(start);
    if (order == 2 && limit == 0 && bulk >= 0 && wall.rate >= 0 && wall.most == HUGE_VAL) {
      const double lost = -std::expm1(-wall.rate * time);
      return (1 - lost) * chlorine / (1 + bulk * (lost > 0 ? lost / wall.rate : time) * chlorine);
    }
    const double shortest = time / 500;
    while (time > 0) {
      Number rate = loss(chlorine, wall);
      rate = if_positive(chlorine, rate, smaller(rate, 0));
      const double haste = 20 * greatest(size(rate) / larger(reach(chlorine), 1e-3));
      if (!(haste > 0)) break;
      const double step = haste * time <= 1 ? time : std::min(time, std::max(shortest, 1 / haste));
      // Where a law stops short, the middle of a step may lie beyond its end.
      const Number middle = loss(larger(chlorine - step / 2 * rate, 0), wall);
      chlorine = larger(chlorine - step * if_positive(size(middle), middle, rate), 0);
      time -= step;
    }
    return chlorine;
  }

 private:
  /// How far the chlorine is from the nearest bend in its law.
  template <Level Number>
  Number reach(const Number& chlorine) const {
    if (limit == 0 || order == 0) return chlorine;
    return lanewise::smaller(chlorine, lanewise::size(chlorine - limit));
  }

  template <Level Number>
  Number potential(const Number& chlorine) const {
    using namespace lanewise;
    if (order == 0 || bulk == 0) return all<Number>(1);
    const double growth = bulk < 0 ? 1 : -1;
    if (order < 0) {
      const Number rest = limit + growth * chlorine;
      return if_positive(rest, chlorine / larger(rest, 1e-6), all<Number>(0));
    }
    Number excess = limit == 0 ? chlorine : larger(growth * (limit - chlorine), 0);
    if (order == 1) return excess;
    if (order == 2) return excess * chlorine;
    return if_positive(chlorine, excess * power(chlorine, order - 1), all<Number>(0));
  }
};

}  // namespace cbsp::water::detail
