#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/solvers/adi_step.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/schur_form.hpp>
#include <cbsp/gramian/detail/solvers/triangle.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// An infinite horizon through one Schur form. Each trace is bᵀPb, for the adjoint Gramian P. A
/// factor comes from ADI with eigenvalues as its shifts, each of which removes its mode for good.
/// That is Hammarling's method, but the strongest modes go first, so that it can stop early.
template <std::floating_point Real>
class SchurSolver {
  using Matrix = DenseMatrix<Real>;
  using Vector = Eigen::VectorX<Real>;

 public:
  /// Throws an InputError if A is not stable.
  explicit SchurSolver(const Problem<Real>& problem)
      : SchurSolver{problem, SchurForm<Real>{problem.a}} {}

  /// Nothing where bᵀP b would lose its digits.
  std::optional<double> trace(Index column) const {
    const auto [trace, most] = adjoint_trace(apply(into_, b_, column));
    if (trace < 1e-7 * most) return std::nullopt;
    return trace;
  }

  Factor<Real> factor(Index column) const {
    Vector residual = apply(into_, b_, column);
    const auto [trace, most] = adjoint_trace(residual);
    const double negligible = negligible_energy(std::max(trace, roundoff<Real> * most), epsilon_);
    const auto& modes = triangle_.modes();
    std::vector<Real> left(modes.size(), 1);  // What the shifts so far leave of each mode.
    Matrix z(residual.size(), 16);
    Index rank = 0;
    Vector real;
    Vector imaginary;
    while (most_energy(residual) > negligible) {
      const Index last = last_mode(residual);
      const std::complex<Real> shift = modes[strongest(residual, left, last)].value;
      real = residual;
      imaginary.setZero(real.size());
      triangle_.solve(shift, real, imaginary);
      const Real gain = adi_columns(shift, real, imaginary);
      residual += gain * real;
      if (rank + 2 > z.cols()) z.conservativeResize(Eigen::NoChange, 2 * rank + 2);
      z.col(rank++) = real;
      if (shift.imag() != 0) z.col(rank++) = imaginary;
      if (shift == modes[last].value)
        residual.segment(modes[last].first, modes[last].size).setZero();
      for (Index m = 0; m <= last; ++m) left[m] *= damping(shift, modes[m].value);
    }
    z.conservativeResize(Eigen::NoChange, rank);
    return in_outputs(z);
  }

 private:
  SchurSolver(const Problem<Real>& problem, SchurForm<Real> form)
      : b_{problem.b},
        epsilon_{problem.epsilon},
        precision_{check_stability(form, problem.continuous)},
        outputs_{apply(form.inverse, transposed(problem.c))},
        into_{std::move(form.inverse)},
        triangle_{problem.continuous ? std::move(form.t) : to_continuous(std::move(form.t), into_)},
        adjoint_{triangle_.adjoint_gramian(gram(outputs_))},
        reach_{adjoint_.diagonal().cwiseAbs().cwiseSqrt()} {}

  static Vector apply(const Matrix& matrix, const Eigen::SparseMatrix<Real>& x, Index column) {
    Vector sum = Vector::Zero(matrix.rows());
    for (typename Eigen::SparseMatrix<Real>::InnerIterator entry{x, column}; entry; ++entry) {
      sum += entry.value() * matrix.col(entry.row());
    }
    return sum;
  }

  static Matrix apply(const Matrix& matrix, const Eigen::SparseMatrix<Real>& x) {
    Matrix all(matrix.rows(), x.cols());
    for (Index j = 0; j < x.cols(); ++j) all.col(j) = apply(matrix, x, j);
    return all;
  }

  /// X Xᵀ. With many small components, X is nearly all zeros.
  static Matrix gram(const Matrix& x) {
    if (8 * (x.array() != 0).count() > x.size()) return product(x, transposed(x));
    Matrix sum = Matrix::Zero(x.rows(), x.rows());
    for (Index j = 0; j < x.cols(); ++j) {
      for (Index i = 0; i < x.rows(); ++i) {
        if (x(i, j) != 0) sum.col(i) += x(i, j) * x.col(j);
      }
    }
    return sum;
  }

  /// Returns about the relative error that rounding in A makes in a Gramian.
  static double check_stability(const SchurForm<Real>& form, bool continuous) {
    const auto margin = [&](const Mode<Real>& mode) {
      return static_cast<double>(continuous ? -mode.value.real() : 1 - std::abs(mode.value));
    };
    std::optional<Mode<Real>> worst;
    double precision = roundoff<Real>;
    for (Mode<Real> mode : modes_of(form.t)) {
      const double blur = form.blur[mode.first];
      if (margin(mode) > 16 * blur) {
        precision = std::max(precision, blur / margin(mode));
        continue;
      }
      if (std::abs(mode.value.real()) <= 16 * blur) mode.value.real(0);
      if (!worst || margin(mode) < margin(*worst)) worst = mode;
    }
    if (worst) reject_unstable<Real>(continuous, worst->value);
    if (precision > trusted_error<Real>) {
      refuse_noise("the Gramian, as A is barely stable beside the size of its entries",
                   "Give a finite horizon, or in C++ use long double.");
    }
    return precision;
  }

  /// The continuous system ((T + I)⁻¹(T − I), √2 (T + I)⁻¹ b) has the Gramian of the discrete (T,
  /// b).
  static Matrix to_continuous(Matrix t, Matrix& inputs) {
    const Triangle<Real> discrete{t};
    t.diagonal().array() -= 1;
    inputs *= std::sqrt(Real(2));
    Vector zero = Vector::Zero(t.rows());
    for (Matrix* matrix : {&t, &inputs}) {
      for (Index j = 0; j < t.cols(); ++j) {
        Vector column = matrix->col(j);
        discrete.solve(1, column, zero);
        matrix->col(j) = column;
      }
    }
    return t;
  }

  /// At least xᵀP x.
  double most_energy(const Vector& x) const {
    return squared(static_cast<double>(x.cwiseAbs().dot(reach_)));
  }

  /// xᵀP x, and what it could be if nothing cancelled.
  std::pair<double, double> adjoint_trace(const Vector& x) const {
    Real sum = 0;
    for (Index j = 0; j < x.size(); ++j) {
      if (x[j] != 0)
        sum += x[j] * (2 * adjoint_.col(j).head(j).dot(x.head(j)) + adjoint_(j, j) * x[j]);
    }
    return {static_cast<double>(sum), most_energy(x)};
  }

  Index last_mode(const Vector& x) const {
    const auto& modes = triangle_.modes();
    Index m = std::ssize(modes) - 1;
    while (m > 0 && x[modes[m].first] == 0 && x[modes[m].end() - 1] == 0) --m;
    return m;
  }

  /// Of the modes that no shift has removed, the one with most energy. Rounding and repeated
  /// eigenvalues may leave none, and then it is the last, whose removal is certain.
  Index strongest(const Vector& x, const std::vector<Real>& left, Index last) const {
    Index best = last;
    Real most = 0;
    for (Index m = 0; m <= last; ++m) {
      const Mode<Real>& mode = triangle_.modes()[m];
      const Real energy = std::abs(x[mode.first]) * reach_[mode.first] +
                          std::abs(x[mode.end() - 1]) * reach_[mode.end() - 1];
      if (left[m] > 0 && energy > most) {
        best = m;
        most = energy;
      }
    }
    return best;
  }

  /// The noise is spread over the modes that the factor has reached.
  Factor<Real> in_outputs(const Matrix& z) const {
    const Eigen::ArrayXd energies = row_energies(z);
    Index first = 0;
    Index end = z.rows();
    while (end > 0 && energies[end - 1] == 0) --end;
    while (first < end && energies[first] == 0) ++first;
    const Matrix view = outputs_.middleRows(first, end - first).transpose();
    Eigen::ArrayXd spread = Eigen::ArrayXd::Zero(view.rows());
    if (first == end) return {Matrix(view.rows(), 0), spread};
    const double share = energies.sum() / static_cast<double>((energies > 0).count());
    for (Index i = first; i < end; ++i) {
      if (energies[i] > 0)
        spread += share * view.col(i - first).array().square().template cast<double>();
    }
    Matrix seen = product<Real>(view, z.middleRows(first, end - first));
    return {std::move(seen), squared(precision_) * spread, spread.sum()};
  }

  Eigen::SparseMatrix<Real> b_;
  double epsilon_;
  double precision_;
  Matrix outputs_;           ///< Cᵀ in the coordinates of T.
  Matrix into_;              ///< Takes a column of B to these.
  Triangle<Real> triangle_;  ///< Always of a continuous system.
  Matrix adjoint_;
  Vector reach_;  ///< The roots of P's diagonal.
};

}  // namespace cbsp::detail
