#pragma once

#include <cbsp/detail/structure/components.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/instability.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>
#include <cbsp/gramian/detail/solvers/triangle.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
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

}  // namespace cbsp::detail
