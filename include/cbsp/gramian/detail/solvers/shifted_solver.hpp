#pragma once

#include <cbsp/error.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <Eigen/Core>
#include <Eigen/IterativeLinearSolvers>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

#include <complex>
#include <concepts>
#include <optional>
#include <vector>

namespace cbsp::detail {

/// For each state its place in an order in which the factors of A + pI stay sparse. Nothing if
/// they would not, as in a large random graph.
template <std::floating_point Real>
std::optional<std::vector<int>> sparse_order(const Eigen::SparseMatrix<Real>& a) {
  const Index size = a.rows();
  const Eigen::SparseMatrix<Real> pattern =
      sparse_sum(sparse_sum(a, 1, transposed(a)), 1, sparse_identity<Real>(size));
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>{}(pattern, order);
  std::vector<int> place(size);
  for (int i = 0; i < size; ++i) place[order.indices()[i]] = i;

  // Counts the entries of a factor, row by row, along the elimination tree.
  Index room = 20 * pattern.nonZeros();
  std::vector<int> parent(size, -1);
  std::vector<int> seen(size, -1);
  for (int row = 0; row < size && room >= 0; ++row) {
    for (typename Eigen::SparseMatrix<Real>::InnerIterator entry{pattern, order.indices()[row]};
         entry; ++entry) {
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
  using Sparse = Eigen::SparseMatrix<Real>;
  using Vector = Eigen::VectorX<Real>;

 public:
  ShiftedSolver(const Sparse& f, const Sparse& e, std::complex<Real> shift,
                const std::optional<std::vector<int>>& order)
      : shift_{shift}, parts_{shift.imag() == 0 ? 1 : 2}, place_(f.rows()) {
    for (int i = 0; i < f.rows(); ++i) place_[i] = parts_ * (order ? (*order)[i] : i);
    std::vector<Eigen::Triplet<Real>> entries;
    const auto add = [&](const Sparse& from, std::complex<Real> factor) {
      for (Index j = 0; j < from.cols(); ++j) {
        for (typename Sparse::InnerIterator entry{from, j}; entry; ++entry) {
          const std::complex<Real> value = factor * entry.value();
          const int row = place_[entry.row()];
          for (int k = 0; k < parts_; ++k) {
            entries.emplace_back(row + k, place_[j] + k, value.real());
            if (value.imag() != 0)
              entries.emplace_back(row + 1 - k, place_[j] + k,
                                   k == 0 ? value.imag() : -value.imag());
          }
        }
      }
    };
    add(f, -1);
    add(e, -shift);
    matrix_.resize(parts_ * f.rows(), parts_ * f.rows());
    matrix_.setFromTriplets(entries.begin(), entries.end());
    if (!order) return;
    if (sparse_sum(matrix_, -1, transposed(matrix_)).coeffs().isZero(0)) {
      cholesky_.emplace(matrix_);
      if (cholesky_->info() == Eigen::Success) return;
      cholesky_.reset();
    }
    factors_.emplace();
    factors_->isSymmetric(true);
    factors_->setPivotThreshold(Real(0.01));
    factors_->compute(matrix_);
  }

  std::complex<Real> shift() const { return shift_; }
  bool singular() const { return factors_ && factors_->info() != Eigen::Success; }
  Index entries() const {
    if (cholesky_) return cholesky_->matrixL().nestedExpression().nonZeros();
    return factors_ ? factors_->nnzL() + factors_->nnzU() : matrix_.nonZeros();
  }

  /// Gives the two parts of x. Returns whether it could.
  bool solve(const Vector& w, Vector& real, Vector& imaginary) const {
    Vector given = Vector::Zero(matrix_.rows());
    for (Index i = 0; i < w.size(); ++i) given[place_[i]] = -w[i];
    Vector x;
    if (cholesky_) {
      x = cholesky_->solve(given);
    } else if (factors_) {
      x = factors_->solve(given);
    } else {
      Eigen::BiCGSTAB<Sparse> iteration{matrix_};
      iteration.setTolerance(Real(100 * roundoff<Real>)).setMaxIterations(2000);
      x = iteration.solve(given);
      if (iteration.info() != Eigen::Success) return false;
    }
    real.resize(w.size());
    imaginary.resize(w.size());
    for (Index i = 0; i < w.size(); ++i) {
      real[i] = x[place_[i]];
      imaginary[i] = parts_ == 2 ? x[place_[i] + 1] : 0;
    }
    return true;
  }

 private:
  std::complex<Real> shift_;
  int parts_;
  std::vector<int> place_;  ///< Of each state's real part. Its imaginary part follows.
  Sparse matrix_;  ///< −(F + pE), which is positive definite if it is symmetric and A stable.
  std::optional<Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>> cholesky_;
  std::optional<Eigen::SparseLU<Sparse, Eigen::NaturalOrdering<int>>> factors_;
};

}  // namespace cbsp::detail
