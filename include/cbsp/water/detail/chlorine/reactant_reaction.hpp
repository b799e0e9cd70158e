#pragma once

#include <cbsp/water/detail/chlorine/reaction.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <utility>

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
  static constexpr int chlorine = 0;
  static constexpr int taken = 1;
  static constexpr int first_reactant = 2;

  const State* rates = nullptr;  ///< By entry of the state, and 0 for the first two.

  /// By Runge and Kutta. Most calls are for so short a time that the midpoint rule does.
  State after(const State& water, double time, const Wall& wall) const {
    const Parts start{water[chlorine], water.template tail<2 * waters>()};
    const Each own = rates->template tail<2 * waters>();
    if (!(start.chlorine > trace)) return water;
    const double speed = (own * (start.reactants + start.chlorine)).sum() + std::abs(wall.rate);
    const Parts end =
        speed * time < 0.1
            ? start.less(time, start.less(time / 2, start.loss(own, wall)).loss(own, wall))
            : in_steps(start, own, time, wall);
    State result;
    result << end.chlorine, water[taken] + (start.reactants - end.reactants).sum(), end.reactants;
    return result;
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

  static constexpr double trace = 1e-9;

  using Each = Eigen::Array<double, 2 * waters, 1>;

  /// Kept apart, they stay in registers.
  struct Parts {
    double chlorine;
    Each reactants;

    /// In a second.
    Parts loss(const Each& own, const Wall& wall) const {
      const Each demand = own * reactants;
      return {chlorine * demand.sum() + wall.loss(chlorine), chlorine * demand};
    }

    Parts less(double time, const Parts& lost) const {
      return {chlorine - time * lost.chlorine, reactants - time * lost.reactants};
    }
  };

  /// Of the fourth order, and so short that nothing can go negative. A very fast reaction takes a
  /// bounded number of them, as it soon runs out of chlorine or of reactant.
  static Parts in_steps(Parts water, Each own, double time, const Wall& wall) {
    while (time > 0 && water.chlorine > trace) {
      own = (water.reactants > trace).select(own, 0);
      const double speed = (own * water.reactants).sum() + own.maxCoeff() * water.chlorine +
                           wall.share(water.chlorine);
      if (!std::isfinite(speed)) break;
      const double step = speed * time > 0.4 ? 0.4 / speed : time;
      const Parts first = water.loss(own, wall);
      const Parts second = water.less(step / 2, first).loss(own, wall);
      const Parts third = water.less(step / 2, second).loss(own, wall);
      const Parts fourth = water.less(step, third).loss(own, wall);
      const double sixth = step * (1.0 / 6);
      water = water.less(sixth, first)
                  .less(2 * sixth, second)
                  .less(2 * sixth, third)
                  .less(sixth, fourth);
      time -= step;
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
