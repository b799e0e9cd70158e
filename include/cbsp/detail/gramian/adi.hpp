#pragma once

/// \file
/// The solver for large sparse systems: low-rank ADI, and the choice of its shifts.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/doubling.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/real_schur.hpp>
#include <cbsp/detail/gramian/schur.hpp>
#include <cbsp/detail/gramian/shifted_solver.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The eigenvalues of a large A as they show in a growing space: its Ritz values.
template <std::floating_point Real>
class RitzSpace {
  using Matrix = DenseMatrix<Real>;

 public:
  /// It starts with a random state.
  explicit RitzSpace(Index states) : basis_(states, 0) { add(random_states<Real>(states, 1)); }

  /// Takes one column, and returns whether that was a new direction.
  bool add(Matrix x) {
    const double before = energy_of(x);
    for (int pass = 0; pass < 2; ++pass) {
      for (Index j = 0; j < basis_.cols(); ++j)
        x.col(0) += -basis_.col(j).dot(x.col(0)) * basis_.col(j);
    }
    const Real energy = x.squaredNorm();
    if (!(energy > 1e-20 * before)) return false;
    append(basis_, x *= 1 / std::sqrt(energy));
    return true;
  }

  const Matrix& basis() const { return basis_; }
  Matrix last() const { return basis_.block(0, basis_.cols() - 1, basis_.rows(), 1); }

  /// Those of E⁻¹A, given A times the basis. None if they cannot be found.
  std::vector<Mode<Real>> modes(Matrix images, const Mass<Real>& mass = {}) const {
    const auto pair = real_schur(mass.project(basis_, std::move(images)));
    return pair ? modes_of(pair->t) : std::vector<Mode<Real>>{};
  }

 private:
  Matrix basis_;
};

/// An eigenvalue that is not stable, if one lies so far outside the others that it shows at once.
/// A and Aᵀ must agree on it, which they do not on what only rounding has put there.
template <std::floating_point Real>
std::optional<Instability> outlying_instability(const SparseMatrix<Real>& a, const Mass<Real>& mass,
                                                bool continuous) {
  const auto modes_by_arnoldi = [](const SparseMatrix<Real>& matrix, const Mass<Real>& e) {
    RitzSpace<Real> space{matrix.rows()};
    for (int step = 0; step < 50; ++step) space.add(e.solve(product(matrix, space.last())));
    return space.modes(product(matrix, space.basis()), e);
  };
  const std::vector<Mode<Real>> others = modes_by_arnoldi(transposed(a), mass.turned());
  for (const Mode<Real>& mode : modes_by_arnoldi(a, mass)) {
    const auto size = static_cast<double>(std::abs(mode.value));
    const double margin = margin_of(mode.value, continuous);
    if (margin > 256 * roundoff<Real> * size) continue;
    for (const Mode<Real>& other : others) {
      if (std::abs(mode.value - other.value) >= 1e-8 * size) continue;
      return Instability{
          margin < -1e-6 * size ? Instability::Kind::certain : Instability::Kind::marginal,
          std::complex<double>{mode.value}};
    }
  }
  return std::nullopt;
}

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

/// The Gramians of a large sparse system by low-rank ADI, which never forms a matrix of states ×
/// states.
///
/// ADI's factor Z holds the pulse's coefficients in orthonormal functions of time, which depend on
/// the shifts alone: exp(A t) b = −Z exp(H t) g for a small system (H, g). A finite horizon
/// therefore has the factor Z K, where K is that of (H, g), the same for all columns. For that, A
/// is damped first and H undamped, so that A need not be stable.
template <std::floating_point Real>
class SparseAdi {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it. Over a finite horizon, the shifts are those of A damped by
  /// exp(−decay).
  SparseAdi(const Problem<Real>& problem, AdiShifts<Real> shifts, double decay)
      : problem_{problem},
        shifts_{std::move(shifts)},
        decay_{decay},
        gain_{squared(norm_bound(problem.c))} {
    if (problem.endless()) return;
    const Problem<Real> small = small_system();
    horizon_ = Doubling<Real>{small, {.adjoint = false}}.factor(0, {.share = 0});
  }

  /// Nothing if the iteration stalls.
  std::optional<Factor<Real>> factor(Index column, Cut cut) const {
    Matrix residual = problem_.mass.solve(dense_column(problem_.b, column));
    if (!problem_.continuous) residual *= std::sqrt(Real(2));
    Matrix z(residual.rows(), shifts_.rank());
    Index rank = 0;
    double trace = 0;
    double energy = 0;
    const auto missing = [&] { return shifts_.most_energy() * energy_of(residual); };
    const auto negligible = [&] {
      if (gain_ == 0) return 1e-16 * energy;
      return cut.of(std::max(trace, 1e-12 * gain_ * energy)) / gain_;
    };
    for (Index step = 0; problem_.endless() ? missing() > negligible() : step < shifts_.steps();
         ++step) {
      const std::optional<Matrix> added = shifts_.take(step % shifts_.steps(), residual);
      if (!added || step == 10 * shifts_.steps()) return std::nullopt;
      if (rank + added->cols() > z.cols()) append(z, Matrix::Zero(z.rows(), 8));
      z.block(0, rank, z.rows(), added->cols()) = *added;
      rank += added->cols();
      trace += energy_of(product(problem_.c, *added));
      energy += energy_of(*added);
    }
    z = Matrix{z.block(0, 0, z.rows(), rank)};
    const double spilt = problem_.endless() ? 0 : missing();
    Energies noise = spread_over(
        row_energies(z), (squared(shifts_.precision()) * energy + spilt) * std::exp(2 * decay_));
    if (problem_.endless()) return Factor<Real>{std::move(z), std::move(noise)};
    add_energies(noise, 1, passed_on(z, horizon_.noise));
    return Factor<Real>{product(z, horizon_.z), std::move(noise),
                        horizon_.end.size() > 0 ? product(z, horizon_.end) : Matrix{}};
  }

 private:
  /// (H, g), undamped.
  Problem<Real> small_system() const {
    const Index rank = shifts_.rank();
    Matrix h = Matrix::Zero(rank, rank);
    Matrix g = Matrix::Zero(rank, 1);
    for (Index step = 0, i = 0; step < shifts_.steps(); ++step, ++i) {
      const std::complex<Real> shift = shifts_.shift(step);
      h(i, i) = (shift.imag() == 0 ? 1 : 2) * shift.real();
      g(i) = std::sqrt(-2 * h(i, i));
      for (Index j = 0; j < i; ++j) h(i, j) = -g(i) * g(j);
      if (shift.imag() == 0) continue;
      h(i + 1, i) = std::abs(shift);
      h(i, i + 1) = -std::abs(shift);
      ++i;
    }
    const auto rate = static_cast<Real>(decay_ / problem_.horizon);
    if (!problem_.continuous) {
      // Back from E⁻¹F to A: H becomes (I + H)(I − H)⁻¹ = 2 (I − H)⁻¹ − I, and g √2 (I − H)⁻¹ g.
      // The transpose of H is a Schur form.
      const Matrix inverse =
          transposed(Triangle<Real>{transposed(h)}.divide(-1, Matrix::Identity(rank, rank)));
      g = -std::sqrt(Real(2)) * product(inverse, g);
      h = -2 * std::exp(rate) * inverse;
    }
    for (Index i = 0; i < rank; ++i) h(i, i) += problem_.continuous ? rate : -std::exp(rate);
    return {to_sparse(h), to_sparse(g), sparse_identity<Real>(rank), problem_.continuous,
            problem_.horizon};
  }

  const Problem<Real>& problem_;
  AdiShifts<Real> shifts_;
  double decay_;
  double gain_;           ///< At least ‖C‖².
  Factor<Real> horizon_;  ///< K
};

/// It fails if factors of that rank do not suffice. If the horizon is infinite and A seems not to
/// be stable, it throws an InputError if it `decides` that, unless the sign is unclear.
template <std::floating_point Real>
Solution<Real> solve_by_adi(const Problem<Real>& problem, Index most_rank, bool decides) {
  const auto solution = [&](AdiShifts<Real> shifts, double decay) -> Solution<Real> {
    const auto solver = std::make_shared<const SparseAdi<Real>>(problem, std::move(shifts), decay);
    return {[solver](Index column, Cut cut) { return solver->factor(column, cut); }};
  };
  if (problem.endless()) {
    AdiShifts<Real> shifts{problem.a, problem.mass, problem.continuous, 1e-9, most_rank};
    if (shifts.converged()) return solution(std::move(shifts), 0);
    const std::optional<Instability>& sign = shifts.instability();
    if (!sign || !decides) return {};
    if (sign->kind != Instability::Kind::unclear) problem.refuse(*sign);
    return {.doubt = sign};
  }
  // The damping over the whole horizon is exp(−decay), and the rounding errors grow by as much.
  for (const double decay : {2.0, 10.0}) {
    const auto rate = static_cast<Real>(decay / problem.horizon);
    AdiShifts<Real> shifts{problem.continuous
                               ? sparse_sum(problem.a, -rate, problem.mass.matrix(problem.states()))
                               : scaled(problem.a, std::exp(-rate)),
                           problem.mass, problem.continuous, 1e-13, most_rank};
    if (shifts.converged()) return solution(std::move(shifts), decay);
    if (!shifts.instability()) break;
  }
  return {};
}

}  // namespace cbsp::detail
