#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/balance.hpp>
#include <cbsp/gramian/detail/solvers/shifted_solver.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

template <std::floating_point Real>
SparseMatrix<Real> moduli(SparseMatrix<Real> a) {
  for (Index i = 0; i < a.nonZeros(); ++i) a.valuePtr()[i] = std::abs(a.valuePtr()[i]);
  return a;
}

/// A basis of the x with F x = 0, by inverse iteration on random vectors, so that a large sparse F
/// stays sparse. Each vector is 1 at its *pivot*, where the others are 0. That keeps it within its
/// own part of a graph.
template <std::floating_point Real>
class NullSpace {
  using Matrix = DenseMatrix<Real>;

 public:
  /// `sizes` has those of the terms that each entry of F is the sum of, and F x counts as 0 up to
  /// `tolerance` of them. It stops after `most` vectors.
  NullSpace(SparseMatrix<Real> f, SparseMatrix<Real> sizes, double tolerance, Index most)
      : f_{std::move(f)}, sizes_{std::move(sizes)}, tolerance_{static_cast<Real>(tolerance)} {
    const Index states = f_.rows();
    Scaling<Real> even{std::vector<Real>(states)};
    for (Index i = 0; i < sizes_.nonZeros(); ++i)
      even.rows[sizes_.innerIndexPtr()[i]] += sizes_.valuePtr()[i];
    for (Real& factor : even.rows) factor = factor > 0 ? 1 / factor : 1;
    even.apply(f_);
    even.apply(sizes_);
    // A multiple of I would leave a double integrator singular but for its square.
    Random random{1};
    SparseMatrix<Real> shift = sparse_sum(sizes_, 1, transposed(sizes_));
    for (Index i = 0; i < shift.nonZeros(); ++i)
      shift.valuePtr()[i] *= static_cast<Real>(random.unit());
    const ShiftedSolver<Real> solver{f_, sparse_sum(shift, 1, sparse_identity<Real>(states)),
                                     -tolerance_ / 10, sparse_order(f_, states <= 1000)};
    while (!solver.singular() && size() < std::min(most, states)) {
      if (!converge(random_states<Real>(states, 1, random), solver)) break;
    }
  }

  Index size() const { return std::ssize(pivots_); }

  SparseMatrix<Real> basis() const {
    Matrix all(f_.rows(), size());
    for (Index j = 0; j < size(); ++j) all.block(0, j, all.rows(), 1) = vectors_[j];
    return to_sparse(all);
  }

  /// The rows of the identity at the pivots. Its product with the basis is I.
  SparseMatrix<Real> selector() const {
    SparseMatrix<Real> columns(f_.rows(), size());
    for (Index j = 0; j < size(); ++j) {
      columns.startVec(j);
      columns.insertBack(pivots_[j], j) = 1;
    }
    columns.finalize();
    return transposed(columns);
  }

 private:
  /// Returns whether x led to a further vector. It goes on only while it gains.
  bool converge(Matrix x, const ShiftedSolver<Real>& solver) {
    Matrix best;
    Real least = std::numeric_limits<Real>::infinity();
    for (int round = 0; round < 8 && refine(x, solver); ++round) {
      const Real left = residual(x);
      if (least <= tolerance_ && !(left < least / 2)) break;
      if (left >= least) continue;
      least = left;
      best = x;
    }
    if (!(least <= tolerance_)) return false;
    const Index pivot = largest_at(best);
    for (Matrix& other : vectors_) {
      if (other(pivot) == 0) continue;
      other += -other(pivot) * best;
      drop_rounding(other);
    }
    vectors_.push_back(std::move(best));
    pivots_.push_back(pivot);
    return true;
  }

  /// One round, after which the largest entry is 1. Returns whether anything is left of x.
  bool refine(Matrix& x, const ShiftedSolver<Real>& solver) const {
    // It solves for the change, as an iteration cannot solve the nearly singular system for x.
    const std::optional<Matrix> step = solver.solve(product(f_, x));
    if (!step) return false;
    x -= *step;
    for (Index j = 0; j < size(); ++j) x += -x(pivots_[j]) * vectors_[j];
    const Real largest = x(largest_at(x));
    if (!std::isnormal(largest)) return false;
    x /= largest;
    drop_rounding(x);
    return true;
  }

  static Index largest_at(const Matrix& x) {
    const auto smaller = [](Real a, Real b) { return std::abs(a) < std::abs(b); };
    return std::max_element(x.data(), x.data() + x.size(), smaller) - x.data();
  }

  static void drop_rounding(Matrix& x) {
    for (Index i = 0; i < x.size(); ++i) {
      if (std::abs(x(i)) < 64 * roundoff<Real>) x(i) = 0;
    }
  }

  /// F x, as a share of its terms.
  Real residual(const Matrix& x) const {
    const Real left = largest_of(product(f_, x));
    return left == 0 ? 0 : left / largest_of(product(sizes_, Matrix{x.cwiseAbs()}));
  }

  SparseMatrix<Real> f_;
  SparseMatrix<Real> sizes_;
  Real tolerance_;
  std::vector<Matrix> vectors_;
  std::vector<Index> pivots_;
};

}  // namespace cbsp::detail
