#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/compress.hpp>
#include <cbsp/gramian/detail/solvers/power.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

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

/// A finite horizon by doubling, W(2t) = W(t) + Φ(t) W(t) Φ(t)ᵀ, where Φ(t) is A^t or exp(A t). All
/// columns of B share the Φ, and their traces come from the adjoint Gramian P, as bᵀP b.
template <std::floating_point Real>
class Doubling {
  using Matrix = DenseMatrix<Real>;
  using Sparse = Eigen::SparseMatrix<Real>;

 public:
  /// The Φ take most of the memory, and only factors need them. Unless they are to be kept, the
  /// first factor finds them again.
  Doubling(const Problem<Real>& problem, bool keep)
      : problem_{problem}, again_{keep ? nullptr : std::make_shared<Again>()} {
    const Matrix q = product(transposed(problem.c), Matrix{problem.c});
    if (problem.continuous) {
      plan_time(q);
    } else {
      plan_steps(q);
    }
  }

  /// Nothing where bᵀP b would lose its digits.
  std::optional<double> trace(Index column) const {
    using Entry = typename Sparse::InnerIterator;
    Real sum = 0;
    Real root = 0;
    for (Entry x{problem_.b, column}; x; ++x) {
      root += std::abs(x.value()) * std::sqrt(std::abs(adjoint_(x.row(), x.row())));
      for (Entry y{problem_.b, column}; y; ++y)
        sum += x.value() * adjoint_(y.row(), x.row()) * y.value();
    }
    if (precision_ * root * root <= 0.001 * trusted_error<Real> * sum)
      return static_cast<double>(sum);
    return std::nullopt;
  }

  Factor<Real> factor(Index column) const {
    if (again_) {
      std::call_once(again_->once,
                     [&] { again_->solver = std::make_unique<const Doubling>(problem_, true); });
      return again_->solver->factor(column);
    }
    const Matrix start = first_factor(problem_.b.col(column));
    // An output's trace may be far below that of the states, so this is cut by the former.
    const double negligible = negligible_energy(trace(column).value_or(0), problem_.epsilon) /
                              squared(norm_bound(problem_.c));
    Matrix z = start;
    Eigen::ArrayXd noise = Eigen::ArrayXd::Zero(z.rows());
    for (const Stage& stage : stages_) {
      compress(z, negligible / stage.growth);
      const Eigen::ArrayXd energies = row_energies(z);
      const Eigen::ArrayXd carried = squared(stage.precision) * energies + noise;
      noise += squared(2 * roundoff<Real>) * energies;
      for (Index j = 0; j < z.rows(); ++j) {
        if (carried[j] > 0)
          noise += carried[j] * stage.phi.col(j).array().square().template cast<double>();
      }
      append(z, product(stage.phi, z));
      if (!stage.odd) continue;
      const Factor<Real> stepped = seen_through(problem_.a, z, noise);
      noise = stepped.noise;
      z = stepped.z;
      append(z, start);
    }
    compress(z, negligible);
    return seen_through(problem_.c, z, noise);
  }

 private:
  /// Of Taylor's series. The rest is below the last digit of a long double.
  static constexpr int terms = 21;

  /// Takes the horizon t to 2t.
  struct Stage {
    Matrix phi;         ///< Φ(t)
    double precision;   ///< About its relative error.
    double growth = 1;  ///< The most that this and the later stages multiply an energy by.
    bool odd = false;   ///< Whether it goes on to 2t + 1.
  };

  struct Again {
    std::once_flag once;
    std::unique_ptr<const Doubling> solver;
  };

  /// Φ(t) and P(t) go from t = 1 through the binary digits of the horizon.
  void plan_steps(const Matrix& q) {
    const Sparse turned = transposed(problem_.a);
    const auto steps = static_cast<std::uint64_t>(problem_.horizon);
    Power<Real> phi{Matrix{problem_.a}};
    adjoint_ = q;
    for (int digit = static_cast<int>(std::bit_width(steps)) - 2; digit >= 0 && !gone(phi.value());
         --digit) {
      add_stage(phi);
      if (digit > 0) phi.square();
      if ((steps >> digit & 1U) == 0) continue;
      stages_.back().odd = true;
      for (Stage& stage : stages_) stage.growth *= std::max(1.0, squared(norm_bound(turned)));
      adjoint_ = q + product(turned, transposed(product(turned, adjoint_)));
      if (digit > 0) phi.multiply(problem_.a);
    }
  }

  /// The first interval h has ‖A h‖ ≤ 1/2, so that Taylor's series give Φ(h) and P(h).
  void plan_time(const Matrix& q) {
    const double span = 2 * norm_bound(problem_.a) * problem_.horizon;
    const int doublings = span > 1 ? std::ilogb(std::min(span, 1e300)) + 1 : 0;
    interval_ = std::ldexp(static_cast<Real>(problem_.horizon), -doublings);
    Sparse turned = transposed(problem_.a);
    turned *= interval_;
    Matrix series = Matrix::Identity(q.rows(), q.rows());
    adjoint_ = q;
    for (int k = terms; k >= 1; --k) {
      series = product(turned, series) / Real(k);
      series.diagonal().array() += 1;
      const Matrix half = product(turned, adjoint_);
      adjoint_ = q + (half + transposed(half)) / Real(k + 1);
    }
    adjoint_ *= interval_;
    Power<Real> phi{transposed(series)};
    for (int left = doublings; left > 0 && !gone(phi.value()); --left) {
      add_stage(phi);
      if (left > 1) phi.square();
    }
  }

  /// Whether the rest of the horizon adds nothing, or has already overflowed.
  bool gone(const Matrix& phi) const { return phi.isZero(Real(1e-30)) || overflowed_; }

  void add_stage(const Power<Real>& power) {
    const Matrix& phi = power.value();
    adjoint_ += product(transposed(phi), product(adjoint_, phi));
    stages_.push_back({again_ ? Matrix{} : phi, power.precision()});
    overflowed_ = !phi.allFinite();
    const auto size = static_cast<double>(phi.cwiseAbs().colwise().sum().maxCoeff() *
                                          phi.cwiseAbs().rowwise().sum().maxCoeff());
    for (Stage& stage : stages_) stage.growth *= 1 + size;
    precision_ = std::max(precision_, power.precision() * std::min(size, 1.0));
  }

  /// A factor of W(1), or of W(h). There exp(A t) b is a polynomial in t, and the factor's columns
  /// are its coefficients in Legendre's polynomials.
  Matrix first_factor(Matrix term) const {
    if (!problem_.continuous) return term;
    Matrix z = Matrix::Zero(term.rows(), terms);
    for (int k = 0; k < terms; ++k) {
      Real moment = 1 / Real(k + 1);  // ∫₀¹ s^k P_j(2s − 1) ds
      for (int j = 0; j <= k; ++j) {
        z.col(j) += std::sqrt(interval_ * Real(2 * j + 1)) * moment * term.col(0);
        moment *= Real(k - j) / Real(k + j + 2);
      }
      term = product(problem_.a, term) * (interval_ / Real(k + 1));
    }
    return z;
  }

  Problem<Real> problem_;
  std::shared_ptr<Again> again_;
  bool overflowed_ = false;
  Real interval_ = 1;
  std::vector<Stage> stages_;
  Matrix adjoint_;
  double precision_ = roundoff<Real>;  ///< About the relative error of P.
};

}  // namespace cbsp::detail
