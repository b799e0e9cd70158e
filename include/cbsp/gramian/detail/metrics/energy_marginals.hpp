#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/metrics/ledger.hpp>
#include <cbsp/gramian/detail/metrics/state_side.hpp>
#include <cbsp/gramian/detail/responses.hpp>

#include <Eigen/Core>

#include <cmath>
#include <concepts>
#include <memory>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The Marginals of −trace (W + εI)⁻¹ = −trace M⁻¹/ε, on the factor L Lᵀ = M = I + W/ε.
template <std::floating_point Scalar>
class EnergyMarginals {
  using Matrix = DenseMatrix<Scalar>;
  using Trial = typename StateSide<Scalar>::Trial;

 public:
  /// The first gains are near 1/ε, and yet leave the last ones their digits.
  static constexpr bool keeps_digits = true;

  EnergyMarginals(std::shared_ptr<const Responses<Scalar>> responses, Index cache_bytes);

  /// By Woodbury's identity it is ‖L⁻ᵀ Y K⁻ᵀ‖²/ε, with Y = L⁻¹Rᵀ and K Kᵀ = I + YᵀY, for a
  /// response R. Nothing is subtracted.
  double gain(Index item);

  void add(Index item);

  /// trace (W + εI)⁻¹.
  double energy() const;

 private:
  /// The W/ε that ignored directions are given, so that they cost no 1/ε.
  static constexpr double filling = 1 / epsilon_share<Scalar>(Need::energy);

  static void solve_lower(const Matrix& lower, Matrix& x) {
    if (x.size() > 0) lower.template triangularView<Eigen::Lower>().solveInPlace(x);
  }

  std::vector<Index> places() const {
    system().check_dense("the energy");
    return system().places();
  }

  /// The error of log det M bounds the relative error of each eigenvalue of M, and so of the
  /// energy.
  void check(Trial& trial) const {
    const double noise = ledger_.noise() + trial.total_noise();
    constexpr double allowed = trusted_error<Scalar>;
    if (!(2 * std::sqrt(noise) + noise <= allowed))
      ledger_.check(side_, trial, allowed, "the energy");
  }

  void grow(Trial trial) {
    check(trial);
    side_.add(trial);
    ledger_.count(trial);
  }

  const Responses<Scalar>& system() const { return ledger_.system(); }

  Ledger<Scalar> ledger_;
  StateSide<Scalar> side_;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
EnergyMarginals<Scalar>::EnergyMarginals(std::shared_ptr<const Responses<Scalar>> responses,
                                         Index cache_bytes)
    : ledger_{std::move(responses), cache_bytes}, side_{places()} {
  if (const auto& ignored = system().ignored(); ignored.size() > 0) {
    const Matrix filler = static_cast<Scalar>(std::sqrt(filling)) * ignored.template cast<Scalar>();
    grow({std::make_shared<const Matrix>(transposed(filler)),
          filling * static_cast<double>(filler.cols()), Energies(filler.rows())});
  }
  for (const Index& column : system().inputs().fixed())
    grow(side_.start(system().response({&column, 1})));
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::gain(Index item) {
  if (ledger_.picked(item)) return 0;
  Trial trial = ledger_.take(side_, item);
  check(trial);
  Matrix y = trial.root->transpose();
  solve_lower(side_.factor(), y);
  Matrix small = Matrix::Identity(y.cols(), y.cols());
  absorb(small, y, &small);
  y.transposeInPlace();
  solve_lower(small, y);
  y.transposeInPlace();
  if (y.size() > 0)
    side_.factor().template triangularView<Eigen::Lower>().transpose().solveInPlace(y);
  ledger_.keep(item, std::move(trial));
  return static_cast<double>(y.squaredNorm()) / system().epsilon();
}

template <std::floating_point Scalar>
void EnergyMarginals<Scalar>::add(Index item) {
  if (ledger_.picked(item)) return;
  grow(ledger_.take(side_, item));
  ledger_.pick(item);
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::energy() const {
  if (ledger_.energy() == 0) return static_cast<double>(system().outputs()) / system().epsilon();
  Matrix inverse = Matrix::Identity(system().outputs(), system().outputs());
  solve_lower(side_.factor(), inverse);
  const auto ignored = static_cast<double>(system().ignored().cols());
  return (static_cast<double>(inverse.squaredNorm()) - ignored / (1 + filling)) /
         system().epsilon();
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE class EnergyMarginals<double>;
#endif

}  // namespace cbsp::detail
