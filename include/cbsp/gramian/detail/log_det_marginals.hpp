#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/gramian/detail/cache.hpp>
#include <cbsp/gramian/detail/pulses.hpp>
#include <cbsp/gramian/detail/state_side.hpp>
#include <cbsp/gramian/detail/time_side.hpp>

#include <algorithm>
#include <concepts>
#include <limits>
#include <memory>
#include <set>
#include <utility>
#include <variant>

namespace cbsp::detail {

/// The Marginals of log det. As det(I + C Cᵀ) = det(I + CᵀC), it works on the side that is
/// smaller, and changes sides when the picks' factor outgrows that of the states.
template <std::floating_point Scalar>
class LogDetMarginals {
 public:
  LogDetMarginals(std::shared_ptr<const Pulses<Scalar>> pulses, Index cache_bytes)
      : pulses_{std::move(pulses)}, cache_bytes_{cache_bytes}, side_{first_side()} {
    for (const Index& column : pulses_->inputs().fixed()) {
      std::visit([&](auto& on) { on.side.add(on.side.start(*pulses_, {&column, 1})); }, side_);
      choose_side();
    }
  }

  double gain(Index item) {
    if (picked_.contains(item)) return 0;
    return std::visit(
        [&](auto& on) {
          auto trial = trial_of(on, item);
          const auto value = static_cast<double>(on.side.gain(trial));
          const Index bytes = trial.bytes();
          on.cache.offer(item, std::move(trial), bytes);
          return value;
        },
        side_);
  }

  /// Returns the item's gain.
  double add(Index item) {
    if (picked_.contains(item)) return 0;
    const Scalar value =
        std::visit([&](auto& on) { return on.side.add(trial_of(on, item)); }, side_);
    picked_.insert(item);
    choose_side();
    return static_cast<double>(value);
  }

 private:
  static constexpr Index most_dense_slots = 2048;

  template <class Side>
  struct Cached {
    Side side;
    Cache<typename Side::Trial> cache;
  };
  using OnTime = Cached<TimeSide<Scalar>>;
  using OnStates = Cached<StateSide<Scalar>>;

  OnStates on_states() const {
    return {StateSide<Scalar>{pulses_->slots()},
            Cache<typename StateSide<Scalar>::Trial>{cache_bytes_}};
  }

  std::variant<OnTime, OnStates> first_side() const {
    // Past this energy the time side would lose more digits than a tie allows.
    constexpr double safe_energy =
        std::max(1e3, 1e-9 / static_cast<double>(std::numeric_limits<Scalar>::epsilon()));
    const Index slots = pulses_->slots();
    if (slots <= most_dense_slots && (slots <= std::max<Index>(32, pulses_->horizon() / 2) ||
                                      pulses_->largest_scaled_trace() > safe_energy)) {
      return on_states();
    }
    return OnTime{{}, Cache<typename TimeSide<Scalar>::Trial>{cache_bytes_}};
  }

  void choose_side() {
    const OnTime* on_time = std::get_if<OnTime>(&side_);
    const Index slots = pulses_->slots();
    if (!on_time || slots > most_dense_slots || on_time->side.entries() < 2 * slots * slots) return;
    OnStates next = on_states();
    on_time->side.for_each_response(
        [&](const Panel<Scalar>& response) { next.side.add(next.side.start(response)); });
    side_ = std::move(next);
  }

  template <class Side>
  typename Side::Trial trial_of(Cached<Side>& on, Index item) const {
    check_index("candidate", item, pulses_->inputs().size());
    auto kept = on.cache.take(item);
    return kept ? std::move(*kept) : on.side.start(*pulses_, pulses_->inputs()[item]);
  }

  std::shared_ptr<const Pulses<Scalar>> pulses_;
  Index cache_bytes_;
  std::variant<OnTime, OnStates> side_;
  std::set<Index> picked_;
};

}  // namespace cbsp::detail
