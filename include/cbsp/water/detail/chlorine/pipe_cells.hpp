#pragma once

#include <cbsp/water/detail/chlorine/reaction.hpp>

#include <array>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 1);
  asm volatile("");  // Or GCC finds that the callers have no effect, and drops them.
#endif
}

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
      : cells_(2, Cell{concentration, volume}), least_volume_{least_volume} {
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
    for (std::size_t i = 0; i < count_; ++i) cell(ends_[0] + i).value *= Scalar(scale_);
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
    for (; count_ > 0; --count_, ends_[end] -= outward(end)) {
      Cell& last = cell(ends_[end]);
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
    if (Cell& last = cell(ends_[end]); count_ > 0 && last.volume < least_volume_) {
      last.volume += volume;
      const double share = volume / last.volume;
      last.value = Scalar(1 - share) * last.value + Scalar(share * lag / scale_) * concentration;
      return;
    }
    if (count_ == mask_ + 1) grow();
    ++count_;
    Cell& added = cell(ends_[end] += outward(end));
    added.value = Scalar(lag / scale_) * concentration;
    added.volume = volume;
  }

  /// Asks the cache for the cells that the next steps touch, if water leaves at that end. A city's
  /// cells do not fit it.
  void prefetch_ends(int end) const {
    constexpr std::size_t line = 64;
    constexpr std::size_t per_line = sizeof(Cell) < line ? line / sizeof(Cell) : 1;
    for (std::size_t ahead = 0; ahead < 3 * per_line && ahead <= mask_; ahead += per_line) {
      for (const std::size_t position : ends_) {
        const auto* bytes = reinterpret_cast<const char*>(&cell(position - ahead * outward(end)));
        for (std::size_t offset = 0; offset < sizeof(Cell); offset += line)
          prefetch(bytes + offset);
      }
    }
  }

  bool empty() const { return count_ == 0; }
  Value at_end(int end) const { return Scalar(scale_) * cell(ends_[end]).value; }

  double mass() const
    requires keeps_books
  {
    double sum = 0;
    for (std::size_t i = 0; i < count_; ++i) {
      sum += cell(ends_[0] + i).volume * cell(ends_[0] + i).value;
    }
    return scale_ * sum;
  }

  /// The chlorine that has reacted so far.
  double reacted() const { return reacted_; }

 private:
  struct Cell {
    Value value;  ///< The concentration over `scale_`.
    double volume;
  };

  /// −1 or +1, modulo the ring's size.
  static std::size_t outward(int end) { return static_cast<std::size_t>(end) * 2 - 1; }

  Cell& cell(std::size_t position) { return cells_[position & mask_]; }
  const Cell& cell(std::size_t position) const { return cells_[position & mask_]; }

  void grow() {
    std::vector<Cell> wider(2 * count_, cells_.front());
    for (std::size_t i = 0; i < count_; ++i) wider[i] = cell(ends_[0] + i);
    cells_ = std::move(wider);
    mask_ = cells_.size() - 1;
    ends_ = {0, count_ - 1};
  }

  std::vector<Cell> cells_;  ///< Its size is a power of 2.
  std::size_t mask_ = 1;
  std::size_t count_ = 1;
  std::array<std::size_t, 2> ends_{0, 0};
  double least_volume_;
  double scale_ = 1;
  Decay decay_{};
  double span_ = 0;      ///< The last that was waited,
  double survival_ = 1;  ///< and the share that it leaves.
  double mass_ = 0;
  double reacted_ = 0;
};

}  // namespace cbsp::water::detail
