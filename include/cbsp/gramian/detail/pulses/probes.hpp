#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/pulses/dense_pulses.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <limits>

/// Experiments that tell what norms of A can only bound.
namespace cbsp::detail {

inline constexpr int probe_width = 4;

/// Random states hold some of every mode, so that no pulse grows more, or lives longer, by much.
template <std::floating_point Scalar>
Fate random_fate(const Transition<Scalar>& system, Index steps) {
  if (system.slots == 0) return {.life = 1};
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, probe_width> pulses{system, rows};
  Random random{1};
  for (Index slot = 0; slot < system.slots; ++slot) {
    for (Index pulse = 0; pulse < probe_width; ++pulse)
      pulses.at(pulse, slot) = static_cast<Scalar>(2 * random.unit() - 1);
  }
  Fate fate;
  for (Index step = 1; step < steps; ++step) {
    const bool finite = std::isfinite(pulses.step().sum());
    const auto largest = static_cast<double>(pulses.largest());
    if (!finite || !std::isfinite(largest)) return {std::numeric_limits<double>::infinity()};
    fate.growth = std::max(fate.growth, largest);
    if (largest < 1e-14) return {fate.growth, step};
  }
  return fate;
}

/// Copies of a pulse that differ by a factor, and so are rounded differently.
struct Copies {
  std::array<double, probe_width> traces{};
  Energies noise{};  ///< By slot: the weighted energy of their differences.
};

template <std::floating_point Scalar>
Copies follow_copies(const Transition<Scalar>& system, Index column, Index steps) {
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, probe_width> pulses{system, rows};
  const std::array<Scalar, probe_width> factors{Scalar(6) / 11, Scalar(7) / 11, Scalar(9) / 11,
                                                Scalar(10) / 11};
  for (typename Eigen::SparseMatrix<Scalar>::InnerIterator seed{system.seeds, column}; seed;
       ++seed) {
    for (Index copy = 0; copy < probe_width; ++copy)
      pulses.at(copy, system.runs[seed.row()].slot) = factors[copy] * seed.value();
  }
  const Scalar gone = pulses.largest() * Scalar(1e-30);
  Copies copies{.noise = Energies(system.slots)};
  for (Index step = 0; step < steps && pulses.largest() > gone; ++step, pulses.step()) {
    for (Index slot = 0; slot < system.slots; ++slot) {
      const auto weight = static_cast<double>(rows.weights[slot]);
      if (weight == 0) continue;
      for (Index copy = 0; copy < probe_width; ++copy) {
        const Scalar x = pulses.at(copy, slot) / factors[copy];
        copies.traces[copy] += weight * squared(static_cast<double>(x));
        copies.noise[slot] += weight *
                              squared(static_cast<double>(x - pulses.at(0, slot) / factors[0])) /
                              probe_width;
      }
    }
  }
  return copies;
}

}  // namespace cbsp::detail
