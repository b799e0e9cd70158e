#pragma once

#include <algorithm>
#include <concepts>
#include <deque>

namespace cbsp::water::detail {

/// PipeCells for a reaction that is not proportional. Each cell has a clock, and catches up on its
/// reaction when it is touched or the `Law` changes. So a step costs the same for any length.
template <std::copyable State, std::semiregular Law>
class ReactingCells {
 public:
  /// The `lag` of water that enters now: here, the seconds since it did.
  static constexpr double no_lag = 0;

  ReactingCells(double volume, const State& water, double least_volume)
      : cells_{{water, volume, 0}}, least_volume_{least_volume}, reacted_{0 * water} {}

  void set_least_volume(double volume) { least_volume_ = volume; }

  void set_reaction(const Law& reaction) {
    for (Cell& cell : cells_) catch_up(cell);
    reaction_ = reaction;
  }

  void wait(double span) { now_ += span; }
  static double longer(double lag, double span) { return lag + span; }

  void take(int end, double volume, State& mass) {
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

  void put(int end, double volume, const State& water, double lag = no_lag) {
    Cell added{water, volume, now_ - lag};
    if (cells_.empty() || at(end).volume >= least_volume_) {
      return end == 0 ? cells_.push_front(added) : cells_.push_back(added);
    }
    Cell& last = catch_up(at(end));
    last.volume += volume;
    last.value += volume / last.volume * (catch_up(added).value - last.value);
  }

  bool empty() const { return cells_.empty(); }
  State at_end(int end) const {
    return empty() ? State{0 * reacted_} : present(end == 0 ? cells_.front() : cells_.back());
  }

  State mass() const {
    State sum = 0 * reacted_;
    for (const Cell& cell : cells_) sum += cell.volume * present(cell);
    return sum;
  }

  State reacted() const {
    State sum = reacted_;
    for (const Cell& cell : cells_) sum += cell.volume * (cell.value - present(cell));
    return sum;
  }

  /// The linearised reaction, in the mean over the water.
  auto slope() {
    auto sum = reaction_.slope(at_end(0));
    sum *= 0;
    double volume = 0;
    for (Cell& cell : cells_) {
      sum += cell.volume * reaction_.slope(catch_up(cell).value);
      volume += cell.volume;
    }
    if (volume > 0) sum /= volume;
    return sum;
  }

 private:
  struct Cell {
    State value;
    double volume;
    double time;  ///< At which it had that value.
  };

  Cell& at(int end) { return end == 0 ? cells_.front() : cells_.back(); }
  State present(const Cell& cell) const { return reaction_.after(cell.value, now_ - cell.time); }

  Cell& catch_up(Cell& cell) {
    const State value = present(cell);
    reacted_ += cell.volume * (cell.value - value);
    return cell = {value, cell.volume, now_};
  }

  std::deque<Cell> cells_;
  double least_volume_;
  Law reaction_{};
  double now_ = 0;
  State reacted_;
};

}  // namespace cbsp::water::detail
