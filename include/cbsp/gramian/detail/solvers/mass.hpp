#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/method.hpp>
#include <cbsp/gramian/detail/solvers/shifted_solver.hpp>
#include <cbsp/message.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Throws an InputError for an E of that condition number, which may be NaN.
template <std::floating_point Real>
void check_regular(double condition) {
  if (condition * roundoff<Real> < 1e-3) return;
  reject("E is singular, or within rounding of that. ", regular_mass);
}

/// A large sparse mass matrix E with its sparse factors, or by default the identity. The sums of
/// its rows and columns must be about 1. Copies share the factors.
template <std::floating_point Real>
class Mass {
  using Matrix = DenseMatrix<Real>;

 public:
  Mass() = default;

  explicit Mass(const SparseMatrix<Real>& e)
      : e_{std::make_shared<const SparseMatrix<Real>>(e)},
        solver_{std::make_shared<const ShiftedSolver<Real>>(
            scaled(e, -1), SparseMatrix<Real>(e.rows(), e.cols()), Real(0),
            sparse_order(e, e.rows() <= most_dense_states))} {
    Matrix x = random_states<Real>(e.rows(), 1);
    for (int step = 0; step < 4 && std::isfinite(condition_); ++step) {
      x *= static_cast<Real>(1 / std::sqrt(energy_of(x)));
      std::optional<Matrix> solved = solver_->solve(x);
      const double length = solved ? std::sqrt(energy_of(*solved)) : HUGE_VAL;
      condition_ = std::isfinite(length) ? std::max(condition_, length) : HUGE_VAL;
      if (solved) x.swap(*solved);
    }
  }

  /// About ‖E⁻¹‖. It is infinite if E cannot be solved with.
  double condition() const { return condition_; }

  /// About the relative error of `solve`.
  double precision() const {
    return e_ ? (solver_->iterates() ? 100 : 4) * roundoff<Real> * condition_ : 0;
  }

  SparseMatrix<Real> matrix(Index states) const { return e_ ? *e_ : sparse_identity<Real>(states); }
  Mass turned() const { return e_ ? Mass{transposed(*e_)} : Mass{}; }

  /// E X
  Matrix times(Matrix x) const { return e_ ? product(*e_, x) : std::move(x); }

  /// E⁻¹X
  Matrix solve(Matrix x) const {
    if (!e_) return x;
    for (Index j = 0; j < x.cols(); ++j) {
      const std::optional<Matrix> negated = solver_->solve(x.block(0, j, x.rows(), 1));
      if (!negated) throw ComputationError{"the iteration that solves with E does not converge"};
      x.block(0, j, x.rows(), 1) = *negated;
    }
    return x *= -1;
  }

  /// The H for which V H is nearest to E⁻¹Y, for an orthonormal V. If E is positive definite,
  /// that is in its own norm, which keeps the eigenvalues of a symmetric system real.
  Matrix project(const Matrix& v, Matrix y) const {
    const Matrix turned = transposed(v);
    if (!e_ || !solver_->definite()) return product(turned, solve(std::move(y)));
    return product(inverse_of(product(turned, times(v)), 1), product(turned, y));
  }

 private:
  std::shared_ptr<const SparseMatrix<Real>> e_;
  std::shared_ptr<const ShiftedSolver<Real>> solver_;  ///< Of −E.
  double condition_ = 1;
};

}  // namespace cbsp::detail
