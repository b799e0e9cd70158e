#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/solvers/balance.hpp>
#include <cbsp/gramian/detail/solvers/shifted_solver.hpp>
#include <cbsp/gramian/detail/solvers/sparse.hpp>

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
    for (Real& entry : shift.coeffs()) entry *= static_cast<Real>(random.unit());
    const ShiftedSolver<Real> solver{f_, sparse_sum(shift, 1, sparse_identity<Real>(states)),
                                     -tolerance_ / 10, sparse_order(f_, states <= 1000)};
    while (!solver.singular() && size() < std::min(most, states)) {
      Matrix x(states, 1);
      for (Real& entry : entries_of(x)) entry = static_cast<Real>(2 * random.unit() - 1);
      if (!converge(std::move(x), solver)) break;
    }
  }

  Index size() const { return std::ssize(pivots_); }

  SparseMatrix<Real> basis() const {
    Matrix all(f_.rows(), size());
    for (Index j = 0; j < size(); ++j) set_block(all, 0, j, vectors_[j]);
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
      add_scaled(entries_of(other), -other(pivot), entries_of(best));
      drop_rounding(other);
    }
    vectors_.push_back(std::move(best));
    pivots_.push_back(pivot);
    return true;
  }

  /// One round, after which the largest entry is 1. Returns whether anything is left of x.
  bool refine(Matrix& x, const ShiftedSolver<Real>& solver) const {
    Matrix step = x;
    Matrix unused = x;
    // It solves for the change, as an iteration cannot solve the nearly singular system for x.
    if (!solver.solve(entries_of(product(f_, x)), entries_of(step), entries_of(unused)))
      return false;
    add_scaled(entries_of(x), -1, entries_of(step));
    for (Index j = 0; j < size(); ++j)
      add_scaled(entries_of(x), -x(pivots_[j]), entries_of(vectors_[j]));
    const Real largest = x(largest_at(x));
    if (!std::isnormal(largest)) return false;
    for (Real& entry : entries_of(x)) entry /= largest;
    drop_rounding(x);
    return true;
  }

  static Index largest_at(const Matrix& x) {
    const std::span<const Real> entries = entries_of(x);
    return std::ranges::max_element(entries, {}, [](Real entry) { return std::abs(entry); }) -
           entries.begin();
  }

  static void drop_rounding(Matrix& x) {
    for (Real& entry : entries_of(x)) {
      if (std::abs(entry) < 64 * roundoff<Real>) entry = 0;
    }
  }

  /// F x, as a share of its terms.
  Real residual(Matrix x) const {
    const Real left = largest_of<Real>(entries_of(product(f_, x)));
    for (Real& entry : entries_of(x)) entry = std::abs(entry);
    return left == 0 ? 0 : left / largest_of<Real>(entries_of(product(sizes_, x)));
  }

  SparseMatrix<Real> f_;
  SparseMatrix<Real> sizes_;
  Real tolerance_;
  std::vector<Matrix> vectors_;
  std::vector<Index> pivots_;
};

}  // namespace cbsp::detail
