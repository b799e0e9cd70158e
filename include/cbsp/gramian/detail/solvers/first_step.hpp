#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/energies.hpp>
#include <cbsp/gramian/detail/matrices.hpp>
#include <cbsp/gramian/detail/solvers/power.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/wide.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <utility>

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

  /// About the largest modulus of an eigenvalue.
  static Real radius(const Matrix& a) {
    constexpr int steps = 6;
    Matrix x = random_states<Real>(a.rows(), 1);
    double logs = 0;
    for (int step = 0; step <= steps; ++step) {
      const double length = std::sqrt(energy_of(x));
      if (step > 0) logs += std::log(length);
      x *= static_cast<Real>(1 / length);
      if (step < steps) x = product(a, x);
    }
    return static_cast<Real>(std::exp(logs / steps));
  }

  /// The slowest and the fastest mode die out alike if p is midway between them.
  void transform(bool precise) {
    const int threads = problem_.threads;
    Wide<Real> shifted = Wide<Real>::of(problem_.a, problem_.rest, precise);
    const Real fastest = radius(shifted.high);
    Real p = std::sqrt(fastest / radius(inverse_of(shifted.high, threads)));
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

}  // namespace cbsp::detail
