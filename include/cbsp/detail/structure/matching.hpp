#pragma once

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <limits>
#include <queue>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Gives each row of a pattern a column of its own at the least cost, by the primal-dual method.
/// An entry costs nothing, unless it is on the diagonal of a row marked `idles`, where it costs 1.
/// A *mate* is what a row or column is matched with, and the *prices* are the dual variables.
/// Boost.Graph's cheapest flow searches the whole graph for each path; here a search finds many.
class Assignment {
 public:
  static constexpr Vertex none = -1;

  struct Row {
    Vertex mate = none;
    Vertex price = 0;
    bool idles = false;
  };
  struct Column {
    Vertex mate = none;
    Vertex price = 0;
    Vertex steps = 0;  ///< At least so many rows must move over before it is free.
  };

  /// Starts from the rows' mates and all prices. An entry's slack, its cost plus the column's price
  /// less the row's, must be 0 or more, and 0 for mates. A free column's price must be 0.
  Assignment(Pattern pattern, std::vector<Row> rows, std::vector<Column> columns)
      : rows_of_{std::move(pattern)},
        columns_of_{rows_of_.transposed(std::ssize(rows))},
        rows_{std::move(rows)},
        columns_{std::move(columns)} {
    for (Vertex row = 0; row < std::ssize(rows_); ++row) {
      if (rows_[row].mate == none) {
        unmatched_.push_back(row);
      } else {
        columns_[rows_[row].mate].mate = row;
      }
    }
    match_tight();
  }

  const Pattern& columns_of() const { return columns_of_; }
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<Column>& columns() const { return columns_; }

  /// The rows that the entries without slack cannot serve.
  Index unmatched() const { return std::ssize(unmatched_); }

  /// Matches all rows, which must be possible, and returns the cost.
  Index solve() {
    while (!unmatched_.empty()) {
      raise_prices();
      measure_steps();
      match_tight();
    }
    Index total = 0;
    for (Vertex row = 0; row < std::ssize(rows_); ++row) total += cost(row, rows_[row].mate);
    return total;
  }

 private:
  static constexpr Vertex no_way = std::numeric_limits<Vertex>::max();

  Vertex cost(Vertex row, Vertex column) const { return row == column && rows_[row].idles ? 1 : 0; }

  Vertex slack(Vertex row, Vertex column) const {
    return cost(row, column) + columns_[column].price - rows_[row].price;
  }

  /// A maximum matching on the entries without slack, by push and relabel.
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
    for (const Vertex column : columns_of_[row]) {
      if (slack(row, column) != 0) continue;
      const Vertex steps = columns_[column].steps;
      if (steps < least) nearest = column;
      second = std::min(second, std::max(least, steps));
      least = std::min(least, steps);
    }
    if (nearest == none) {
      unmatched_.push_back(row);
      return none;
    }
    const Vertex displaced = std::exchange(columns_[nearest].mate, row);
    if (displaced != none) rows_[displaced].mate = none;
    rows_[row].mate = nearest;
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
      for (const Vertex row : rows_of_[column]) {
        const Vertex mate = rows_[row].mate;
        if (mate == none || slack(row, column) != 0 || columns_[mate].steps != no_way) continue;
        columns_[mate].steps = columns_[column].steps + 1;
        queue.push_back(mate);
      }
    }
  }

  /// Adds to each price the least slack on a way to a free column, so that every unmatched row
  /// has a way without slack. Rows without any way need only stay behind the others.
  void raise_prices() {
    const std::vector<Vertex> distances = distances_to_free_columns();
    Vertex farthest = 0;
    for (const Vertex distance : distances) {
      if (distance != no_way) farthest = std::max(farthest, distance);
    }
    for (Vertex row = 0; row < std::ssize(rows_); ++row) {
      const Vertex rise = std::min(distances[row], farthest);
      rows_[row].price += rise;
      if (rows_[row].mate != none) columns_[rows_[row].mate].price += rise;
    }
  }

  /// By Dijkstra's method, with a plain list for what is as near as the column at hand.
  std::vector<Vertex> distances_to_free_columns() const {
    std::vector<Vertex> distances(rows_.size(), no_way);
    using Entry = std::pair<Vertex, Vertex>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> farther;
    std::vector<Vertex> level = free_columns();
    for (Vertex distance = 0; !level.empty() || !farther.empty();) {
      for (std::size_t i = 0; i < level.size(); ++i) {
        const Vertex column = level[i];
        for (const Vertex row : rows_of_[column]) {
          const Vertex through = distance + slack(row, column);
          if (through >= distances[row]) continue;
          distances[row] = through;
          if (rows_[row].mate == none) continue;
          through == distance ? level.push_back(rows_[row].mate) : farther.emplace(through, row);
        }
      }
      level.clear();
      if (!farther.empty()) distance = farther.top().first;
      for (; !farther.empty() && farther.top().first == distance; farther.pop()) {
        const Vertex row = farther.top().second;
        if (distances[row] == distance) level.push_back(rows_[row].mate);
      }
    }
    return distances;
  }

  Pattern rows_of_;
  Pattern columns_of_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<Vertex> unmatched_;
};

}  // namespace cbsp::detail
