#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/adi_shifts.hpp>
#include <cbsp/gramian/detail/solvers/doubling.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/triangle.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>

namespace cbsp::detail {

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
