#pragma once

#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/mass.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>
#include <cbsp/gramian/detail/solvers/schur_form.hpp>

#include <cmath>
#include <complex>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The eigenvalues of a large A as they show in a growing space: its Ritz values.
template <std::floating_point Real>
class RitzSpace {
  using Matrix = DenseMatrix<Real>;

 public:
  /// It starts with a random state.
  explicit RitzSpace(Index states) : basis_(states, 0) { add(random_states<Real>(states, 1)); }

  /// Takes one column, and returns whether that was a new direction.
  bool add(Matrix x) {
    const double before = energy_of(x);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index j = 0; j < basis_.cols(); ++j)
        x.col(0) += -basis_.col(j).dot(x.col(0)) * basis_.col(j);
    }
    const Real energy = x.squaredNorm();
    if (!(energy > 1e-20 * before)) return false;
    append(basis_, x *= 1 / std::sqrt(energy));
    return true;
  }

  const Matrix& basis() const { return basis_; }
  Matrix last() const { return basis_.block(0, basis_.cols() - 1, basis_.rows(), 1); }

  /// Those of E⁻¹A, given A times the basis. None if they cannot be found.
  std::vector<Mode<Real>> modes(Matrix images, const Mass<Real>& mass = {}) const {
    const auto pair = real_schur(mass.project(basis_, std::move(images)));
    return pair ? modes_of(pair->t) : std::vector<Mode<Real>>{};
  }

 private:
  Matrix basis_;
};

/// An eigenvalue that is not stable, if one lies so far outside the others that it shows at once.
/// A and Aᵀ must agree on it, which they do not on what only rounding has put there.
template <std::floating_point Real>
std::optional<Instability> outlying_instability(const SparseMatrix<Real>& a, const Mass<Real>& mass,
                                                bool continuous) {
  const auto modes_by_arnoldi = [](const SparseMatrix<Real>& matrix, const Mass<Real>& e) {
    RitzSpace<Real> space{matrix.rows()};
    for (int step = 0; step < 50; ++step) space.add(e.solve(product(matrix, space.last())));
    return space.modes(product(matrix, space.basis()), e);
  };
  const std::vector<Mode<Real>> others = modes_by_arnoldi(transposed(a), mass.turned());
  for (const Mode<Real>& mode : modes_by_arnoldi(a, mass)) {
    const auto size = static_cast<double>(std::abs(mode.value));
    const double margin = margin_of(mode.value, continuous);
    if (margin > 256 * roundoff<Real> * size) continue;
    for (const Mode<Real>& other : others) {
      if (std::abs(mode.value - other.value) >= 1e-8 * size) continue;
      return Instability{
          margin < -1e-6 * size ? Instability::Kind::certain : Instability::Kind::marginal,
          std::complex<double>{mode.value}};
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::detail
