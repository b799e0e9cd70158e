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

inline constexpr int probe_width = 4;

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
  Eigen::Array<double, probe_width, 1> traces = Eigen::Array<double, probe_width, 1>::Zero();
  Eigen::ArrayXd noise{};  ///< By slot: the weighted energy of their differences.
};

template <std::floating_point Scalar>
Copies follow_copies(const Transition<Scalar>& system, Index column, Index steps) {
  using Values = typename DensePulses<Scalar, probe_width>::Values;
  const SlotRows<Scalar> rows{system};
  DensePulses<Scalar, probe_width> pulses{system, rows};
  const auto at = [&](Index slot) { return Eigen::Map<Values>{&pulses.at(0, slot)}; };
  const Values factors = Values{6, 7, 9, 10} / 11;
  for (typename Eigen::SparseMatrix<Scalar>::InnerIterator seed{system.seeds, column}; seed;
       ++seed) {
    at(system.runs[seed.row()].slot) = factors * seed.value();
  }
  const Scalar gone = pulses.largest() * Scalar(1e-30);
  Copies copies{.noise = Eigen::ArrayXd::Zero(system.slots)};
  for (Index step = 0; step < steps && pulses.largest() > gone; ++step, pulses.step()) {
    for (Index slot = 0; slot < system.slots; ++slot) {
      const auto weight = static_cast<double>(rows.weights[slot]);
      if (weight == 0) continue;
      const Eigen::Array<double, probe_width, 1> x = (at(slot) / factors).template cast<double>();
      copies.traces += weight * x.square();
      copies.noise[slot] +=
          weight *
          static_cast<double>((at(slot) / factors - at(slot)[0] / factors[0]).square().mean());
    }
  }
  return copies;
}

}  // namespace cbsp::detail
