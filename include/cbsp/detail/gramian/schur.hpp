#pragma once

/// \file
/// The solver for an infinite horizon through the Schur form of A, which also judges whether A is
/// stable.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/real_schur.hpp>
#include <cbsp/detail/structure/pattern.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// How far an eigenvalue is on the stable side.
template <std::floating_point Real>
double margin_of(std::complex<Real> eigenvalue, bool continuous) {
  return static_cast<double>(continuous ? -eigenvalue.real() : 1 - std::abs(eigenvalue));
}

/// A = U T Uᵀ with a real Schur form T. Each strong component of A's graph is reduced alone, which
/// is quicker, and keeps the zeros between the components exact.
template <std::floating_point Real>
class SchurForm {
  using Matrix = DenseMatrix<Real>;

 public:
  /// Nothing if the iteration does not converge.
  static std::optional<SchurForm> of(const SparseMatrix<Real>& a) {
    const Pattern members = components_of(a).members;
    SchurForm form;
    form.t = form.u = Matrix::Zero(a.rows(), a.rows());
    form.blur.resize(a.rows());
    form.starts_ = members.starts;
    std::vector<Index> place(a.rows());
    for (Index i = 0; i < a.rows(); ++i) place[members.rows[i]] = i;
    for (Index j = 0; j < a.cols(); ++j) {
      for (SparseEntry<Real> x{a, j}; x; ++x) form.t(place[x.row()], place[j]) = x.value();
    }
    for (Vertex component = 0; component < members.columns(); ++component) {
      if (!form.reduce(members.starts[component], members[component])) return std::nullopt;
    }
    return form;
  }

  /// That of the worst mode, unless all are clearly stable.
  std::optional<Instability> instability(bool continuous) const {
    std::optional<Instability> worst;
    double least = HUGE_VAL;
    for (const Mode<Real>& mode : modes_of(t)) {
      const double margin = margin_of(mode.value, continuous);
      if (margin > 16 * blur[mode.first] || margin >= least) continue;
      least = margin;
      worst = judge(mode, continuous);
    }
    return worst;
  }

  /// The first row of the component that a row is from, and its end.
  std::pair<Index, Index> component_at(Index row) const {
    const auto next = std::ranges::upper_bound(starts_, row);
    return {*(next - 1), *next};
  }

  Matrix t;
  Matrix u;
  /// For each row of T, about how much rounding has changed the component of A that it is from.
  std::vector<double> blur;

 private:
  bool reduce(Index first, std::span<const Vertex> states) {
    const Index size = std::ssize(states);
    if (size == 1) {
      u(states[0], first) = 1;
      return true;
    }
    const Matrix block = t.block(first, first, size, size);
    Real widest = 0;
    for (Index j = 0; j < size; ++j) widest = std::max(widest, block.col(j).squaredNorm());
    std::fill_n(&blur[first], size, 4 * roundoff<Real> * static_cast<double>(std::sqrt(widest)));
    const std::optional<SchurPair<Real>> pair = real_schur(block);
    if (!pair) return false;
    t.block(first, first, size, size) = pair->t;
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i) u(states[i], first + j) = pair->u(i, j);
    }
    const Index end = first + size;
    auto above = t.block(0, first, first, size);
    auto beside = t.block(first, end, size, t.cols() - end);
    above = product(Matrix{above}, pair->u);
    beside = product(transposed(pair->u), Matrix{beside});
    return true;
  }

  /// If A is far from normal, rounding scatters eigenvalues over a whole region. An eigenvalue is
  /// surely unstable if that region ends before the limit: where (T − z I)⁻¹ is small.
  Instability judge(const Mode<Real>& mode, bool continuous) const {
    using Kind = Instability::Kind;
    const double doubt = 16 * blur[mode.first];
    std::complex<double> value{mode.value};
    if (doubt == 0) return {Kind::certain, value};
    const double margin = margin_of(value, continuous);
    if (std::abs(value.real()) <= doubt) value.real(0);
    if (margin >= -doubt) return {Kind::marginal, value};
    const std::complex<double> outward = continuous ? 1 : value / std::abs(value);
    const auto [first, end] = component_at(mode.first);
    const Index size = end - first;
    Matrix x = random_states<Real>(size, 2);
    const double before = energy_of(x);
    Triangle<Real>{t.block(first, first, size, size)}.solve(
        std::complex<Real>{-value - 0.618 * margin * outward}, x);
    const bool apart = squared(doubt) * energy_of(x) * static_cast<double>(size) < before;
    return {apart ? Kind::certain : Kind::unclear, value};
  }

  std::vector<Vertex> starts_;  ///< The first row of each component, and the end.
};

// Low-rank ADI (alternating direction implicit iteration) for F W Eᵀ + E W Fᵀ + w wᵀ = 0. Each
// step takes a *shift* p left of the imaginary axis, and finds further columns of a factor of W.
// What is still missing solves the same equation for a new *residual* w.

/// How much of the residual's energy a shift and its conjugate leave in a mode of this eigenvalue.
template <std::floating_point Real>
Real damping(std::complex<Real> shift, std::complex<Real> eigenvalue) {
  const Real first = std::norm(eigenvalue - std::conj(shift)) / std::norm(eigenvalue + shift);
  if (shift.imag() == 0) return first;
  return first * std::norm(eigenvalue - shift) / std::norm(eigenvalue + std::conj(shift));
}

/// Turns the real and imaginary part of (F + pE)⁻¹ w into columns of the factor, the second only
/// for a complex shift, which stands for its conjugate too. Returns the g for which the next
/// residual is w + g E times the first column.
template <std::floating_point Real>
Real adi_columns(std::complex<Real> shift, DenseMatrix<Real>& parts) {
  const Real gain = std::sqrt((shift.imag() == 0 ? -2 : -4) * shift.real());
  if (shift.imag() != 0) {
    parts.col(0) += shift.real() / shift.imag() * parts.col(1);
    parts.col(1) *= std::abs(shift) / shift.imag();
  }
  parts *= gain;
  return gain;
}

/// An infinite horizon through the Schur form of a stable A. A factor comes from ADI with
/// eigenvalues as its shifts, each of which removes its mode for good. That is Hammarling's method,
/// but the strongest modes go first, so that it can stop early.
///
/// A discrete (T, b) has the Gramian of the continuous ((T + I)⁻¹(T − I), √2 (T + I)⁻¹ b).
template <std::floating_point Real>
class SchurSolver {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  SchurSolver(const Problem<Real>& problem, SchurForm<Real> form)
      : problem_{problem},
        u_{std::move(form.u)},
        triangle_{problem.continuous ? std::move(form.t) : Matrix{form.t}} {
    const std::vector<Mode<Real>> modes = triangle_.modes();
    if (!problem.continuous) {
      for (Index i = 0; i < u_.rows(); ++i) form.t(i, i) -= 1;
      discrete_ = std::move(triangle_);
      Matrix turned = discrete_->divide(1, std::move(form.t));
      // An eigenvalue near −1 makes its entries large, and their rounding blurs the other modes.
      for (const Mode<Real>& mode : modes) {
        for (Index i = mode.first; i < mode.end(); ++i) {
          Real largest = 0;
          for (Index j = mode.end(); j < turned.cols(); ++j)
            largest = std::max(largest, std::abs(turned(i, j)));
          form.blur[i] +=
              2 * roundoff<Real> * static_cast<double>(std::abs(mode.value + Real(1)) * largest);
        }
      }
      triangle_ = Triangle<Real>{std::move(turned)};
    }
    const Matrix seen = product(problem.c, u_, problem.threads);
    const double mean = energy_of(seen) / static_cast<double>(u_.rows());
    adjoint_ =
        triangle_.adjoint_gramian(product(transposed(to_sparse(seen)), seen, problem.threads));
    for (Index i = 0; i < u_.rows(); ++i) reach_.push_back(std::sqrt(std::abs(adjoint_(i, i))));
    // What rounding puts into a mode lasts as long as the slowest of its component, and is
    // amplified on its way to the outputs if A is far from normal.
    std::vector<double> least(u_.rows(), HUGE_VAL);
    for (const Mode<Real>& mode : modes) {
      double& margin = least[form.component_at(mode.first).first];
      margin = std::min(margin, margin_of(mode.value, problem.continuous));
    }
    for (Index i = 0; i < u_.rows(); ++i) {
      const double margin = least[form.component_at(i).first];
      const double gain =
          mean > 0 ? static_cast<double>(reach_[i]) * std::sqrt(2 * margin / mean) : 0;
      precision_ = std::max(precision_, form.blur[i] / margin * std::max(1.0, gain));
    }
  }

  /// About the relative error that rounding in A makes in a Gramian.
  double precision() const { return precision_; }

  Adjoint<Real> adjoint() const {
    const int threads = problem_.threads;
    const SparseMatrix<Real> inputs =
        discrete_ ? to_sparse(to_continuous(transposed(u_))) : transposed(to_sparse(u_));
    Adjoint<Real> adjoint{product(transposed(inputs), product(adjoint_, inputs, threads), threads)};
    Energies sizes(u_.rows());
    for (Index i = 0; i < u_.rows(); ++i) sizes[i] = static_cast<double>(std::abs(adjoint_(i, i)));
    adjoint.errors = passed_on(u_, sizes);
    const double largest = std::ranges::max(sizes);
    for (Index i = 0; i < u_.rows(); ++i) {
      const double size = std::max(adjoint.errors[i], static_cast<double>(adjoint.p(i, i)));
      adjoint.errors[i] = precision_ * std::sqrt(size) * std::sqrt(std::max(size, largest));
    }
    return adjoint;
  }

  std::optional<Factor<Real>> factor(Index column, Cut cut) const {
    const Index states = u_.rows();
    Matrix residual = Matrix::Zero(states, 1);
    for (Index j = 0; j < states; ++j) {
      for (SparseEntry<Real> x{problem_.b, column}; x; ++x)
        residual(j) += u_(x.row(), j) * x.value();
    }
    residual = to_continuous(std::move(residual));
    const double negligible =
        cut.of(std::max(adjoint_trace(residual), roundoff<Real> * most_energy(residual)));
    // The equation is that of the states, so those that no output sees must converge too.
    const double unseen = 1e-14 * energy_of(residual);
    const auto& modes = triangle_.modes();
    std::vector<Real> left(modes.size(), 1);  // What the shifts so far leave of each mode.
    std::vector<Real> z;
    Matrix parts(states, 2);
    for (Index step = 0; most_energy(residual) > negligible || energy_of(residual) > unseen;
         ++step) {
      if (step > 2 * states) return std::nullopt;
      const Index last = last_mode(residual);
      const std::complex<Real> shift = modes[strongest(residual, left, last)].value;
      std::fill_n(std::copy_n(residual.data(), states, parts.data()), states, 0);
      triangle_.solve(shift, parts);
      residual.col(0) += adi_columns(shift, parts) * parts.col(0);
      z.insert(z.end(), parts.data(), parts.data() + (shift.imag() == 0 ? 1 : 2) * states);
      if (shift == modes[last].value)
        std::fill_n(&residual(modes[last].first), modes[last].size, 0);
      for (Index m = 0; m <= last; ++m) left[m] *= damping(shift, modes[m].value);
    }
    Matrix columns(states, std::ssize(z) / states);
    std::ranges::copy(z, columns.data());
    return in_states(columns);
  }

 private:
  /// For inputs in the coordinates of T.
  Matrix to_continuous(Matrix x) const {
    if (!discrete_) return x;
    return std::sqrt(Real(2)) * discrete_->divide(1, std::move(x));
  }

  /// At least xᵀP x.
  double most_energy(const Matrix& x) const {
    Real sum = 0;
    for (Index i = 0; i < x.size(); ++i) sum += std::abs(x(i)) * reach_[i];
    return squared(static_cast<double>(sum));
  }

  /// xᵀP x.
  double adjoint_trace(const Matrix& x) const {
    Real sum = 0;
    for (Index j = 0; j < x.size(); ++j) {
      if (x(j) != 0)
        sum += x(j) * (2 * x.col(0).head(j).dot(adjoint_.col(j).head(j)) + adjoint_(j, j) * x(j));
    }
    return static_cast<double>(sum);
  }

  Index last_mode(const Matrix& x) const {
    const auto& modes = triangle_.modes();
    Index m = std::ssize(modes) - 1;
    while (m > 0 && x(modes[m].first) == 0 && x(modes[m].end() - 1) == 0) --m;
    return m;
  }

  /// Of the modes that no shift has removed, the one with most energy. Rounding and repeated
  /// eigenvalues may leave none, and then it is the last, whose removal is certain.
  Index strongest(const Matrix& x, const std::vector<Real>& left, Index last) const {
    Index best = last;
    Real most = 0;
    for (Index m = 0; m <= last; ++m) {
      const Mode<Real>& mode = triangle_.modes()[m];
      const Real energy = std::abs(x(mode.first)) * reach_[mode.first] +
                          std::abs(x(mode.end() - 1)) * reach_[mode.end() - 1];
      if (left[m] > 0 && energy > most) {
        best = m;
        most = energy;
      }
    }
    return best;
  }

  /// The noise is spread over the modes that the factor has reached.
  Factor<Real> in_states(const Matrix& z) const {
    const Energies energies = row_energies(z);
    Index first = 0;
    Index end = z.rows();
    while (end > 0 && energies[end - 1] == 0) --end;
    while (first < end && energies[first] == 0) ++first;
    return {product(Matrix{u_.block(0, first, u_.rows(), end - first)},
                    Matrix{z.block(first, 0, end - first, z.cols())}),
            passed_on(u_, spread_over(energies, squared(precision_) * total_of(energies)))};
  }

  const Problem<Real>& problem_;
  Matrix u_;
  Triangle<Real> triangle_;                 ///< Always of a continuous system.
  std::optional<Triangle<Real>> discrete_;  ///< T itself, in discrete time.
  Matrix adjoint_;                          ///< The P of `triangle_`.
  std::vector<Real> reach_;                 ///< The roots of its diagonal.
  double precision_ = 4 * roundoff<Real>;
};

/// Throws an InputError if A is surely not stable.
template <std::floating_point Real>
Solution<Real> solve_by_schur(const Problem<Real>& problem) {
  std::optional<SchurForm<Real>> form = SchurForm<Real>::of(problem.a);
  if (!form) return {};
  if (const std::optional<Instability> sign = form->instability(problem.continuous)) {
    if (sign->kind == Instability::Kind::certain) problem.refuse(*sign);
    return {.doubt = sign};
  }
  const auto solver = std::make_shared<const SchurSolver<Real>>(problem, std::move(*form));
  if (!(solver->precision() < 1e-3)) return {};
  return {[solver](Index column, Cut cut) { return solver->factor(column, cut); },
          solver->adjoint()};
}

}  // namespace cbsp::detail
