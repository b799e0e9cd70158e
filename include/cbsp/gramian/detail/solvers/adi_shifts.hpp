#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/solvers/adi_step.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>
#include <cbsp/gramian/detail/solvers/ritz_space.hpp>
#include <cbsp/gramian/detail/solvers/shifted_solver.hpp>

#include <Eigen/Core>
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

/// Shifts for ADI on a large sparse A, with their factorisations. They are chosen until they have
/// removed a random residual. As that holds some of every mode, they then serve all columns of B,
/// and have shown that A is stable. A discrete A is taken as F = A − I and E = A + I.
template <std::floating_point Real>
class AdiShifts {
  using Complex = std::complex<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;
  using Vector = Eigen::VectorX<Real>;

 public:
  /// The shifts are to leave `goal` of a residual's length, with a factor of at most that rank.
  AdiShifts(const Sparse& a, bool continuous, double goal, Index most_rank)
      : continuous_{continuous},
        e_{sparse_identity<Real>(a.rows())},
        f_{continuous ? a : sparse_sum(a, -1, e_)},
        size_{norm_bound(f_)} {
    if (!continuous) e_ = sparse_sum(a, 1, e_);
    choose(a, goal, most_rank);
    if (!converged_ && !eigenvalue_) eigenvalue_ = outlying_instability(a, continuous);
  }

  bool converged() const { return converged_; }
  /// Whether A has shown that it is not stable, and by which eigenvalue, if that is known.
  bool unstable() const { return growth_ > 1e14 || eigenvalue_; }
  const std::optional<Complex>& eigenvalue() const { return eigenvalue_; }

  Index steps() const { return std::ssize(steps_); }
  Complex shift(Index step) const { return steps_[step]->shift(); }
  /// The columns that all steps give together.
  Index rank() const { return rank_; }
  /// With near certainty, no residual of length 1 stands for more energy than this.
  double most_energy() const { return 30 * energy_; }
  /// About the relative error that rounding makes in a factor.
  double precision() const {
    return roundoff<Real> * std::max(10.0, size_ * std::min(energy_, 1 / margin_));
  }

  /// Puts the step's columns into z from `rank` on, which it raises. Returns whether it could.
  bool take(Index step, Vector& residual, DenseMatrix<Real>& z, Index& rank) const {
    Vector real;
    Vector imaginary;
    if (!steps_[step]->solve(residual, real, imaginary)) return false;
    const Real gain = adi_columns(shift(step), real, imaginary);
    residual += gain * product<Real>(e_, real);
    z.col(rank++) = real;
    if (shift(step).imag() != 0) z.col(rank++) = imaginary;
    return true;
  }

 private:
  void choose(const Sparse& a, double goal, Index most_rank) {
    const auto order = sparse_order(a);
    Vector residual = random_state<Real>(a.rows());
    RitzSpace<Real> space{a.rows()};
    space.add(residual);
    std::vector<Mode<Real>> modes;
    DenseMatrix<Real> columns(a.rows(), 2);
    for (Index renewal = 0; rank_ < most_rank && !converged_ && !unstable();) {
      if (rank_ >= renewal || growth_ > 1) {
        modes = space.modes(a);
        renewal = rank_ + rank_ / 6 + 1;
      }
      const Complex target = least_damped(modes);
      if (std::abs(target.real()) <= 100 * roundoff<Real> * size_) {
        if (std::abs(target) <= 100 * roundoff<Real> * size_) eigenvalue_ = eigenvalue_of(0);
        return;
      }
      add_step(target, order);
      const Real before = residual.norm();
      Index added = 0;
      const bool singular = steps_.back()->singular();
      if (!singular && !take(steps() - 1, residual, columns, added)) return;
      // Only an eigenvalue next to the shift's mirror image amplifies so much.
      if (singular || !(residual.norm() < Real(1e6) * before)) {
        eigenvalue_ = eigenvalue_of(-std::conj(steps_.back()->shift()));
        return;
      }
      for (Index j = 0; j < added; ++j) {
        space.add(columns.col(j));
        energy_ += static_cast<double>(columns.col(j).squaredNorm());
      }
      rank_ += added;
      growth_ *= static_cast<double>(residual.norm() / before);
      converged_ = residual.norm() <= goal;
    }
  }

  Complex eigenvalue_of(Complex value) const {
    return continuous_ ? value : (Real(1) + value) / (Real(1) - value);
  }

  /// Of the modes, as eigenvalues of E⁻¹F, the one of which the shifts so far leave most.
  Complex least_damped(const std::vector<Mode<Real>>& modes) const {
    Complex best = -1;
    Real most = -1;
    for (const Mode<Real>& mode : modes) {
      const Complex value =
          continuous_ ? mode.value : (mode.value - Real(1)) / (mode.value + Real(1));
      const Complex mirrored{-std::abs(value.real()), value.imag()};
      Real left = 1;
      for (const auto& step : steps_) left *= damping(step->shift(), mirrored);
      // A value on the wrong side may be the space's fault, so it goes first only now and then,
      // until the residual grows. Then the one that it has grown most in is pursued.
      if (value.real() > 0 && (steps() % 4 == 3 || growth_ > 1))
        left = 2 - std::pow(left, Real(0.1));
      if (left > most && std::isfinite(std::abs(value))) {
        best = value;
        most = left;
      }
    }
    return best;
  }

  /// A shift that is near enough is used again, and any shift once the factors grow too large.
  void add_step(Complex target, const std::optional<std::vector<int>>& order) {
    constexpr Index most_entries = 200'000'000;
    const bool real = std::abs(target.imag()) < Real(1e-3) * std::abs(target.real());
    const Complex shift{-std::abs(target.real()), real ? 0 : std::abs(target.imag())};
    const auto left = [&](const auto& step) { return damping(step->shift(), shift); };
    const auto nearest = std::ranges::min_element(steps_, {}, left);
    if (nearest != steps_.end() &&
        (entries_ > most_entries || (target.real() < 0 && left(*nearest) < Real(0.01)))) {
      steps_.push_back(*nearest);
      return;
    }
    steps_.push_back(std::make_shared<const ShiftedSolver<Real>>(f_, e_, shift, order));
    if (!steps_.back()->singular()) entries_ += steps_.back()->entries();
    margin_ = std::min(margin_, static_cast<double>(-shift.real()));
  }

  bool continuous_;
  Sparse e_;
  Sparse f_;
  double size_;  ///< ‖F‖
  std::vector<std::shared_ptr<const ShiftedSolver<Real>>> steps_;
  Index rank_ = 0;
  Index entries_ = 0;
  double energy_ = 0;      ///< Of the random residual.
  double margin_ = 1e300;  ///< The least distance of a shift from the imaginary axis.
  double growth_ = 1;      ///< Of the random residual's length.
  bool converged_ = false;
  std::optional<Complex> eigenvalue_;
};

}  // namespace cbsp::detail
