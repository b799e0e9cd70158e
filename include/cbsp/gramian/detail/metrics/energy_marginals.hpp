#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/message.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/metrics/cache.hpp>
#include <cbsp/gramian/detail/metrics/state_side.hpp>
#include <cbsp/gramian/detail/responses.hpp>

#include <Eigen/Core>

#include <cmath>
#include <concepts>
#include <memory>
#include <set>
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

  EnergyMarginals(std::shared_ptr<const Responses<Scalar>> system, Index cache_bytes);

  /// By Woodbury's identity it is ‖L⁻ᵀ Y K⁻ᵀ‖²/ε, with Y = L⁻¹Rᵀ and K Kᵀ = I + YᵀY, for a
  /// response R. Nothing is subtracted.
  double gain(Index item);

  void add(Index item);

  /// trace (W + εI)⁻¹.
  double energy() const;

 private:
  static void solve_lower(const Matrix& lower, Matrix& x) {
    if (x.size() > 0) lower.template triangularView<Eigen::Lower>().solveInPlace(x);
  }

  std::vector<Index> places() const {
    if (system_->outputs() <= most_dense_outputs) return system_->places();
    reject("the energy needs a dense Gramian, of up to ", most_dense_outputs,
           " rows, and this one has ", system_->outputs(),
           ". Name the outputs that matter, or use log det.");
  }

  Trial trial_of(Index item) {
    check_index("candidate", item, system_->inputs().size());
    auto kept = cache_.take<Trial>(item);
    return kept ? std::move(*kept) : side_.start(system_->response(system_->inputs()[item]));
  }

  /// The error of log det M bounds the relative error of each eigenvalue of M, and so of the
  /// energy.
  void check(const Trial& trial) const {
    const double noise = noise_ + trial.total_noise();
    constexpr double allowed = trusted_error<Scalar>;
    if (2 * std::sqrt(noise) + noise <= allowed) return;
    if (system_->fits(energy_ + trial.energy) && side_.error(trial) <= allowed) return;
    system_->refuse("the energy", energy_ + trial.energy);
  }

  void grow(const Trial& trial) {
    check(trial);
    side_.add(trial);
    energy_ += trial.energy;
    noise_ += trial.total_noise();
  }

  std::shared_ptr<const Responses<Scalar>> system_;
  StateSide<Scalar> side_;
  Cache cache_;
  std::set<Index> picked_;
  double energy_ = 0;  ///< Of the picks' responses, as is the noise.
  double noise_ = 0;
};

// These stand outside the class, as inline members would be compiled by every user of
// cbsp::compiled.

template <std::floating_point Scalar>
EnergyMarginals<Scalar>::EnergyMarginals(std::shared_ptr<const Responses<Scalar>> system,
                                         Index cache_bytes)
    : system_{std::move(system)}, side_{places()}, cache_{cache_bytes} {
  for (const Index& column : system_->inputs().fixed())
    grow(side_.start(system_->response({&column, 1})));
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::gain(Index item) {
  if (picked_.contains(item)) return 0;
  Trial trial = trial_of(item);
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
  const Index bytes = trial.bytes();
  cache_.offer(item, std::move(trial), bytes);
  return static_cast<double>(y.squaredNorm()) / system_->epsilon();
}

template <std::floating_point Scalar>
void EnergyMarginals<Scalar>::add(Index item) {
  if (picked_.contains(item)) return;
  grow(trial_of(item));
  picked_.insert(item);
}

template <std::floating_point Scalar>
double EnergyMarginals<Scalar>::energy() const {
  if (energy_ == 0) return static_cast<double>(system_->outputs()) / system_->epsilon();
  Matrix inverse = Matrix::Identity(system_->outputs(), system_->outputs());
  solve_lower(side_.factor(), inverse);
  return static_cast<double>(inverse.squaredNorm()) / system_->epsilon();
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE class EnergyMarginals<double>;
#endif

}  // namespace cbsp::detail
