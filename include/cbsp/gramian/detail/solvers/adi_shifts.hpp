#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/adi_step.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/mass.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>
#include <cbsp/gramian/detail/solvers/ritz_space.hpp>
#include <cbsp/gramian/detail/solvers/shifted_solver.hpp>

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
/// and have shown that A is stable. With the mass matrix M, which may be I, a continuous system
/// is taken as F = A and E = M, and a discrete one as F = A − M and E = A + M. Residuals are kept
/// divided by M, so that they are states.
template <std::floating_point Real>
class AdiShifts {
  using Complex = std::complex<Real>;
  using Sparse = SparseMatrix<Real>;
  using Matrix = DenseMatrix<Real>;
  using Kind = Instability::Kind;

 public:
  /// The shifts are to leave `goal` of a residual's length, with a factor of at most that rank.
  AdiShifts(const Sparse& a, const Mass<Real>& mass, bool continuous, double goal, Index most_rank)
      : continuous_{continuous},
        mass_{mass},
        e_{mass.matrix(a.rows())},
        f_{continuous ? a : sparse_sum(a, -1, e_)},
        size_{norm_bound(f_) * mass.condition()} {
    if (!continuous) e_ = sparse_sum(a, 1, e_);
    choose(a, goal, most_rank);
    if (converged_ || (instability_ && instability_->kind != Kind::unclear)) return;
    if (const auto outlying = outlying_instability(a, mass, continuous)) instability_ = outlying;
  }

  bool converged() const { return converged_; }
  /// Why they have not, if A seems not to be stable.
  const std::optional<Instability>& instability() const { return instability_; }

  Index steps() const { return std::ssize(steps_); }
  Complex shift(Index step) const { return steps_[step]->shift(); }
  /// The columns that all steps give together.
  Index rank() const { return rank_; }
  /// With near certainty, no residual of length 1 stands for more energy than this.
  double most_energy() const { return 30 * energy_; }
  /// About the relative error that rounding makes in a factor. An error lasts as long as the
  /// slowest mode, and gains as much energy as the random residual did.
  double precision() const {
    // This is at most 1 for a normal A.
    const double excess =
        std::clamp(6 * energy_ * margin_ / static_cast<double>(f_.rows()), 1.0, 64.0);
    return mass_.precision() +
           roundoff<Real> *
               std::max(10.0, excess * size_ * std::sqrt(energy_ * std::min(energy_, 1 / margin_)));
  }

  /// The step's columns of the factor, if its system can be solved. It updates the residual.
  std::optional<Matrix> take(Index step, Matrix& residual) const {
    return take(*steps_[step], residual);
  }

 private:
  std::optional<Matrix> take(const ShiftedSolver<Real>& solver, Matrix& residual) const {
    std::optional<Matrix> z = solver.solve(mass_.times(residual));
    if (!z) return z;
    const Real gain = adi_columns(solver.shift(), *z);
    const Matrix real = z->block(0, 0, z->rows(), 1);
    residual += gain * (continuous_ ? real : mass_.solve(product(e_, real)));
    return z;
  }

  void choose(const Sparse& a, double goal, Index most_rank) {
    const auto order = sparse_order(sparse_sum(f_, 1, e_));
    Matrix residual = random_states<Real>(a.rows(), 1);
    RitzSpace<Real> space{a.rows()};
    std::vector<Mode<Real>> modes;
    for (Index renewal = 0; rank_ < most_rank && !converged_ && !instability_;) {
      if (rank_ >= renewal || growth_ > 1) {
        modes = space.modes(product(a, space.basis()), mass_);
        renewal = rank_ + rank_ / 6 + 1;
      }
      const Complex target = least_damped(modes);
      if (std::abs(target.real()) <= 100 * roundoff<Real> * size_) {
        if (std::abs(target) <= 100 * roundoff<Real> * size_)
          instability_ = {Kind::marginal, eigenvalue_of(0)};
        return;
      }
      add_step(target, order);
      const double before = energy_of(residual);
      std::optional<Matrix> columns = take(steps() - 1, residual);
      if (!columns && !steps_.back()->singular()) return;
      const double after = energy_of(residual);
      if (!columns || !(after < 1e12 * before)) {
        instability_ = judge(steps_.back()->shift(), order);
        return;
      }
      for (Index j = 0; j < columns->cols(); ++j) space.add(columns->block(0, j, a.rows(), 1));
      energy_ += energy_of(*columns);
      rank_ += columns->cols();
      growth_ *= std::sqrt(after / before);
      converged_ = after <= squared(goal);
      if (growth_ > 1e14) instability_ = Instability{};
    }
  }

  /// For a shift that amplifies enormously. If an eigenvalue next to its mirror image does that, a
  /// shift nearer to the axis is harmless. If a stable A far from normal does, it is worse.
  Instability judge(Complex shift, const std::optional<std::vector<int>>& order) const {
    Matrix residual = random_states<Real>(f_.rows(), 1);
    const double before = energy_of(residual);
    const bool apart =
        take(ShiftedSolver<Real>{f_, e_, {Real(0.382) * shift.real(), shift.imag()}, order},
             residual) &&
        energy_of(residual) < 1e6 * before;
    return {apart ? Kind::certain : Kind::unclear, eigenvalue_of(-std::conj(shift))};
  }

  std::complex<double> eigenvalue_of(Complex value) const {
    return std::complex<double>{continuous_ ? value : (Real(1) + value) / (Real(1) - value)};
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
    entries_ += steps_.back()->entries();
    margin_ = std::min(
        margin_,
        static_cast<double>(-shift.real() / (continuous_ ? 1 : std::norm(Real(1) - shift))));
  }

  bool continuous_;
  Mass<Real> mass_;
  Sparse e_;
  Sparse f_;
  double size_;  ///< ‖M⁻¹F‖
  std::vector<std::shared_ptr<const ShiftedSolver<Real>>> steps_;
  Index rank_ = 0;
  Index entries_ = 0;
  double energy_ = 0;      ///< Of the random residual.
  double margin_ = 1e300;  ///< About the least rate at which a mode dies out.
  double growth_ = 1;      ///< Of the random residual's length.
  bool converged_ = false;
  std::optional<Instability> instability_;
};

}  // namespace cbsp::detail
