#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/solvers/noise.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>

namespace cbsp::detail {

/// The factor [x₀, x₁, …] with E x₀ = b and E x' = A x, over a finite number of steps. It stands in
/// for pulses, which cannot follow a system with a mass matrix.
template <std::floating_point Real>
Factor<Real> stepped_factor(const Problem<Real>& problem, Index column, Cut cut) {
  const Index states = problem.states();
  const Mass<Real>& mass = problem.mass;
  const double gain = squared(norm_bound(problem.c));
  Factor<Real> factor{.z = DenseMatrix<Real>::Zero(states, 0), .noise = Energies(states)};
  DenseMatrix<Real> x = mass.solve(dense_column(problem.b, column));
  // Each column of the noise costs as much as the pulse, and many states even out its chance.
  Noise<Real> noise{states, states > least_adi_states ? 2 : 8};
  Index rank = 0;
  for (Index step = 0; step < static_cast<Index>(problem.horizon); ++step) {
    const Energies energies = row_energies(x);
    if (rank == factor.z.cols()) {
      compress(factor.z, problem.negligible(factor.z, gain, cut));
      rank = factor.z.cols();
      append(factor.z, DenseMatrix<Real>::Zero(states, std::max<Index>(rank, 32)));
    }
    factor.z.block(0, rank++, states, 1) = x;
    noise.add(scaled(energies, squared(2 * roundoff<Real> + mass.precision())));
    add_energies(factor.noise, 1, row_energies(noise.columns()));
    if (!std::isnormal(total_of(energies))) break;
    noise.replace(product(problem.a, noise.columns()));
    noise.add(scaled(passed_on(problem.a, energies), squared(2 * roundoff<Real>)));
    noise.replace(mass.solve(noise.columns()));
    x = mass.solve(product(problem.a, x));
  }
  factor.z = DenseMatrix<Real>{factor.z.block(0, 0, states, rank)};
  compress(factor.z, problem.negligible(factor.z, gain, cut));
  factor.end = std::move(x);
  return factor;
}

template <std::floating_point Real>
Solution<Real> solve_by_stepping(const Problem<Real>& problem) {
  return {[&problem](Index column, Cut cut) {
    return std::optional{stepped_factor(problem, column, cut)};
  }};
}

}  // namespace cbsp::detail
