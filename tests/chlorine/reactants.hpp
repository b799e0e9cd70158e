#pragma once

#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

/// The equations of two reactants, integrated apart from the library.
namespace cbsp::test {

inline constexpr water::Reactants published_water{1.13, 0.141 / 3600, 2.87, 0.00366 / 3600};

/// In mg/L, and the THM in µg/L at a yield of 40.
struct Parcel {
  double chlorine = 0;
  water::Reactants water = published_water;
  double thm = 0;

  /// By Euler's rule. `wall` gives what else takes chlorine, in a second.
  template <std::invocable<double> Wall>
  Parcel after(double seconds, const Wall& wall, int steps = 20'000) const {
    Parcel now = *this;
    for (const double step = seconds / steps; steps > 0; --steps) {
      const double fast = step * now.water.fast_rate * now.chlorine * now.water.fast;
      const double slow = step * now.water.slow_rate * now.chlorine * now.water.slow;
      now.chlorine = std::max(0.0, now.chlorine - fast - slow - step * wall(now.chlorine));
      now.water.fast -= fast;
      now.water.slow -= slow;
      now.thm += 40 * (fast + slow);
    }
    return now;
  }

  Parcel after(double seconds, int steps = 20'000) const {
    return after(seconds, [](double) { return 0.0; }, steps);
  }

  Parcel dosed(double dose) const { return {chlorine + dose, water, thm}; }
};

/// How many times as fast the reactants are at that temperature as at 20 °C.
inline double arrhenius(double celsius, double energy) {
  return std::exp(energy * (1 / 293.15 - 1 / (celsius + 273.15)));
}

}  // namespace cbsp::test
