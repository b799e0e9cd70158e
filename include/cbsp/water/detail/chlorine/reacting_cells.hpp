#pragma once

#include <cbsp/water/detail/chlorine/reaction.hpp>

#include <algorithm>
#include <deque>

namespace cbsp::water::detail {

/// PipeCells for a Reaction of any order. Each cell has a clock, and catches up on its reaction
/// when it is touched or the law changes. So a step costs the same for any length here too.
class ReactingCells {
 public:
  /// The `lag` of water that enters now: here, the seconds since it did.
  static constexpr double no_lag = 0;

  ReactingCells(double volume, double concentration, double least_volume)
      : cells_{{concentration, volume, 0}}, least_volume_{least_volume} {}

  void set_reaction(const Reaction& reaction) {
    for (Cell& cell : cells_) catch_up(cell);
    reaction_ = reaction;
  }

  void wait(double span) { now_ += span; }
  static double longer(double lag, double span) { return lag + span; }

  void take(int end, double volume, double& mass) {
    while (!cells_.empty()) {
      Cell& last = catch_up(at(end));
      const double part = std::min(volume, last.volume);
      mass += part * last.value;
      if (last.volume > volume) {
        last.volume -= volume;
        return;
      }
      volume -= part;
      end == 0 ? cells_.pop_front() : cells_.pop_back();
    }
  }

  void put(int end, double volume, double concentration, double lag = no_lag) {
    Cell added{concentration, volume, now_ - lag};
    if (cells_.empty() || at(end).volume >= least_volume_) {
      return end == 0 ? cells_.push_front(added) : cells_.push_back(added);
    }
    Cell& last = catch_up(at(end));
    last.volume += volume;
    last.value += volume / last.volume * (catch_up(added).value - last.value);
  }

  bool empty() const { return cells_.empty(); }
  double at_end(int end) const {
    return empty() ? 0 : present(end == 0 ? cells_.front() : cells_.back());
  }

  double mass() const {
    double sum = 0;
    for (const Cell& cell : cells_) sum += cell.volume * present(cell);
    return sum;
  }

  double reacted() const {
    double sum = reacted_;
    for (const Cell& cell : cells_) sum += cell.volume * (cell.value - present(cell));
    return sum;
  }

  /// The mean first-order rate at which a further dose would decay here. Water that has run out
  /// counts as if it had a little, since that is what a dose is for.
  double slope() {
    constexpr double little = 0.1;
    double sum = 0;
    double volume = 0;
    for (Cell& cell : cells_) {
      sum += cell.volume * reaction_.slope(std::max(catch_up(cell).value, little));
      volume += cell.volume;
    }
    return volume > 0 ? sum / volume : 0;
  }

 private:
  struct Cell {
    double value;
    double volume;
    double time;  ///< At which it had that value.
  };

  Cell& at(int end) { return end == 0 ? cells_.front() : cells_.back(); }
  double present(const Cell& cell) const { return reaction_.after(cell.value, now_ - cell.time); }

  Cell& catch_up(Cell& cell) {
    const double value = present(cell);
    reacted_ += cell.volume * (cell.value - value);
    return cell = {value, cell.volume, now_};
  }

  std::deque<Cell> cells_;
  double least_volume_;
  Reaction reaction_{};
  double now_ = 0;
  double reacted_ = 0;
};

}  // namespace cbsp::water::detail
