#pragma once

#include <cbsp/detail/contraction.hpp>
#include <cbsp/detail/pattern.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Matches each state, as a row of [A B], to a column that drives it.
///
/// The rows that a maximum matching leaves over are the rank deficit. If a state may instead idle
/// on its own column at a cost of 1, then all rows can be matched, and those that do not idle form
/// disjoint cycles and paths from inputs. The least cost is found by the primal-dual method.
/// Boost.Graph's matching and cheapest flow search the whole graph for each path, which is
/// quadratic; here one search finds many paths.
class Cover {
 public:
  explicit Cover(InputGraph graph)
      : rows_of_{std::move(graph.pattern)},
        columns_of_{rows_of_.transposed(graph.states)},
        rows_(graph.states),
        columns_(rows_of_.columns()) {
    for (Vertex row = 0; row < graph.states; ++row) {
      rows_[row].looped = std::ranges::count(columns_of_[row], row) > 0;
      if (rows_[row].looped) {
        match(row, row);
      } else {
        unmatched_.push_back(row);
      }
    }
    match_tight();
    rank_deficit_ = std::ssize(unmatched_);
  }

  Index rank_deficit() const { return rank_deficit_; }

  /// The fewest states that disjoint cycles and paths from inputs leave uncovered.
  Index uncovered() {
    while (!unmatched_.empty()) {
      raise_prices();
      measure_steps();
      match_tight();
    }
    Index idle = 0;
    for (Vertex row = 0; row < std::ssize(rows_); ++row) {
      if (rows_[row].mate == row && !rows_[row].looped) ++idle;
    }
    return idle;
  }

 private:
  static constexpr Vertex none = -1;
  static constexpr Vertex no_way = std::numeric_limits<Vertex>::max();

  // An edge's slack, cost + the column's price − the row's, is never negative, and 0 if matched.
  struct Row {
    Vertex mate = none;
    Vertex price = 0;
    bool looped = false;
  };
  struct Column {
    Vertex mate = none;
    Vertex price = 0;
    Vertex steps = 0;  ///< At least so many rows must move over before it is free.
  };

  void match(Vertex row, Vertex column) {
    rows_[row].mate = column;
    columns_[column].mate = row;
  }

  Vertex slack(Vertex row, Vertex column, Vertex cost) const {
    return cost + columns_[column].price - rows_[row].price;
  }

  /// Calls visit(row, cost) for each edge of the column.
  template <class Visit>
  void for_each_row(Vertex column, const Visit& visit) const {
    for (const Vertex row : rows_of_[column]) visit(row, 0);
    if (column < std::ssize(rows_) && !rows_[column].looped) visit(column, 1);
  }

  /// A maximum matching on the edges without slack, by push and relabel.
  void match_tight() {
    std::vector<Vertex> active = std::exchange(unmatched_, {});
    for (Index pushes = 0; !active.empty(); pushes += std::ssize(active)) {
      if (pushes > std::ssize(rows_) / 2) {
        measure_steps();
        pushes = 0;
      }
      for (Vertex& row : active) row = push(row);
      std::erase(active, none);
    }
  }

  /// Gives the row its column that is nearest to a free one, and returns the row that had it.
  Vertex push(Vertex row) {
    Vertex nearest = none;
    Vertex least = no_way;
    Vertex second = no_way;
    const auto consider = [&](Vertex column, Vertex cost) {
      if (slack(row, column, cost) != 0) return;
      const Vertex steps = columns_[column].steps;
      if (steps < least) nearest = column;
      second = std::min(second, std::max(least, steps));
      least = std::min(least, steps);
    };
    for (const Vertex column : columns_of_[row]) consider(column, 0);
    if (!rows_[row].looped) consider(row, 1);
    if (nearest == none) {
      unmatched_.push_back(row);
      return none;
    }
    const Vertex displaced = columns_[nearest].mate;
    if (displaced != none) rows_[displaced].mate = none;
    match(row, nearest);
    columns_[nearest].steps = second == no_way ? no_way : second + 1;
    return displaced;
  }

  std::vector<Vertex> free_columns() const {
    std::vector<Vertex> free;
    for (Vertex column = 0; column < std::ssize(columns_); ++column) {
      if (columns_[column].mate == none) free.push_back(column);
    }
    return free;
  }

  /// Makes each column's steps exact, by a breadth-first search from the free ones.
  void measure_steps() {
    for (Column& column : columns_) column.steps = column.mate == none ? 0 : no_way;
    std::vector<Vertex> queue = free_columns();
    for (std::size_t i = 0; i < queue.size(); ++i) {
      const Vertex column = queue[i];
      for_each_row(column, [&](Vertex row, Vertex cost) {
        const Vertex mate = rows_[row].mate;
        if (mate == none || slack(row, column, cost) != 0 || columns_[mate].steps != no_way) return;
        columns_[mate].steps = columns_[column].steps + 1;
        queue.push_back(mate);
      });
    }
  }

  /// Adds to each price the least slack on a way to a free column, so that every unmatched row
  /// has a way without slack.
  void raise_prices() {
    const std::vector<Vertex> distances = distances_to_free_columns();
    for (Vertex row = 0; row < std::ssize(rows_); ++row) {
      rows_[row].price += distances[row];
      if (rows_[row].mate != none) columns_[rows_[row].mate].price += distances[row];
    }
  }

  /// By Dijkstra's method, with a plain list for what is as near as the row at hand.
  std::vector<Vertex> distances_to_free_columns() const {
    std::vector<Vertex> distances(rows_.size(), no_way);
    using Entry = std::pair<Vertex, Vertex>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> farther;
    std::vector<Vertex> level = free_columns();
    Vertex distance = 0;
    while (!level.empty() || !farther.empty()) {
      for (std::size_t i = 0; i < level.size(); ++i) {
        for_each_row(level[i], [&, column = level[i]](Vertex row, Vertex cost) {
          const Vertex through = distance + slack(row, column, cost);
          if (through >= distances[row]) return;
          distances[row] = through;
          if (rows_[row].mate == none) return;
          through == distance ? level.push_back(rows_[row].mate) : farther.emplace(through, row);
        });
      }
      level.clear();
      if (!farther.empty()) distance = farther.top().first;
      for (; !farther.empty() && farther.top().first == distance; farther.pop()) {
        const Vertex row = farther.top().second;
        if (distances[row] == distance) level.push_back(rows_[row].mate);
      }
    }
    // Rows without a way need only stay behind the others.
    Vertex farthest = 0;
    for (const Vertex d : distances) {
      if (d != no_way) farthest = std::max(farthest, d);
    }
    for (Vertex& d : distances) d = std::min(d, farthest);
    return distances;
  }

  Pattern rows_of_;
  Pattern columns_of_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<Vertex> unmatched_;
  Index rank_deficit_ = 0;
};

}  // namespace cbsp::detail
