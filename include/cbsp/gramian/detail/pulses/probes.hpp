#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/pulses/dense_pulses.hpp>
#include <cbsp/gramian/detail/pulses/transition.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>

/// Experiments that tell what norms of A can only bound.
namespace cbsp::detail {

/// What became of random states with entries up to 1.
struct Fate {
  double growth = 1;            ///< Their largest entry at any step.
  std::optional<Index> life{};  ///< The steps after which they were gone, if they were.
};

/// Random states hold some of every mode, so that no pulse grows more, or lives longer, by much.
template <std::floating_point Scalar>
Fate random_fate(const Transition<Scalar>& system, Index steps) {
  if (system.slots == 0) return {.life = 1};
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, 2> pulses{system, rows};
  Random random{1};
  for (Index slot = 0; slot < system.slots; ++slot) {
    for (const Index pulse : {0, 1}) pulses.at(pulse, slot) = static_cast<Scalar>(2 * random.unit() - 1);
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

/// Two copies of a pulse that differ by a factor, and so are rounded differently.
struct Twins {
  double trace = 0;
  Eigen::ArrayXd noise{};  ///< By slot: the weighted energy of their difference.
};

template <std::floating_point Scalar>
Twins follow_twins(const Transition<Scalar>& system, Index column, Index steps) {
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, 2> pulses{system, rows};
  const auto first = static_cast<Scalar>(0.7L);
  const auto second = static_cast<Scalar>(0.9L);
  for (typename Eigen::SparseMatrix<Scalar>::InnerIterator seed{system.seeds, column}; seed; ++seed) {
    pulses.at(0, system.runs[seed.row()].slot) = first * seed.value();
    pulses.at(1, system.runs[seed.row()].slot) = second * seed.value();
  }
  const Scalar gone = pulses.largest() * Scalar(1e-30);
  Twins twins{.noise = Eigen::ArrayXd::Zero(system.slots)};
  for (Index step = 0; step < steps && pulses.largest() > gone; ++step, pulses.step()) {
    for (Index slot = 0; slot < system.slots; ++slot) {
      const Scalar x = pulses.at(0, slot) / first;
      const Scalar difference = x - pulses.at(1, slot) / second;
      if (rows.weights[slot] == 0) continue;
      twins.trace += static_cast<double>(rows.weights[slot] * x * x);
      twins.noise[slot] += static_cast<double>(rows.weights[slot] * difference * difference);
    }
  }
  return twins;
}

}  // namespace cbsp::detail
