#pragma once

/// \file
/// The laws by which one parcel of water reacts.

#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

namespace cbsp::water::detail {

/// A concentration in each of the runs that go side by side, where they are not of first order.
using RunLanes = Eigen::Array<float, 16, 1>;

/// What a reaction works on. Lanes take their steps together, which is nearly as quick as one.
template <class Number>
concept Level = std::same_as<Number, double> || std::same_as<Number, RunLanes>;

namespace lanewise {

template <Level Number>
Number all(double value) {
  if constexpr (std::same_as<Number, double>) {
    return value;
  } else {
    return RunLanes::Constant(static_cast<float>(value));
  }
}

inline double greatest(double value) { return value; }
inline double greatest(const RunLanes& values) { return values.maxCoeff(); }

inline double size(double value) { return std::abs(value); }
inline RunLanes size(const RunLanes& values) { return values.abs(); }

inline double larger(double value, double other) { return std::max(value, other); }
inline RunLanes larger(const RunLanes& values, const RunLanes& other) { return values.max(other); }
inline RunLanes larger(const RunLanes& values, double other) {
  return values.max(static_cast<float>(other));
}

inline double smaller(double value, double other) { return std::min(value, other); }
inline RunLanes smaller(const RunLanes& values, const RunLanes& other) { return values.min(other); }
inline RunLanes smaller(const RunLanes& values, double other) {
  return values.min(static_cast<float>(other));
}

inline double power(double value, double exponent) { return std::pow(value, exponent); }
inline RunLanes power(const RunLanes& values, double exponent) {
  return (static_cast<float>(exponent) * values.max(1e-30F).log()).exp();
}

inline double if_positive(double test, double then, double otherwise) {
  return test > 0 ? then : otherwise;
}
/// Both must be finite. Eigen does not vectorise comparisons.
inline RunLanes if_positive(const RunLanes& test, const RunLanes& then, const RunLanes& otherwise) {
  const RunLanes chosen = (1e30F * test).max(0).min(1);
  return chosen * then + (1 - chosen) * otherwise;
}

/// Without what is under 10⁻⁹ mg/L, which would soon be a slow subnormal number.
template <Level Number>
Number without_trace(const Number& level) {
  return if_positive(all<Number>(1e-9) - level, all<Number>(0), level);
}

}  // namespace lanewise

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

/// A reaction with reactants, linearised about some water. The reactants take a share of a little
/// more chlorine. They are the fewer for it, and so leave more of the chlorine that was there: in
/// effect, they give some back. The entries are rates in 1/s.
using Exchange = Eigen::Array<float, 5, 1>;

enum ExchangeEntry { to_wall, to_fast, to_slow, from_fast, from_slow };

/// How chlorine reacts with the reactants of so many `waters`, which differ in their rates. It
/// refers to the rates.
template <int waters>
struct ReactantReaction {
  /// In mg/L: the chlorine, what the reactants have taken so far, and each water's fast and slow
  /// one.
  using State = Eigen::Array<double, 2 + 2 * waters, 1>;
  /// A state in each row.
  using Lanes = Eigen::Array<float, RunLanes::SizeAtCompileTime, 2 + 2 * waters>;
  static constexpr int chlorine = 0;
  static constexpr int taken = 1;
  static constexpr int first_reactant = 2;

  const State* rates = nullptr;  ///< By entry of the state, and 0 for the first two.

  State after(const State& water, double time, const Wall& wall) const {
    return reacted<double>(water, time, wall, [](State& own, int i) -> double& { return own[i]; });
  }

  Lanes after(const Lanes& water, double time, const Wall& wall) const {
    return reacted<RunLanes>(water, time, wall, [](Lanes& own, int i) { return own.col(i); });
  }

  Exchange slope(const State& water, const Wall& wall) const {
    const double level = std::max(water[chlorine], dosed_chlorine);
    Exchange slope = Exchange::Zero();
    slope[to_wall] = static_cast<float>(Reaction{}.slope(water[chlorine], wall));
    for (const int slow : {0, 1}) {
      double sum = 0;
      double squares = 0;
      for (int i = first_reactant + slow; i < water.size(); i += 2) {
        // The trace keeps a reactant that has run out from hiding its rate.
        const double rate = (*rates)[i] * (water[i] + 1e-12);
        sum += rate;
        squares += rate * (*rates)[i];
      }
      slope[to_fast + slow] = static_cast<float>(sum);
      slope[from_fast + slow] = sum > 0 ? static_cast<float>(level * squares / sum) : 0;
    }
    return slope;
  }

 private:
  /// With the chlorine of the dosed water in it, the linearisation holds for a dose of any size.
  static constexpr double dosed_chlorine = 0.3;

  static constexpr int reactants = 2 * waters;

  double rate(int reactant) const { return (*rates)[first_reactant + reactant]; }

  /// Kept apart like this, they stay in registers.
  template <Level Number>
  struct Parts {
    Number chlorine;
    std::array<Number, reactants> amounts;

    Parts less(double time, const Parts& lost) const {
      Parts rest{chlorine - time * lost.chlorine, {}};
      for (int i = 0; i < reactants; ++i) rest.amounts[i] = amounts[i] - time * lost.amounts[i];
      return rest;
    }
  };

  /// In a second.
  template <Level Number>
  Parts<Number> loss(const Parts<Number>& water, const Wall& wall) const {
    Parts<Number> lost{wall.loss(water.chlorine), {}};
    for (int i = 0; i < reactants; ++i) {
      lost.amounts[i] = rate(i) * water.amounts[i] * water.chlorine;
      lost.chlorine += lost.amounts[i];
    }
    return lost;
  }

  /// The greatest share of itself that anything loses in a second, or a little more.
  template <Level Number>
  double speed(const Parts<Number>& water, const Wall& wall) const {
    using namespace lanewise;
    const auto none = all<Number>(0);
    Number sum = wall.share(water.chlorine);
    for (int i = 0; i < reactants; ++i)
      sum += rate(i) * if_positive(water.amounts[i], water.amounts[i] + water.chlorine, none);
    return greatest(if_positive(water.chlorine, sum, none));
  }

  /// By Runge and Kutta, in steps so short that nothing can go negative. A very fast reaction
  /// takes a bounded number of them, as it soon runs out of chlorine or of reactant.
  template <Level Number>
  Parts<Number> advanced(Parts<Number> water, double time, const Wall& wall) const {
    while (time > 0) {
      water.chlorine = lanewise::without_trace(water.chlorine);
      for (Number& amount : water.amounts) amount = lanewise::without_trace(amount);
      const double pace = speed(water, wall);
      if (!(pace > 0 && std::isfinite(pace))) break;
      const double step = pace * time > 0.4 ? 0.4 / pace : time;
      const Parts<Number> first = loss(water, wall);
      const Parts<Number> second = loss(water.less(step / 2, first), wall);
      if (pace * time < 0.1) return water.less(step, second);
      const Parts<Number> third = loss(water.less(step / 2, second), wall);
      const Parts<Number> fourth = loss(water.less(step, third), wall);
      const double sixth = step * (1.0 / 6);
      water = water.less(sixth, first)
                  .less(2 * sixth, second)
                  .less(2 * sixth, third)
                  .less(sixth, fourth);
      time -= step;
    }
    return water;
  }

  template <Level Number, class Water, std::invocable<Water&, int> Entry>
  Water reacted(Water water, double time, const Wall& wall, const Entry& entry) const {
    Parts<Number> parts{entry(water, chlorine), {}};
    for (int i = 0; i < reactants; ++i) parts.amounts[i] = entry(water, first_reactant + i);
    parts = advanced(parts, time, wall);
    entry(water, chlorine) = parts.chlorine;
    for (int i = 0; i < reactants; ++i) {
      entry(water, taken) += entry(water, first_reactant + i) - parts.amounts[i];
      entry(water, first_reactant + i) = parts.amounts[i];
    }
    return water;
  }
};

/// A law for ReactingCells, for the difference that a dose makes: in the chlorine, and in what the
/// fast and the slow reactant have taken of it.
struct LinearExchange {
  using Clock = Eigen::Array<double, 5, 1>;
  using Factor = Eigen::Matrix3f;

  Exchange rates = Exchange::Zero();

  Clock pace() const { return rates.cast<double>(); }
  static double drift_from(const Clock& /*other*/) { return 0; }

  template <class State>
  static State after(const State& difference, const Clock& passed) {
    return factor(passed.cast<float>()) * difference;
  }

  /// The exponential of the rates' matrix, by scaling and squaring. No entry is negative.
  static Factor factor(const Exchange& passed) {
    int squarings = 0;
    float scale = 1;
    for (const float size = passed.abs().sum(); size * scale > 0.125F && squarings < 100;
         scale /= 2)
      ++squarings;
    const Exchange x = scale * passed;
    Factor step;
    step << -x[to_wall] - x[to_fast] - x[to_slow], x[from_fast], x[from_slow],  //
        x[to_fast], -x[from_fast], 0,                                           //
        x[to_slow], 0, -x[from_slow];
    Factor all = Factor::Identity() + step + step * step / 2;
    for (; squarings > 0; --squarings) all = all * all;
    return all;
  }
};

}  // namespace cbsp::water::detail
