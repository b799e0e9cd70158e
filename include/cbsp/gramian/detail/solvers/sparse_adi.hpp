#pragma once

#include <cbsp/error.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/solvers/adi_shifts.hpp>
#include <cbsp/gramian/detail/solvers/doubling.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/triangle.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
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
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  /// Nothing if factors of that rank do not suffice. The same holds if the horizon is infinite and
  /// A seems not to be stable, but as the `last_resort` it then throws an InputError.
  static std::optional<SparseAdi> of(const Problem<Real>& problem, Index most_rank,
                                     bool last_resort) {
    if (problem.endless()) {
      AdiShifts<Real> shifts{problem.a, problem.continuous, 1e-9, most_rank};
      if (shifts.unstable() && last_resort) {
        reject_unstable(
            problem.continuous, shifts.eigenvalue(),
            " A stable A that first amplifies a state a millionfold can look the same.");
      }
      if (shifts.converged()) return SparseAdi{problem, std::move(shifts), 0};
      return std::nullopt;
    }
    // The damping over the whole horizon is exp(−decay), and the rounding errors grow by as much.
    for (const double decay : {2.0, 10.0}) {
      const auto rate = static_cast<Real>(decay / problem.horizon);
      Sparse damped = problem.a;
      if (problem.continuous) {
        damped = sparse_sum(damped, -rate, sparse_identity<Real>(damped.rows()));
      } else {
        damped *= std::exp(-rate);
      }
      AdiShifts<Real> shifts{damped, problem.continuous, 1e-13, most_rank};
      if (shifts.converged()) return SparseAdi{problem, std::move(shifts), decay};
      if (!shifts.unstable()) break;
    }
    return std::nullopt;
  }

  /// A trace costs as much as its factor.
  static std::optional<double> trace(Index) { return std::nullopt; }

  Factor<Real> factor(Index column) const {
    Eigen::VectorX<Real> residual = problem_.b.col(column);
    if (!problem_.continuous) residual *= std::sqrt(Real(2));
    Matrix z(residual.size(), shifts_.rank());
    Index rank = 0;
    const auto missing = [&] {
      return shifts_.most_energy() * static_cast<double>(residual.squaredNorm());
    };
    const auto take = [&](Index step) {
      if (rank + 2 > z.cols()) z.conservativeResize(Eigen::NoChange, rank + 8);
      if (step < 10 * shifts_.steps() && shifts_.take(step % shifts_.steps(), residual, z, rank))
        return;
      throw ComputationError{
          "the iteration for a Gramian stalls, as A is barely stable. Shorten the horizon."};
    };
    double spilt = 0;
    if (problem_.endless()) {
      double trace = 0;
      double energy = 0;
      for (Index step = 0;
           missing() * gain_ >
               negligible_energy(std::max(trace, 1e-12 * gain_ * energy), problem_.epsilon) &&
           gain_ > 0;
           ++step) {
        const Index before = rank;
        take(step);
        const Matrix added = z.middleCols(before, rank - before);
        trace += static_cast<double>(product(problem_.c, added).squaredNorm());
        energy += static_cast<double>(added.squaredNorm());
      }
    } else {
      for (Index step = 0; step < shifts_.steps(); ++step) take(step);
      spilt = missing();
    }
    z.conservativeResize(Eigen::NoChange, rank);
    const Eigen::ArrayXd energies = row_energies(z);
    const Eigen::ArrayXd reached = (energies > 0).template cast<double>();
    const double noise =
        (squared(shifts_.precision()) * energies.sum() + spilt) * std::exp(2 * decay_);
    if (!problem_.endless()) z = product(z, horizon_factor_);
    return seen_through(problem_.c, z, noise / std::max(1.0, reached.sum()) * reached);
  }

 private:
  SparseAdi(const Problem<Real>& problem, AdiShifts<Real> shifts, double decay)
      : problem_{problem},
        shifts_{std::move(shifts)},
        decay_{decay},
        gain_{squared(norm_bound(problem.c))} {
    if (!problem.endless()) horizon_factor_ = Doubling<Real>{small_system(), true}.factor(0).z;
  }

  /// (H, g), undamped.
  Problem<Real> small_system() const {
    const Index rank = shifts_.rank();
    Matrix h = Matrix::Zero(rank, rank);
    Eigen::VectorX<Real> g = Eigen::VectorX<Real>::Zero(rank);
    for (Index step = 0, i = 0; step < shifts_.steps(); ++step, ++i) {
      const std::complex<Real> shift = shifts_.shift(step);
      h(i, i) = (shift.imag() == 0 ? 1 : 2) * shift.real();
      g[i] = std::sqrt(-2 * h(i, i));
      for (Index j = 0; j < i; ++j) h(i, j) = -g[i] * g[j];
      if (shift.imag() == 0) continue;
      h(i + 1, i) = std::abs(shift);
      h(i, i + 1) = -std::abs(shift);
      ++i;
    }
    const auto rate = static_cast<Real>(decay_ / problem_.horizon);
    if (problem_.continuous) {
      h.diagonal().array() += rate;
    } else {
      // Back from E⁻¹F to A: H becomes (I + H)(I − H)⁻¹ = 2 (I − H)⁻¹ − I, and g √2 (I − H)⁻¹ g.
      const Matrix inverse = resolvent(h);
      g = product(inverse, Matrix{std::sqrt(Real(2)) * g});
      h = std::exp(rate) * (2 * inverse - Matrix::Identity(rank, rank));
    }
    return {h.sparseView(),      Matrix{g}.sparseView(), sparse_identity<Real>(rank),
            problem_.continuous, problem_.horizon,       0};
  }

  /// (I − H)⁻¹, where Hᵀ is a Schur form.
  static Matrix resolvent(const Matrix& h) {
    const Triangle<Real> triangle{transposed(h)};
    Matrix inverse(h.rows(), h.rows());
    Eigen::VectorX<Real> zero = Eigen::VectorX<Real>::Zero(h.rows());
    for (Index i = 0; i < h.rows(); ++i) {
      Eigen::VectorX<Real> row = -Eigen::VectorX<Real>::Unit(h.rows(), i);
      triangle.solve(-1, row, zero);
      inverse.row(i) = row;
    }
    return inverse;
  }

  Problem<Real> problem_;
  AdiShifts<Real> shifts_;
  double decay_;
  double gain_;            ///< At least ‖C‖².
  Matrix horizon_factor_;  ///< K
};

}  // namespace cbsp::detail
