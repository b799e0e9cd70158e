#pragma once

/// \file
/// The solver that doubles the horizon until it is reached, or nothing more is added.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/matrices.hpp>
#include <cbsp/detail/gramian/problem.hpp>
#include <cbsp/detail/gramian/wide.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Any horizon as a number of equal steps x' = Φ x, with the Gramians of the first of them:
///
/// - In discrete time, Φ is A.
/// - A finite time is cut into intervals h so short that Taylor's series give Φ = exp(A h).
/// - All time has the Gramian of Cayley's transform Φ = (pI − A)⁻¹(pI + A), with the input
///   √(2p) (pI − A)⁻¹ b, for any p > 0.
template <std::floating_point Real>
class FirstStep {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  FirstStep(const Problem<Real>& problem, bool precise) : problem_{problem} {
    if (!problem.continuous) {
      phi_ = Wide<Real>::of(problem.a, problem.rest, precise);
      if (!problem.endless()) steps_ = static_cast<std::uint64_t>(problem.horizon);
      if (!problem.endless()) doublings_ = static_cast<int>(std::bit_width(steps_)) - 1;
    } else if (problem.endless()) {
      transform(precise);
    } else {
      expand(precise);
    }
  }

  /// How often the first step is doubled, at most.
  int doublings() const { return doublings_; }
  /// Whether the doubling with so many more to come is followed by one more step.
  bool odd(int left) const { return left < 64 && (steps_ >> left & 1U) != 0; }

  /// It can be taken once.
  Power<Real> take_phi() {
    return {std::move(phi_), precision_, std::exchange(error_, {}), problem_.threads};
  }

  Factor<Real> factor(Index column) const {
    Matrix term = dense_column(problem_.b, column);
    const Energies rounding = scaled(row_energies(term), squared(precision_));
    if (!problem_.continuous) return {term, Energies(term.rows())};
    if (problem_.endless()) return {product(resolvent_, term), passed_on(resolvent_, rounding)};
    // exp(A t) b is a polynomial in t. Its coefficients in Legendre's polynomials are the factor.
    Factor<Real> first{Matrix::Zero(term.rows(), terms), passed_on(problem_.a, rounding)};
    const auto interval = static_cast<double>(interval_);
    for (Index i = 0; i < term.rows(); ++i)
      first.noise[i] = interval * (rounding[i] + interval * (interval * first.noise[i]));
    for (int k = 0; k < terms; ++k) {
      Real moment = 1 / Real(k + 1);  // ∫₀¹ s^k P_j(2s − 1) ds
      for (int j = 0; j <= k; ++j) {
        first.z.col(j) += std::sqrt(interval_ * Real(2 * j + 1)) * moment * term.col(0);
        moment *= Real(k - j) / Real(k + j + 2);
      }
      term = product(problem_.a, term);
      term *= interval_ / Real(k + 1);
    }
    return first;
  }

  Matrix adjoint() const {
    const int threads = problem_.threads;
    if (resolvent_.size() > 0) {
      const Matrix seen = product(problem_.c, resolvent_, threads);
      return symmetric_product(transposed(seen), seen, threads);
    }
    const Matrix q = product(transposed(problem_.c), to_dense(problem_.c), threads);
    Matrix p = q;
    if (!problem_.continuous) return p;
    for (int k = terms; k >= 1; --k) {
      const Matrix half = product(p, problem_.a, threads);
      p = q;
      p += interval_ / Real(k + 1) * half;
      p += interval_ / Real(k + 1) * transposed(half);
    }
    return p *= interval_;
  }

 private:
  /// Of Taylor's series. With ‖A h‖ ≤ 1/2, the rest is below 1e-27.
  static constexpr int terms = 21;

  void expand(bool precise) {
    const double span = 2 * norm_bound(problem_.a) * problem_.horizon;
    doublings_ = span > 1 ? std::ilogb(std::min(span, 1e300)) + 1 : 0;
    interval_ = std::ldexp(static_cast<Real>(problem_.horizon), -doublings_);
    phi_ = Wide<Real>::of(Matrix::Identity(problem_.states(), problem_.states()), precise);
    for (int k = terms; k >= 1; --k) {
      phi_ = product(problem_.a, problem_.rest, phi_, problem_.threads);
      phi_.transform(interval_, Real(k), 1);
    }
  }

  /// About the largest modulus of an eigenvalue, of the matrix that `times` multiplies by.
  Real radius(FunctionRef<Matrix(const Matrix&)> times) const {
    constexpr int steps = 6;
    Matrix x = random_states<Real>(problem_.states(), 1);
    double logs = 0;
    for (int step = 0; step <= steps; ++step) {
      const double length = std::sqrt(energy_of(x));
      if (step > 0) logs += std::log(length);
      x *= static_cast<Real>(1 / length);
      if (step < steps) x = times(x);
    }
    return static_cast<Real>(std::exp(logs / steps));
  }

  /// The slowest and the fastest mode die out alike if p is midway between them.
  void transform(bool precise) {
    const int threads = problem_.threads;
    Wide<Real> shifted = Wide<Real>::of(problem_.a, problem_.rest, precise);
    const Real fastest = radius([&](const Matrix& x) { return product(shifted.high, x); });
    const Eigen::PartialPivLU<Matrix> factors{shifted.high};
    Real p = std::sqrt(fastest / radius([&](const Matrix& x) { return Matrix{factors.solve(x)}; }));
    if (!std::isnormal(p)) p = std::isnormal(fastest) ? fastest : 1;
    shifted.transform(-1, 1, p);
    phi_ = Wide<Real>::of(inverse_of(shifted.high, threads), precise);
    if (precise) {
      // Newton's steps X += X (I − M X). The last of them is a sample of what they leave.
      for (int step = 0; step < 3; ++step) {
        Wide<Real> residual = product(shifted, phi_, threads);
        residual.transform(-1, 1, 1);
        error_ = product(phi_.high, residual.high, threads);
        phi_.add(error_);
      }
      error_ *= 2 * p;
    } else {
      Matrix residual = probes<Real>(problem_.states());
      const Matrix solved = product(phi_.high, residual);
      residual -= product(shifted.high, solved);
      precision_ += 4 * std::sqrt(energy_of(product(phi_.high, residual)) / energy_of(solved));
    }
    resolvent_ = std::sqrt(2 * p) * phi_.high;
    phi_.transform(2 * p, 1, -1);
  }

  const Problem<Real>& problem_;
  Wide<Real> phi_;
  Matrix error_;                       ///< A sample of that of a precise Φ.
  double precision_ = roundoff<Real>;  ///< Of Φ.
  int doublings_ = 64;
  std::uint64_t steps_ = 0;  ///< Of a finite horizon in discrete time.
  Real interval_ = 1;
  Matrix resolvent_;  ///< √(2p) (pI − A)⁻¹
};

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

struct DoublingOptions {
  bool precise = false;  ///< Whether the powers of Φ are Wide.
  bool adjoint = true;
  /// The powers take most of the memory, and only factors need them. Unless they are kept, the
  /// first factor finds them again.
  bool keep = true;
  int most_doublings = 64;  ///< Of an infinite horizon, before it gives up.
};

/// W(2t) = W(t) + Φ^t W(t) (Φ^t)ᵀ, from the first step to the horizon or until Φ^t has died out,
/// which shows that A is stable. All columns of B share the powers, and it needs only products.
template <std::floating_point Real>
class Doubling {
  using Matrix = DenseMatrix<Real>;

 public:
  /// The problem must outlive it.
  Doubling(const Problem<Real>& problem, DoublingOptions options)
      : problem_{problem},
        options_{options},
        first_{problem, options.precise},
        gain_{squared(norm_bound(problem.c))} {
    Power<Real> phi = first_.take_phi();
    if (options.adjoint) adjoint_.emplace(problem, first_.adjoint(), phi);
    Noise<Real> spread{problem.states()};
    spread.add(Energies(problem.states(), 1));
    if (options.keep && !problem.endless()) first_phi_ = phi.value();
    for (int left = first_.doublings() - 1; left >= 0; --left) {
      precision_ = std::max(precision_, phi.precision() * std::min(1.0, std::sqrt(phi.energy())));
      const bool slow = first_.doublings() - left > options.most_doublings;
      if (problem.endless() && (slow || !(phi.energy() < 1e290) || precision_ > 1e-3)) return;
      const bool odd = first_.odd(left);
      died_ = phi.energy() < dead_energy;
      if (adjoint_ && !adjoint_->complete()) {
        adjoint_->double_with(phi, died_);
        if (odd && !adjoint_->complete()) adjoint_->step();
        died_ = died_ || (adjoint_->complete() && !options.keep);
      }
      if (options.keep) {
        spread.join(product(phi.value(), spread.columns(), problem.threads));
        if (odd) spread.join(product(problem.a, spread.columns()));
        stages_.push_back({phi.value(), phi.error(),
                           options.precise ? roundoff<Real> : phi.precision(),
                           30 * energy_of(spread.columns()), odd});
      }
      if (died_ || left == 0 || std::isnan(phi.energy())) break;
      phi.square();
      if (odd) phi.multiply(problem.a, problem.rest);
    }
    order_stages();
    converged_ = died_ || !problem.endless();
  }

  bool converged() const { return converged_; }
  /// About the largest relative error of a power, before it died out.
  double precision() const { return precision_; }
  std::optional<Adjoint<Real>> take_adjoint() {
    if (!adjoint_) return std::nullopt;
    return adjoint_->take();
  }

  Factor<Real> factor(Index column, Cut cut) const {
    if (!options_.keep) {
      std::call_once(once_, [&] {
        again_ =
            std::make_unique<const Doubling>(problem_, DoublingOptions{options_.precise, false});
      });
      return again_->factor(column, cut);
    }
    const Factor<Real> first = first_.factor(column);
    Matrix z = first.z;
    Matrix end;
    if (!problem_.endless() && !died_) end = product(first_phi_, dense_column(problem_.b, column));
    Noise<Real> noise{z.rows()};
    noise.add(first.noise);
    for (const Stage& stage : stages_) {
      compress(z, problem_.negligible(z, gain_, cut) / stage.growth);
      const Energies energies = row_energies(z);
      Matrix moved = z;
      append(moved, noise.columns());
      moved = product(stage.phi, moved);
      noise.join(moved);
      Energies rounding = scaled(passed_on(stage.phi, energies), squared(stage.precision));
      add_energies(rounding, squared(2 * roundoff<Real>), energies);
      noise.add(rounding);
      if (options_.precise) noise.add(stage.error, z);
      append(z, moved.block(0, 0, z.rows(), z.cols()));
      if (end.size() > 0) end = product(stage.phi, end);
      if (!stage.odd) continue;
      noise.replace(product(problem_.a, noise.columns()));
      noise.add(passed_on(problem_.a, scaled(row_energies(z), squared(roundoff<Real>))));
      z = product(problem_.a, z);
      append(z, first.z);
      if (end.size() > 0) end = product(problem_.a, end);
    }
    compress(z, problem_.negligible(z, gain_, cut));
    return {std::move(z), row_energies(noise.columns()), std::move(end)};
  }

 private:
  /// The square of a power with less adds less than rounding does.
  static constexpr double dead_energy = 1e-18;

  /// Takes t steps to 2t.
  struct Stage {
    Matrix phi;        ///< Φ^t
    Matrix error;      ///< A sample of its error, if it is precise.
    double precision;  ///< About the relative error that each entry has besides.
    double growth;  ///< With near certainty, the most that it and the later ones multiply an energy
                    ///< by.
    bool odd;       ///< Whether it goes on to 2t + 1.
  };

  /// Without odd steps the stages commute. Then the longest goes first, as a pulse that is sampled
  /// at long intervals has a low rank.
  void order_stages() {
    bool commute = true;
    for (const Stage& stage : stages_) commute = commute && !stage.odd;
    if (commute) return std::reverse(stages_.begin(), stages_.end());
    for (Stage& stage : stages_) stage.growth = stages_.back().growth;
  }

  const Problem<Real>& problem_;
  DoublingOptions options_;
  FirstStep<Real> first_;
  double gain_;  ///< At least ‖C‖².
  Matrix first_phi_;
  std::vector<Stage> stages_;
  std::optional<AdjointSum<Real>> adjoint_;
  double precision_ = 0;
  bool died_ = false;
  bool converged_ = false;
  mutable std::once_flag once_;
  mutable std::unique_ptr<const Doubling> again_;
};

template <std::floating_point Real>
Solution<Real> solve_by_doubling(const Problem<Real>& problem, DoublingOptions options) {
  const auto solver = std::make_shared<Doubling<Real>>(problem, options);
  if (!solver->converged()) return {};
  return {[solver](Index column, Cut cut) { return std::optional{solver->factor(column, cut)}; },
          solver->take_adjoint(), solver->precision()};
}

}  // namespace cbsp::detail
