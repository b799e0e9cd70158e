#pragma once

#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/types.hpp>

#include <numeric>

#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A sum of squares for each row of a matrix, or each state.
using Energies = std::vector<double>;

inline double total_of(const Energies& energies) {
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

/// sum += factor · more. An empty sum counts as zeros.
inline void add_energies(Energies& sum, double factor, const Energies& more) {
  if (sum.empty()) sum.resize(more.size());
  for (std::size_t i = 0; i < more.size(); ++i) sum[i] += factor * more[i];
}

inline Energies scaled(Energies energies, double factor) {
  for (double& energy : energies) energy *= factor;
  return energies;
}

/// A total in equal parts, for those that have any energy.
inline Energies spread_over(Energies energies, double total) {
  for (double& energy : energies) energy = energy > 0 ? 1 : 0;
  const double parts = total_of(energies);
  return parts > 0 ? scaled(std::move(energies), total / parts) : energies;
}

/// The energy in each row of A Z, if the rows of Z have these and nothing cancels.
template <std::floating_point Real>
Energies passed_on(const DenseMatrix<Real>& a, const Energies& energies) {
  Energies passed(a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    const double energy = energies[j];
    if (energy == 0) continue;
    for (Index i = 0; i < a.rows(); ++i) {
      const auto entry = static_cast<double>(a(i, j));
      passed[i] += energy * entry * entry;
    }
  }
  return passed;
}

template <std::floating_point Real>
Energies row_energies(const DenseMatrix<Real>& z) {
  return passed_on(z, Energies(z.cols(), 1));
}

}  // namespace cbsp::detail
