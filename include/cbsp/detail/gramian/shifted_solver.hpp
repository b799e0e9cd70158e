#pragma once

/// \file
/// Sparse linear systems, by factors or by iteration.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>

#include <Eigen/Core>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// For each state its place in an order in which the factors of A + pI stay sparse. Nothing if
/// they would not, as in a large random graph, unless `any_fill` will do.
template <std::floating_point Real>
std::optional<std::vector<int>> sparse_order(const SparseMatrix<Real>& a, bool any_fill = false) {
  const Index size = a.rows();
  const SparseMatrix<Real> pattern =
      sparse_sum(sparse_sum(a, 1, transposed(a)), 1, sparse_identity<Real>(size));
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>{}(pattern, order);
  std::vector<int> place(size);
  for (int i = 0; i < size; ++i) place[order.indices()[i]] = i;
  if (any_fill) return place;

  // Counts the entries of a factor, row by row, along the elimination tree.
  Index room = 20 * pattern.nonZeros();
  std::vector<int> parent(size, -1);
  std::vector<int> seen(size, -1);
  for (int row = 0; row < size && room >= 0; ++row) {
    for (SparseEntry<Real> entry{pattern, order.indices()[row]}; entry; ++entry) {
      for (int i = place[entry.row()]; i < row && seen[i] != row; i = parent[i], --room) {
        if (parent[i] < 0) parent[i] = row;
        seen[i] = row;
      }
    }
  }
  if (room < 0) return std::nullopt;
  return place;
}

/// L U = A with its rows swapped, by Gilbert and Peierls's method. A must be in an order that keeps
/// the factors sparse, so a pivot stays on the diagonal unless it is very small. Every candidate
/// repeats the solves, so ADI is twice as fast as with Eigen's SparseLU for 50 candidates on a
/// chain of 10,000 states, and 1.3 to 1.5 times for 200 on a mesh of 900. Eigen's factorises
/// faster, and wins 3.6-fold for 5 candidates on a mesh of 62,500.
template <std::floating_point Real>
class SparseLu {
 public:
  explicit SparseLu(const SparseMatrix<Real>& a) : step_of_(a.rows(), none) {
    std::vector<Real> x(a.rows());
    std::vector<int> seen(a.rows(), none);
    for (int k = 0; k < a.cols(); ++k) {
      std::vector<int> rows;
      for (SparseEntry<Real> entry{a, k}; entry; ++entry) {
        x[entry.row()] = entry.value();
        reach(static_cast<int>(entry.row()), k, seen, rows);
      }
      int pivot = none;
      for (Index i = std::ssize(rows) - 1; i >= 0; --i) {
        const int row = rows[i];
        if (step_of_[row] != none) {
          lower_.subtract(step_of_[row], x[row], x.data());
        } else if (pivot == none || std::abs(x[row]) > std::abs(x[pivot])) {
          pivot = row;
        }
      }
      if (pivot == none || !std::isnormal(x[pivot])) return;
      if (step_of_[k] == none && std::abs(x[k]) >= Real(0.01) * std::abs(x[pivot])) pivot = k;
      pivots_.push_back(x[pivot]);
      for (const int row : rows) {
        const Real value = std::exchange(x[row], 0);
        if (step_of_[row] != none) {
          upper_.add(step_of_[row], value);
        } else if (row != pivot) {
          lower_.add(row, value / pivots_.back());
        }
      }
      step_of_[pivot] = k;
      lower_.end_column();
      upper_.end_column();
    }
    for (int& row : lower_.rows) row = step_of_[row];
  }

  bool singular() const { return pivots_.size() < step_of_.size(); }
  Index entries() const { return std::ssize(lower_.rows) + std::ssize(upper_.rows); }

  /// A⁻¹ w.
  DenseMatrix<Real> solve(const DenseMatrix<Real>& w) const {
    DenseMatrix<Real> x(w.rows(), 1);
    for (Index i = 0; i < w.size(); ++i) x(step_of_[i]) = w(i);
    for (Index k = 0; k < w.size(); ++k) lower_.subtract(k, x(k), x.data());
    for (Index k = w.size() - 1; k >= 0; --k) upper_.subtract(k, x(k) /= pivots_[k], x.data());
    return x;
  }

 private:
  static constexpr int none = -1;

  /// A triangle without its diagonal.
  struct Columns {
    std::vector<Index> starts{0};
    std::vector<int> rows;
    std::vector<Real> values;

    void add(int row, Real value) {
      rows.push_back(row);
      values.push_back(value);
    }
    void end_column() { starts.push_back(std::ssize(rows)); }
    /// x −= factor · that column.
    void subtract(Index column, Real factor, Real* x) const {
      if (factor == 0) return;
      for (Index i = starts[column]; i < starts[column + 1]; ++i) x[rows[i]] -= factor * values[i];
    }
  };

  /// Lists the rows of column k that an entry in `first` fills in, each after all that it changes.
  void reach(int first, int k, std::vector<int>& seen, std::vector<int>& rows) const {
    struct Visit {
      int row;
      Index next;
      Index end;
    };
    std::vector<Visit> path;
    const auto enter = [&](int row) {
      if (std::exchange(seen[row], k) == k) return;
      const int step = step_of_[row];
      path.push_back(step == none ? Visit{row, 0, 0}
                                  : Visit{row, lower_.starts[step], lower_.starts[step + 1]});
    };
    for (enter(first); !path.empty();) {
      if (Visit& top = path.back(); top.next < top.end) {
        enter(lower_.rows[top.next++]);
      } else {
        rows.push_back(top.row);
        path.pop_back();
      }
    }
  }

  std::vector<int> step_of_;  ///< For each row of A, the step in which it was the pivot.
  std::vector<Real> pivots_;
  Columns lower_;
  Columns upper_;
};

/// The x of A x = w by van der Vorst's BiCGSTAB, scaled by the diagonal, unless it does not
/// converge. On a random graph of 10,000 states it is 1.6 times as fast as Eigen 3.4's.
template <std::floating_point Real>
std::optional<DenseMatrix<Real>> bicgstab(const SparseMatrix<Real>& a, DenseMatrix<Real> residual) {
  using Vector = DenseMatrix<Real>;
  Vector x = Vector::Zero(a.rows(), 1);
  Vector scales = x;
  for (Index i = 0; i < a.rows(); ++i) scales(i) = a.coeff(i, i) == 0 ? 1 : 1 / a.coeff(i, i);
  const auto inner = [](const Vector& u, const Vector& v) { return u.col(0).dot(v.col(0)); };
  const auto advance = [&](Real length, const Vector& step, const Vector& image) {
    x += length * step;
    residual += -length * image;
    return energy_of(residual);
  };
  const double goal = squared(100 * roundoff<Real>) * energy_of(residual);
  if (goal == 0) return x;
  Vector shadow = residual;
  Vector direction = residual;
  Real rho = inner(shadow, residual);
  for (int iteration = 0; iteration < 2000 && std::isfinite(rho); ++iteration) {
    const Vector first = scales.cwiseProduct(direction);
    const Vector image = product(a, first);
    const Real alpha = rho / inner(shadow, image);
    if (advance(alpha, first, image) <= goal) return x;
    const Vector second = scales.cwiseProduct(residual);
    const Vector further = product(a, second);
    const Real omega = inner(further, residual) / inner(further, further);
    const double left = advance(omega, second, further);
    if (left <= goal) return x;
    const Real before = std::exchange(rho, inner(shadow, residual));
    if (squared(static_cast<double>(rho)) <= squared(roundoff<Real>) * left * energy_of(shadow)) {
      shadow = direction = residual;  // The two are orthogonal, so it starts anew.
      rho = inner(shadow, residual);
      continue;
    }
    direction = residual + rho / before * alpha / omega * (direction - omega * image);
  }
  return std::nullopt;
}

/// Solves (F + pE) x = w for one shift p: by Cholesky or LU factors, given a `sparse_order`, and
/// otherwise by iteration. A complex system is taken as a real one of twice the size.
template <std::floating_point Real>
class ShiftedSolver {
  using Sparse = SparseMatrix<Real>;

 public:
  ShiftedSolver(const Sparse& f, const Sparse& e, std::complex<Real> shift,
                const std::optional<std::vector<int>>& order)
      : shift_{shift}, parts_{shift.imag() == 0 ? 1 : 2}, place_(f.rows()) {
    for (int i = 0; i < f.rows(); ++i) place_[i] = parts_ * (order ? (*order)[i] : i);
    BandedMatrix<Real> sum{.rows = parts_ * f.rows(), .columns = parts_ * f.rows()};
    const auto add = [&](const Sparse& from, std::complex<Real> factor) {
      for (Index j = 0; j < from.cols(); ++j) {
        for (SparseEntry<Real> entry{from, j}; entry; ++entry) {
          const std::complex<Real> value = factor * entry.value();
          const int row = place_[entry.row()];
          for (int k = 0; k < parts_; ++k) {
            sum.entries.push_back({row + k, place_[j] + k, value.real()});
            if (value.imag() != 0)
              sum.entries.push_back(
                  {row + 1 - k, place_[j] + k, k == 0 ? value.imag() : -value.imag()});
          }
        }
      }
    };
    add(f, -1);
    add(e, -shift);
    sum.tidy();
    Sparse matrix = sum.to_sparse();
    if (!order) {
      matrix_.swap(matrix);
      return;
    }
    factorise(matrix);
  }

  std::complex<Real> shift() const { return shift_; }
  bool singular() const { return factors_ && factors_->singular(); }
  /// Whether −(F + pE) is known to be symmetric and positive definite.
  bool definite() const { return cholesky_.has_value(); }
  bool iterates() const { return !cholesky_ && !factors_; }
  /// How many it keeps.
  Index entries() const {
    if (cholesky_) return cholesky_->matrixL().nestedExpression().nonZeros();
    return factors_ ? factors_->entries() : matrix_.nonZeros();
  }

  /// The x for one column w, with a second column for the imaginary part if the shift has one.
  /// Nothing if the system is singular, or the iteration does not converge.
  std::optional<DenseMatrix<Real>> solve(const DenseMatrix<Real>& w) const;

 private:
  void factorise(const Sparse& matrix);

  std::complex<Real> shift_;
  int parts_;
  std::vector<int> place_;  ///< Of each state's real part. Its imaginary part follows.
  /// −(F + pE), or else its factors. It is positive definite if it is symmetric and A stable.
  Sparse matrix_;
  std::optional<Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>> cholesky_;
  std::optional<SparseLu<Real>> factors_;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Real>
void ShiftedSolver<Real>::factorise(const Sparse& matrix) {
  if (symmetric(matrix)) {
    cholesky_.emplace(matrix);
    if (cholesky_->info() == Eigen::Success) return;
    cholesky_.reset();
  }
  factors_.emplace(matrix);
}

template <std::floating_point Real>
std::optional<DenseMatrix<Real>> ShiftedSolver<Real>::solve(const DenseMatrix<Real>& w) const {
  if (singular()) return std::nullopt;
  DenseMatrix<Real> given = DenseMatrix<Real>::Zero(parts_ * w.rows(), 1);
  for (Index i = 0; i < w.rows(); ++i) given(place_[i]) = -w(i);
  std::optional<DenseMatrix<Real>> found;
  if (cholesky_) {
    found.emplace(cholesky_->solve(given));
  } else {
    found = factors_ ? factors_->solve(given) : bicgstab(matrix_, std::move(given));
  }
  if (!found) return found;
  DenseMatrix<Real> x(w.rows(), parts_);
  for (int part = 0; part < parts_; ++part) {
    for (Index i = 0; i < w.rows(); ++i) x(i, part) = (*found)(place_[i] + part);
  }
  return x;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE std::optional<std::vector<int>> sparse_order(const SparseMatrix<double>&, bool);
CBSP_INSTANCE class ShiftedSolver<double>;
#endif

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
