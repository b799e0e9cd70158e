#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/gramian/detail/metrics/cache.hpp>
#include <cbsp/gramian/detail/responses.hpp>

#include <concepts>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A *side* holds I + W/ε for the picks, in one form or another. A *trial* is a candidate's
/// response as a side has prepared it.
template <class S, class Scalar>
concept SideOf = requires(const S& side, const Response<Scalar>& response) {
  { side.start(response) } -> std::same_as<typename S::Trial>;
};

/// What the Marginals of log det and of the energy keep beside their side: which candidates are
/// picked, the sums over their responses, and the trials of the others.
template <std::floating_point Scalar>
class Ledger {
 public:
  Ledger(std::shared_ptr<const Responses<Scalar>> system, Index cache_bytes)
      : system_{std::move(system)},
        cache_bytes_{cache_bytes},
        cache_{cache_bytes},
        picked_(system_->inputs().size()) {}

  const Responses<Scalar>& system() const { return *system_; }
  /// These two are sums over the picks and the fixed columns.
  double energy() const { return energy_; }
  double noise() const { return noise_; }

  bool picked(Index item) const {
    check_index("candidate", item, std::ssize(picked_));
    return picked_[item];
  }
  void pick(Index item) { picked_[item] = true; }

  template <SideOf<Scalar> Side>
  typename Side::Trial take(const Side& side, Index item) {
    auto kept = cache_.take<typename Side::Trial>(item);
    return kept ? std::move(*kept) : side.start(system_->response(system_->inputs()[item]));
  }

  template <std::copyable Trial>
  void keep(Index item, Trial trial) {
    const Index bytes = trial.bytes();
    cache_.offer(item, std::move(trial), bytes);
  }
  void forget_trials() { cache_ = Cache{cache_bytes_}; }

  template <std::copyable Trial>
  void count(const Trial& trial) {
    energy_ += trial.energy;
    noise_ += trial.total_noise();
  }

  /// Throws if the side estimates a larger error of log det with this trial.
  template <SideOf<Scalar> Side>
  void check(const Side& side, typename Side::Trial& trial, double allowed,
             std::string_view value) const {
    if (system_->fits(energy_ + trial.energy) && side.error(trial) <= allowed) return;
    system_->refuse(value, energy_ + trial.energy);
  }

 private:
  std::shared_ptr<const Responses<Scalar>> system_;
  Index cache_bytes_;
  Cache cache_;
  std::vector<bool> picked_;
  double energy_ = 0;
  double noise_ = 0;
};

}  // namespace cbsp::detail
