#pragma once

#include <cbsp/water/detail/chlorine/cell_ring.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace cbsp::water::detail {

/// PipeCells for a reaction that is not proportional. A cell catches up on its reaction only when
/// it is touched, so a step costs the same for any length.
///
/// The `Law` changes with the flow. Its `pace()` holds the coefficients that do, and the pipe's
/// *clock* sums them over time. A cell reacts by how far the clock has moved since it last did,
/// which is by the mean coefficients. All cells catch up before those have drifted too far.
template <std::floating_point Scalar, std::copyable State, std::semiregular Law, bool keeps_books>
class ReactingCells {
  using Clock = decltype(Law{}.pace());

 public:
  /// The `lag` of water that enters now: here, the seconds since it did.
  static constexpr double no_lag = 0;

  ReactingCells(double volume, const State& water, double least_volume)
      : cells_{{water, Clock::Zero(), volume}}, least_volume_{least_volume} {
    if constexpr (keeps_books) reacted_ = 0 * water;
  }

  void set_least_volume(double volume) { least_volume_ = volume; }

  void set_reaction(const Law& law) {
    drift_ += law.drift_from(reference_);
    if (drift_ > 1) {
      for (std::size_t i = 0; i < cells_.size(); ++i) catch_up(cells_[i]);
      reference_ = law.pace();
      drift_ = 0;
    }
    law_ = law;
  }

  void wait(double span) { now_ += span * law_.pace(); }

  static double longer(double lag, double span) { return lag + span; }

  void take(int end, double volume, State& mass) {
    for (; !cells_.empty(); cells_.pop(end)) {
      Cell& last = catch_up(cells_.at(end));
      mass += Scalar(std::min(volume, last.volume)) * last.value;
      if (last.volume > volume) {
        last.volume -= volume;
        return;
      }
      volume -= last.volume;
    }
  }

  void put(int end, double volume, const State& water, double lag = no_lag) {
    Cell added{water, now_ - lag * law_.pace(), volume};
    if (cells_.empty() || cells_.at(end).volume >= least_volume_) {
      cells_.push(end) = added;
      return;
    }
    if (lag != no_lag) catch_up(added);
    Cell& last = catch_up(cells_.at(end));
    last.volume += volume;
    const double share = volume / last.volume;
    last.value = Scalar(1 - share) * last.value + Scalar(share) * added.value;
  }

  void prefetch_ends(int end, std::size_t steps) const { cells_.prefetch_ends(end, steps); }

  bool empty() const { return cells_.empty(); }

  State at_end(int end) { return empty() ? cells_.at(end).value : catch_up(cells_.at(end)).value; }

  State mass() const {
    State sum = 0 * reacted_;
    for (std::size_t i = 0; i < cells_.size(); ++i) sum += cells_[i].volume * present(cells_[i]);
    return sum;
  }

  State reacted() const {
    State sum = reacted_;
    for (std::size_t i = 0; i < cells_.size(); ++i)
      sum += cells_[i].volume * (cells_[i].value - present(cells_[i]));
    return sum;
  }

  /// The linearised reaction since the last call, by Simpson's rule over the water.
  auto slope() {
    const Clock passed = now_ - std::exchange(sampled_, now_);
    const auto of = [&](Cell& cell) {
      return law_.slope(empty() ? cell.value : catch_up(cell).value, passed);
    };
    using Slope = decltype(of(cells_[0]));
    if (cells_.size() <= 1) return of(cells_[0]);
    return Slope((of(cells_.at(0)) + 4 * of(cells_[cells_.size() / 2]) + of(cells_.at(1))) / 6);
  }

 private:
  struct Cell {
    State value;
    Clock clock;  ///< At which it had that value.
    double volume;
  };

  struct Nothing {};

  State present(const Cell& cell) const { return law_.after(cell.value, now_ - cell.clock); }

  /// One body for the whole reaction. In a large unit, GCC stops inlining Eigen by itself.
  [[gnu::flatten, gnu::noinline]] Cell& catch_up(Cell& cell) {
    const State value = present(cell);
    if constexpr (keeps_books) reacted_ += cell.volume * (cell.value - value);
    cell.value = value;
    cell.clock = now_;
    return cell;
  }

  CellRing<Cell> cells_;
  double least_volume_;
  Clock now_ = Clock::Zero();
  Law law_{};
  std::conditional_t<keeps_books, State, Nothing> reacted_{};
  Clock sampled_ = Clock::Zero();
  Clock reference_ = Clock::Zero();  ///< The pace when all cells last caught up,
  double drift_ = 0;                 ///< and the drift from it since, of which 1 is allowed.
};

}  // namespace cbsp::water::detail
