#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/banded_matrix.hpp>
#include <cbsp/gramian/detail/matrices.hpp>

#include <Eigen/Core>
#include <Eigen/IterativeLinearSolvers>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

#include <complex>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// For each state its place in an order in which the factors of A + pI stay sparse. Nothing if
/// they would not, as in a large random graph, unless `any_fill` will do.
template <std::floating_point Real>
std::optional<std::vector<int>> sparse_order(const Eigen::SparseMatrix<Real>& a,
                                             bool any_fill = false) {
  const Index size = a.rows();
  const Eigen::SparseMatrix<Real> pattern =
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

/// Solves (F + pE) x = w for one shift p: by Cholesky or LU factors, given a `sparse_order`, and
/// otherwise by iteration. A complex system is taken as a real one of twice the size.
template <std::floating_point Real>
class ShiftedSolver {
  using Sparse = SparseMatrix<Real>;
  using Vector = Eigen::VectorX<Real>;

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
      entries_ = matrix.nonZeros();
      matrix_.swap(matrix);
      return;
    }
    if (symmetric(matrix)) {
      cholesky_.emplace(matrix);
      if (cholesky_->info() == Eigen::Success) {
        entries_ = cholesky_->matrixL().nestedExpression().nonZeros();
        return;
      }
      cholesky_.reset();
    }
    factorise(matrix);
  }

  std::complex<Real> shift() const { return shift_; }
  bool singular() const { return singular_; }
  /// Whether −(F + pE) is known to be symmetric and positive definite.
  bool definite() const { return cholesky_.has_value(); }
  bool iterates() const { return !cholesky_ && !factors_; }
  /// How many it keeps.
  Index entries() const { return entries_; }

  /// The x for one column w, with a second column for the imaginary part if the shift has one.
  /// Nothing if the system is singular, or the iteration does not converge.
  std::optional<DenseMatrix<Real>> solve(const DenseMatrix<Real>& w) const {
    if (singular_) return std::nullopt;
    Vector given = Vector::Zero(parts_ * w.rows());
    for (Index i = 0; i < w.rows(); ++i) given(place_[i]) = -w(i);
    Vector found;
    if (cholesky_) {
      found = cholesky_->solve(given);
    } else if (factors_) {
      found = factors_->solve(given);
    } else {
      Eigen::BiCGSTAB<Sparse> iteration{matrix_};  // Each solve changes it, so threads share none.
      iteration.setTolerance(100 * roundoff<Real>).setMaxIterations(2000);
      found = iteration.solve(given);
      if (iteration.info() != Eigen::Success) return std::nullopt;
    }
    DenseMatrix<Real> x(w.rows(), parts_);
    for (int part = 0; part < parts_; ++part) {
      for (Index i = 0; i < w.rows(); ++i) x(i, part) = found(place_[i] + part);
    }
    return x;
  }

 private:
  /// The order keeps the factors sparse only if a pivot stays on the diagonal unless it is very
  /// small.
  void factorise(const Sparse& matrix) {
    factors_.emplace();
    singular_ = matrix.nonZeros() < matrix.cols();  // Eigen 3.4 hangs on a nearly empty one.
    if (singular_) return;
    factors_->isSymmetric(true);
    factors_->setPivotThreshold(Real(0.01));
    factors_->compute(matrix);
    singular_ = factors_->info() != Eigen::Success;
    if (!singular_) entries_ = factors_->nnzL() + factors_->nnzU();
  }

  std::complex<Real> shift_;
  int parts_;
  std::vector<int> place_;  ///< Of each state's real part. Its imaginary part follows.
  /// −(F + pE), or else its factors. It is positive definite if it is symmetric and A stable.
  Sparse matrix_;
  std::optional<Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>> cholesky_;
  std::optional<Eigen::SparseLU<Sparse, Eigen::NaturalOrdering<int>>> factors_;
  bool singular_ = false;
  Index entries_ = 0;
};

}  // namespace cbsp::detail
