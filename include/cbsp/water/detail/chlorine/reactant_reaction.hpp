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

  /// By Runge and Kutta, in steps so short that nothing can go negative. A very fast reaction
  /// takes a bounded number of them, as it soon runs out of chlorine or of reactant.
  State after(State water, double time, const Wall& wall) const {
    constexpr double trace = 1e-9;
    while (time > 0 && water[chlorine] > trace) {
      const State first = change(water, wall);
      double speed =
          (*rates * water).sum() + std::abs(wall.loss(water[chlorine])) / water[chlorine];
      const double with_all = speed + rates->maxCoeff() * water[chlorine];
      if (with_all * time < 0.05) return water + time * change(water + time / 2 * first, wall);

      double fastest = 0;
      for (int i = first_reactant; i < water.size(); ++i)
        fastest = std::max(fastest, water[i] > trace ? (*rates)[i] : 0);
      speed += fastest * water[chlorine];
      if (!std::isfinite(speed)) break;
      if (!(speed * time > 0.4)) return advanced(water, std::exchange(time, 0), wall, fastest);
      water = advanced(water, 0.4 / speed, wall, fastest);
      time -= 0.4 / speed;
    }
    return water;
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

  State change(const State& water, const Wall& wall) const { return change(water, wall, *rates); }

  static State change(const State& water, const Wall& wall, const State& own) {
    const State used = water[chlorine] * own * water;
    const double sum = used.sum();
    const auto only = [](int entry) -> State {
      return Eigen::Vector<double, 2 + 2 * waters>::Unit(entry);
    };
    return sum * only(taken) - (sum + wall.loss(water[chlorine])) * only(chlorine) - used;
  }

  /// One step of the fourth order. The traces of reactants that are faster still stay as they are.
  State advanced(const State& water, double step, const Wall& wall, double fastest) const {
    const State own = (*rates <= fastest).select(*rates, 0);
    const State first = change(water, wall, own);
    const State second = change(water + step / 2 * first, wall, own);
    const State third = change(water + step / 2 * second, wall, own);
    const State fourth = change(water + step * third, wall, own);
    return water + step / 6 * (first + 2 * (second + third) + fourth);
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
