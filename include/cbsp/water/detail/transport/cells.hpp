#pragma once

#include <cbsp/water/detail/transport/reaction.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 1);
  asm volatile("");  // Or GCC finds that the callers have no effect, and drops them.
#endif
}

/// A row of cells from end 0 to end 1, which grows and shrinks at both.
template <std::copyable Cell>
class CellRing {
 public:
  explicit CellRing(const Cell& only) : cells_(2, only) {}

  std::size_t size() const { return count_; }
  bool empty() const { return count_ == 0; }

  /// Counted from end 0.
  Cell& operator[](std::size_t i) { return cell(ends_[0] + i); }
  const Cell& operator[](std::size_t i) const { return cell(ends_[0] + i); }

  /// Of an empty row, one that it once had.
  Cell& at(int end) { return cell(ends_[end]); }

  void pop(int end) {
    --count_;
    ends_[end] -= outward(end);
  }

  /// A further cell, for the caller to fill.
  Cell& push(int end) {
    if (count_ == mask_ + 1) grow();
    ++count_;
    return cell(ends_[end] += outward(end));
  }

  /// Asks the cache for the cells that so many steps touch, if water leaves at that end. A city's
  /// cells do not fit it.
  void prefetch_ends(int end, std::size_t steps) const {
    constexpr std::size_t line = 64;
    constexpr std::size_t per_line = sizeof(Cell) < line ? line / sizeof(Cell) : 1;
    constexpr std::size_t most = sizeof(Cell) > 2 * line ? 2 : 11;
    const std::size_t last = std::min({steps, mask_, most});
    for (std::size_t ahead = 0; ahead <= last; ahead += per_line) {
      for (const std::size_t position : ends_) {
        const auto* bytes = reinterpret_cast<const char*>(&cell(position - ahead * outward(end)));
        for (std::size_t offset = 0; offset < sizeof(Cell); offset += line)
          prefetch(bytes + offset);
      }
    }
  }

 private:
  /// −1 or +1, modulo the ring's size.
  static std::size_t outward(int end) { return static_cast<std::size_t>(end) * 2 - 1; }

  Cell& cell(std::size_t position) { return cells_[position & mask_]; }
  const Cell& cell(std::size_t position) const { return cells_[position & mask_]; }

  void grow() {
    std::vector<Cell> wider(2 * count_, cells_.front());
    for (std::size_t i = 0; i < count_; ++i) wider[i] = (*this)[i];
    cells_ = std::move(wider);
    mask_ = cells_.size() - 1;
    ends_ = {0, count_ - 1};
  }

  std::vector<Cell> cells_;  ///< Its size is a power of 2.
  std::size_t mask_ = 1;
  std::size_t count_ = 1;
  std::array<std::size_t, 2> ends_{0, 0};
};

/// The water in a pipe, as a row of cells from end 0 to end 1.
///
/// A cell holds what entered in one step. That is the upwind scheme at a Courant number of 1, where
/// it is a shift and smears nothing. The cells lie in a ring and share one factor for their decay,
/// so a step costs the same for any length. When the flow changes, the entering water divides the
/// pipe anew and no cell is resampled. Slow water tops up the last cell to the least volume.
/// The division depends on the flows alone, which keeps transport linear. Only with `keeps_books`
/// does it count what has reacted.
template <std::floating_point Scalar, std::copyable Value, bool keeps_books>
class PipeCells {
 public:
  /// The `lag` of water that enters now. For water that entered earlier, it is the share left.
  static constexpr double no_lag = 1;

  PipeCells(double volume, const Value& concentration, double least_volume)
      : cells_{{concentration, volume}}, least_volume_{least_volume} {
    if constexpr (keeps_books) mass_ = volume * concentration;
  }

  void set_least_volume(double volume) { least_volume_ = volume; }

  void set_reaction(Decay decay) {
    decay_ = decay;
    span_ = 0;
    survival_ = 1;
  }

  /// Lets the water react for so many seconds.
  void wait(double span) {
    const double left = longer(no_lag, span);
    if constexpr (keeps_books) {
      reacted_ += mass_ * (1 - left);
      mass_ *= left;
    }
    scale_ *= left;
    if (scale_ > 1e-6 && scale_ < 1e6) return;
    for (std::size_t i = 0; i < cells_.size(); ++i) cells_[i].value *= Scalar(scale_);
    scale_ = 1;
  }

  /// The lag of water that entered so many seconds earlier still.
  double longer(double lag, double span) {
    if (span != span_) survival_ = decay_.after(1.0, span);
    span_ = span;
    return lag * survival_;
  }

  /// Lets a volume out at one end, and adds the chlorine in it to `mass`.
  void take(int end, double volume, Value& mass) {
    if constexpr (keeps_books) mass_ += mass;
    for (; !cells_.empty(); cells_.pop(end)) {
      Cell& last = cells_.at(end);
      if (last.volume > volume) {
        last.volume -= volume;
        mass += Scalar(scale_ * volume) * last.value;
        break;
      }
      volume -= last.volume;
      mass += Scalar(scale_ * last.volume) * last.value;
    }
    if constexpr (keeps_books) mass_ -= mass;
  }

  /// Lets a volume in at one end.
  void put(int end, double volume, const Value& concentration, double lag = no_lag) {
    if constexpr (keeps_books) {
      mass_ += volume * concentration * lag;
      reacted_ += volume * concentration * (1 - lag);
    }
    if (Cell& last = cells_.at(end); !cells_.empty() && last.volume < least_volume_) {
      last.volume += volume;
      const double share = volume / last.volume;
      last.value = Scalar(1 - share) * last.value + Scalar(share * lag / scale_) * concentration;
      return;
    }
    Cell& added = cells_.push(end);
    added.value = Scalar(lag / scale_) * concentration;
    added.volume = volume;
  }

  void prefetch_ends(int end, std::size_t steps) const { cells_.prefetch_ends(end, steps); }

  bool empty() const { return cells_.empty(); }
  Value at_end(int end) { return Scalar(scale_) * cells_.at(end).value; }

  double mass() const
    requires keeps_books
  {
    double sum = 0;
    for (std::size_t i = 0; i < cells_.size(); ++i) sum += cells_[i].volume * cells_[i].value;
    return scale_ * sum;
  }

  /// The chlorine that has reacted so far.
  double reacted() const { return reacted_; }

 private:
  struct Cell {
    Value value;  ///< The concentration over `scale_`.
    double volume;
  };

  CellRing<Cell> cells_;
  double least_volume_;
  double scale_ = 1;
  Decay decay_{};
  double span_ = 0;      ///< The last that was waited,
  double survival_ = 1;  ///< and the share that it leaves.
  double mass_ = 0;
  double reacted_ = 0;
};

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
