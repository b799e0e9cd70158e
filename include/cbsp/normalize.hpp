#pragma once

#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/spectral_radius.hpp>
#include <cbsp/detail/gramian/system.hpp>
#include <cbsp/detail/system.hpp>

#include <Eigen/SparseCore>

namespace cbsp {

/// For which time `normalized` makes A stable.
struct NormalizeOptions {
  bool continuous = false;  ///< Whether the system is dx/dt = A x + B u.
};

/// A / (1 + ρ), where ρ is the largest modulus of an eigenvalue of A, and in continuous time that
/// less I. It makes a stable system of any graph, as studies of network control do.
///
/// A is any real Eigen matrix. Throws an InputError if it is not square or an entry is not finite,
/// and a ComputationError if ρ cannot be found reliably.
template <detail::EigenMatrix State>
Eigen::SparseMatrix<double> normalized(const State& a, NormalizeOptions options = {}) {
  detail::check_shapes(a, a);
  Eigen::SparseMatrix<double> stable = detail::checked_entries<double>("A", a).to_sparse();
  stable = detail::scaled(stable, 1 / (1 + detail::spectral_radius(stable)));
  if (!options.continuous) return stable;
  return detail::sparse_sum(stable, -1, detail::sparse_identity<double>(a.rows()));
}

}  // namespace cbsp
