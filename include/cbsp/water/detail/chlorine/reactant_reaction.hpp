#pragma once

#include <cbsp/water/detail/chlorine/lanewise.hpp>
#include <cbsp/water/detail/chlorine/reaction.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>

namespace cbsp::water::detail {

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
