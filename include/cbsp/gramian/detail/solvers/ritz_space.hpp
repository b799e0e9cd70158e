#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <complex>
#include <concepts>
#include <optional>
#include <vector>

namespace cbsp::detail {

/// Entries from −1 to 1, the same each time.
template <std::floating_point Real>
Eigen::VectorX<Real> random_state(Index states) {
  Random random{1};
  Eigen::VectorX<Real> x(states);
  for (Real& entry : x) entry = static_cast<Real>(2 * random.unit() - 1);
  return x;
}

/// The eigenvalues of a large A as they show in a growing space: its Ritz values.
template <std::floating_point Real>
class RitzSpace {
 public:
  explicit RitzSpace(Index states) : basis_(states, 0) {}

  void add(Eigen::VectorX<Real> x) {
    const Real length = x.norm();
    for (int pass = 0; pass < 2; ++pass) {
      for (Index j = 0; j < basis_.cols(); ++j) x -= basis_.col(j).dot(x) * basis_.col(j);
    }
    if (!(x.norm() > Real(1e-10) * length)) return;
    basis_.conservativeResize(Eigen::NoChange, basis_.cols() + 1);
    basis_.col(basis_.cols() - 1) = x / x.norm();
  }

  /// Arnoldi's steps: each adds A times the last vector.
  void extend(const Eigen::SparseMatrix<Real>& a, int steps) {
    for (int step = 0; step < steps; ++step) add(product<Real>(a, basis_.col(basis_.cols() - 1)));
  }

  std::vector<Mode<Real>> modes(const Eigen::SparseMatrix<Real>& a) const {
    return modes_of(real_schur(product(transposed(basis_), product(a, basis_))).t);
  }

 private:
  DenseMatrix<Real> basis_;
};

/// An eigenvalue that is not stable, if one lies so far outside the others that it shows at once.
template <std::floating_point Real>
std::optional<std::complex<Real>> outlying_instability(const Eigen::SparseMatrix<Real>& a,
                                                       bool continuous) {
  RitzSpace<Real> space{a.rows()};
  space.add(random_state<Real>(a.rows()));
  space.extend(a, 40);
  const std::vector<Mode<Real>> before = space.modes(a);
  space.extend(a, 10);
  for (const Mode<Real>& mode : space.modes(a)) {
    if (continuous ? mode.value.real() < 0 : std::abs(mode.value) < 1) continue;
    for (const Mode<Real>& earlier : before) {
      if (std::abs(mode.value - earlier.value) < Real(1e-8) * std::abs(mode.value))
        return mode.value;
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::detail
