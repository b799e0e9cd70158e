#pragma once

#include <cbsp/gramian/detail/banded_matrix.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/solvers/bicgstab.hpp>
#include <cbsp/gramian/detail/solvers/sparse.hpp>
#include <cbsp/gramian/detail/solvers/sparse_lu.hpp>

#include <Eigen/Core>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>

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
  // AMDOrdering would compile a further sum, to make the pattern symmetric.
  Eigen::SparseMatrix<Real> scratch = pattern;
  Eigen::internal::minimum_degree_ordering(scratch, order);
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
  using Sparse = Eigen::SparseMatrix<Real>;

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
    if (symmetric(matrix)) {
      cholesky_.emplace(matrix);
      if (cholesky_->info() == Eigen::Success) return;
      cholesky_.reset();
    }
    factors_.emplace(matrix);
  }

  std::complex<Real> shift() const { return shift_; }
  bool singular() const { return factors_ && factors_->singular(); }
  /// Whether −(F + pE) is known to be symmetric and positive definite.
  bool definite() const { return cholesky_.has_value(); }
  bool iterates() const { return !cholesky_ && !factors_; }
  Index entries() const {
    if (cholesky_) return cholesky_->matrixL().nestedExpression().nonZeros();
    return factors_ ? factors_->entries() : matrix_.nonZeros();
  }

  /// Gives the two parts of x, of which the first may replace w. Returns whether it could.
  bool solve(std::span<const Real> w, std::span<Real> real, std::span<Real> imaginary) const {
    DenseMatrix<Real> x = zeros<Real>(parts_ * std::ssize(place_), 1);
    for (Index i = 0; i < std::ssize(w); ++i) x(place_[i]) = -w[i];
    if (cholesky_) {
      substitute(cholesky_->matrixL().nestedExpression(), x.data());
    } else if (factors_) {
      x = factors_->solve(x);
    } else if (auto found = bicgstab(matrix_, std::move(x))) {
      x = std::move(*found);
    } else {
      return false;
    }
    for (Index i = 0; i < std::ssize(w); ++i) {
      real[i] = x(place_[i]);
      imaginary[i] = parts_ == 2 ? x(place_[i] + 1) : 0;
    }
    return true;
  }

 private:
  /// Replaces x by (L Lᵀ)⁻¹ x. Each column of L starts on the diagonal.
  static void substitute(const Sparse& lower, Real* x) {
    const int* const starts = lower.outerIndexPtr();
    const int* const rows = lower.innerIndexPtr();
    const Real* const values = lower.valuePtr();
    for (Index j = 0; j < lower.cols(); ++j) {
      if (x[j] == 0) continue;
      const Real known = x[j] /= values[starts[j]];
      for (int k = starts[j] + 1; k < starts[j + 1]; ++k) x[rows[k]] -= values[k] * known;
    }
    for (Index j = lower.cols() - 1; j >= 0; --j) {
      Real rest = x[j];
      for (int k = starts[j] + 1; k < starts[j + 1]; ++k) rest -= values[k] * x[rows[k]];
      x[j] = rest / values[starts[j]];
    }
  }

  std::complex<Real> shift_;
  int parts_;
  std::vector<int> place_;  ///< Of each state's real part. Its imaginary part follows.
  /// −(F + pE), or else its factors. It is positive definite if it is symmetric and A stable.
  Sparse matrix_;
  std::optional<Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>> cholesky_;
  std::optional<SparseLu<Real>> factors_;
};

}  // namespace cbsp::detail
