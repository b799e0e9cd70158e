#pragma once

#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/power.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

namespace cbsp::detail {

/// The adjoint Gramian P(t) of t steps and its errors, while t is doubled.
template <std::floating_point Real>
class AdjointSum {
  using Matrix = DenseMatrix<Real>;

 public:
  /// From P(1) and Φ. The problem must outlive it.
  AdjointSum(const Problem<Real>& problem, Matrix first, const Power<Real>& phi)
      : problem_{problem}, sum_{std::move(first)} {
    const Energies sizes = diagonal_of(sum_.p);
    sum_.errors = scaled(sizes, 4 * phi.precision());
    if (problem.continuous)
      add_energies(sum_.errors, 4 * phi.precision(), passed_on(transposed(phi.value()), sizes));
    if (problem.endless()) return;
    sum_.end = product(phi.value(), probes<Real>(problem.states()));
    if (!problem.continuous) first_ = sum_.p;
  }

  /// Whether the rest of the horizon adds nothing that matters. That is counted as an error.
  bool complete() const { return complete_; }
  Adjoint<Real> take() { return std::move(sum_); }

  /// P(2t) = P(t) + (Φ^t)ᵀ P(t) Φ^t. `dead` says that no further power will come.
  void double_with(const Power<Real>& phi, bool dead) {
    const int threads = problem_.threads;
    const Matrix turned = transposed(phi.value());
    const Matrix added = symmetric_product(product_with_p(turned), phi.value(), threads);
    const Energies sizes = diagonal_of(added);
    add_energies(sum_.errors, 1, errors_after(turned, phi.precision(), sizes));
    sum_.p += added;
    if (sum_.end.size() > 0) sum_.end = product(phi.value(), sum_.end);
    if (!(phi.energy() < 1e-3)) return;
    const Energies rest = scaled(row_energies(turned), 2 * total_of(sizes));
    complete_ = true;
    for (Index j = 0; j < added.rows() && !dead; ++j)
      complete_ = complete_ && rest[j] <= 1e-12 * static_cast<double>(sum_.p(j, j));
    if (!complete_) return;
    add_energies(sum_.errors, 1, rest);
    sum_.end = {};
  }

  /// P(t + 1) = P(1) + AᵀP(t) A, in discrete time.
  void step() {
    const SparseMatrix<Real>& a = problem_.a;
    Matrix stepped = product(transposed(product(sum_.p, a, problem_.threads)), a, problem_.threads);
    sum_.errors = errors_after(transposed(a), 0, diagonal_of(stepped));
    stepped += first_;
    sum_.p = std::move(stepped);
    add_energies(sum_.errors, 2 * roundoff<Real>, diagonal_of(sum_.p));
    sum_.end = product(a, sum_.end);
  }

 private:
  static Energies diagonal_of(const Matrix& p) {
    Energies diagonal(p.rows());
    for (Index i = 0; i < p.rows(); ++i) diagonal[i] = static_cast<double>(std::abs(p(i, i)));
    return diagonal;
  }

  /// X P. In discrete time, P starts as CᵀC, which is mostly diagonal.
  Matrix product_with_p(const Matrix& x) {
    const bool first = !std::exchange(doubled_, true) && !problem_.continuous;
    return first ? product(x, to_sparse(sum_.p), problem_.threads)
                 : product(x, sum_.p, problem_.threads);
  }

  /// Those of ΦᵀP Φ, whose diagonal is `added`, given Φᵀ, dense or sparse, and its precision.
  template <EigenMatrix Turned>
  Energies errors_after(const Turned& turned, double precision, const Energies& added) const {
    const Energies uncancelled = passed_on(turned, diagonal_of(sum_.p));
    Energies errors = passed_on(turned, sum_.errors);
    for (std::size_t j = 0; j < errors.size(); ++j) {
      const double size = std::max(uncancelled[j], added[j]);
      errors[j] += 2 * precision * std::sqrt(added[j]) * std::sqrt(size) +
                   (squared(precision) + 2 * roundoff<Real>)*size;
    }
    return errors;
  }

  const Problem<Real>& problem_;
  Adjoint<Real> sum_;
  Matrix first_;
  bool doubled_ = false;
  bool complete_ = false;
};

}  // namespace cbsp::detail
