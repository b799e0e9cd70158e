#pragma once

/// \file
/// Finds the modes that neither grow nor die out, and projects them out.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/shifted_solver.hpp>
#include <cbsp/detail/gramian/system.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/options.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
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

/// The modes at 0, or at 1 in discrete time, and the system without them.
///
/// Let V and U hold their right and left vectors, with UᵀE V = I. The outputs are to see only
/// x − V y, where y = UᵀE x. A change of A by a multiple of E V moves x only along V, so it may
/// make those modes stable, and it takes one column for each. The y become further states, and all
/// stays sparse.
template <std::floating_point Scalar>
class Drift {
  using Real = LongSum<Scalar>;
  using Sparse = SparseMatrix<Real>;

 public:
  /// It refers to both. For `ignore_drift`, it throws an InputError if it is unclear what drifts.
  Drift(const InputSystem<Scalar>& system, const GramianOptions& options)
      : system_{system},
        options_{options},
        continuous_{options.continuous_horizon > 0},
        states_{system.a.rows},
        e_{system.e ? converted(*system.e) : sparse_identity<Real>(states_)} {
    const Sparse a = converted(system.a);
    const double norm = norm_bound(a) / norm_bound(e_);
    // A column of E V then has about the norm of A.
    if (continuous_ && norm > 0) rate_ = static_cast<Real>(norm / std::sqrt(states_));
    constexpr double exact = std::max(1e-12, 8 * roundoff<Scalar>);
    Modes right = find(a, e_, exact);
    if (right.vectors.cols() == 0) {
      if (options.ignore_drift && find(a, e_, 1e-5).vectors.cols() > 0) refuse_near_modes();
      return;
    }
    const Modes left = find(transposed(a), transposed(e_), exact);
    if (!right.whole || left.vectors.cols() != right.vectors.cols()) {
      if (options.ignore_drift) refuse_tangle();
      return;
    }
    const Sparse ut = transposed(left.vectors);
    const auto overlap = to_dense(product(ut, product(e_, right.vectors)));
    ut_ = product(to_sparse(inverse_of(overlap, 1)), ut);
    v_ = std::move(right.vectors);
    stable_ = std::move(right.stable);
  }

  Index modes() const { return v_.cols(); }

  /// Whether the outputs see none of the modes.
  bool unseen() const { return cancels(weighted_outputs(system_, options_.weights), shown()); }
  /// Whether the inputs reach none.
  bool unreached() const { return cancels(transposed(converted(system_.b)), transposed(ut_)); }

  [[noreturn]] void refuse() const {
    reject(subject(), " has ", modes() == 1 ? "a mode" : message(modes(), " modes"), at(),
           " that the inputs move for good, as in a consensus network or a grid whose angles "
           "drift. So its Gramian grows without bound. Project ",
           modes() == 1 ? "it" : "them", " out with ", Option{"ignore_drift"},
           ", or give a finite horizon.");
  }

  InputSystem<Scalar> projected() const {
    const Index size = states_ + modes();
    const Sparse b = converted(system_.b);
    const Sparse c = weighted_outputs(system_, {});
    InputSystem<Scalar> larger{
        {size, size}, {size, b.cols()}, BandedMatrix<Scalar>{c.rows(), size}};
    put(larger.a, 0, 0, stable_);
    put(larger.a, states_, 0, product(ut_, stable_));
    if (continuous_) {  // Otherwise y would keep any error.
      put(larger.a, states_, 0, scaled(product(ut_, e_), rate_));
      put(larger.a, states_, states_, scaled(sparse_identity<Real>(modes()), -rate_));
    }
    put(larger.b, 0, 0, b);
    put(larger.b, states_, 0, product(ut_, b));
    put(*larger.c, 0, 0, c);
    put(*larger.c, 0, states_, scaled(product(c, shown()), -1));
    if (system_.e) {
      larger.e = {size, size};
      put(*larger.e, 0, 0, e_);
      put(*larger.e, states_, states_, sparse_identity<Real>(modes()));
    }
    return larger;
  }

  /// Orthonormal directions that the outputs of the projected states never take. A large W needs
  /// none.
  DenseMatrix<Real> lost_directions() const {
    if (system_.outputs() > most_dense_outputs) return {};
    const Sparse y = options_.sensors ? ut_ : product(ut_, e_);
    DenseMatrix<Real> q =
        system_.c || !options_.weights.empty() ? normals_of_outputs(y) : to_dense(transposed(y));
    for (Index j = 0; j < q.cols(); ++j) {
      for (Index i = 0; i < 2 * j; ++i)  // Twice keeps them orthogonal to the last digits.
        q.col(j) -= q.col(j).dot(q.col(i % j)) * q.col(i % j);
      q.col(j) *= 1 / std::sqrt(q.col(j).dot(q.col(j)));
    }
    return q;
  }

 private:
  struct Modes {
    Sparse vectors{};
    Sparse stable{};  ///< A with those modes made stable.
    bool whole = false;
  };

  /// A double integrator has a second vector, which becomes a null vector once the first is stable.
  Modes find(const Sparse& a, const Sparse& e, double tolerance) const {
    const Index most = std::clamp<Index>(50'000'000 / std::max<Index>(1, states_), 1, most_modes);
    BandedMatrix<Real> vectors{.rows = states_};
    Modes found{.stable = a};
    for (int order = 0; order <= most_order && !found.whole && vectors.columns <= most; ++order) {
      const Real limit = continuous_ ? 0 : 1;
      const NullSpace<Real> null{sparse_sum(found.stable, -limit, e),
                                 sparse_sum(moduli(found.stable), limit, moduli(e)), tolerance,
                                 most + 1 - vectors.columns};
      found.whole = null.size() == 0;
      const Sparse basis = null.basis();
      put(vectors, 0, std::exchange(vectors.columns, vectors.columns + null.size()), basis);
      found.stable = sparse_sum(found.stable, -rate_, product(product(e, basis), null.selector()));
    }
    found.vectors = vectors.to_sparse();
    return found;
  }

  /// Adds a block, whose corner goes to (top, left).
  template <std::floating_point Own>
  static void put(BandedMatrix<Own>& matrix, Index top, Index left, const Sparse& block) {
    for (Index j = 0; j < block.cols(); ++j) {
      for (SparseEntry<Real> x{block, j}; x; ++x) {
        matrix.entries.push_back({static_cast<int>(top + x.row()), static_cast<int>(left + j),
                                  static_cast<Own>(x.value())});
      }
    }
    matrix.tidy();
  }

  /// The outputs of a few more random states than there are outputs span all that these can take.
  /// With random columns to fill that span, the last rows of the inverse are normal to it.
  DenseMatrix<Real> normals_of_outputs(const Sparse& y) const {
    const Sparse c = weighted_outputs(system_, options_.weights);
    const Sparse v = shown();
    const Index rows = c.rows();
    Random random{1};
    DenseMatrix<Real> span(rows, rows + 8);
    for (Index j = 0; j < span.cols(); ++j) {
      DenseMatrix<Real> x = random_states<Real>(states_, 1, random);
      x -= product(v, product(y, x));
      span.block(0, j, rows, 1) = product(c, x);
    }
    const Energies sizes = passed_on(c, Energies(states_, 1));
    const auto evened = [&](DenseMatrix<Real> m) {
      for (Index j = 0; j < m.cols(); ++j) {
        for (Index i = 0; i < rows; ++i) m(i, j) /= sizes[i] > 0 ? std::sqrt(sizes[i]) : 1;
      }
      return m;
    };
    span = evened(std::move(span));
    compress(span, squared(rounding) * static_cast<double>(span.size()));
    const Index rank = span.cols();
    if (rank == rows) return {};
    append(span, random_states<Real>(rows, rows - rank));
    const DenseMatrix<Real> inverse = inverse_of(span, options_.threads);
    return evened(transposed(DenseMatrix<Real>{inverse.block(rank, 0, rows - rank, rows)}));
  }

  /// Whether X times the modes' vectors is 0, but for the rounding of those.
  static bool cancels(const Sparse& x, const Sparse& vectors) {
    const Energies rows = passed_on(x, Energies(x.cols(), 1));
    const Sparse met = product(x, vectors);
    for (Index j = 0; j < met.cols(); ++j) {
      const auto size = static_cast<double>(largest_of(dense_column(vectors, j)));
      for (SparseEntry<Real> entry{met, j}; entry; ++entry) {
        if (std::abs(entry.value()) > rounding * size * std::sqrt(rows[entry.row()])) return false;
      }
    }
    return true;
  }

  /// V as the outputs meet it. For sensors, those are of E x.
  Sparse shown() const { return options_.sensors ? product(e_, v_) : v_; }

  const char* subject() const { return system_.e ? "E⁻¹A" : "A"; }
  const char* at() const { return continuous_ ? " at 0" : " at 1"; }

  [[noreturn]] void refuse_near_modes() const {
    reject(subject(), " has no mode", at(),
           " to ignore, but one very near. If that is meant to "
           "drift, give A with all its digits. If it is only slow, leave out ",
           Option{"ignore_drift"}, '.');
  }

  [[noreturn]] void refuse_tangle() const {
    reject(subject(), " has too many modes", at(), " to project out, or over ", most_order,
           " that feed each other in a chain. Leave out ", Option{"ignore_drift"},
           ", and give a finite horizon.");
  }

  /// About the largest relative error of the modes' vectors.
  static constexpr double rounding = std::max(1e-9, 64 * roundoff<Scalar>);
  static constexpr Index most_modes = 1000;
  static constexpr int most_order = 2;

  const InputSystem<Scalar>& system_;
  const GramianOptions& options_;
  bool continuous_;
  Index states_;
  Sparse e_;
  Real rate_ = 1;  ///< How far the modes are moved.
  Sparse v_;
  Sparse ut_;  ///< Uᵀ
  Sparse stable_;
};

}  // namespace cbsp::detail
