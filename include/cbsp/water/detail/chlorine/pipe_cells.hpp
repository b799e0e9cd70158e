#pragma once

#include <cbsp/water/detail/chlorine/cell_ring.hpp>
#include <cbsp/water/detail/chlorine/reaction.hpp>

#include <concepts>
#include <cstddef>

namespace cbsp::water::detail {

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

}  // namespace cbsp::water::detail
