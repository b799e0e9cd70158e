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

  // An edge's slack, cost + the column's price − the row's, is never negative, and 0 if matched.
  struct Row {
    Vertex mate = none;
    Vertex price = 0;
    bool looped = false;
  };
  struct Column {
    Vertex mate = none;
    Vertex price = 0;
    int seen_in = 0;
  };
  struct Step {
    Vertex row;
    Vertex tried = 0;
  };

  void match(Vertex row, Vertex column) {
    rows_[row].mate = column;
    columns_[column].mate = row;
  }

  Vertex choices(Vertex row) const {
    return static_cast<Vertex>(columns_of_[row].size()) + (rows_[row].looped ? 0 : 1);
  }

  /// The row's column number `choice`, idling last, or none if that edge has slack.
  Vertex tight_column(Vertex row, Vertex choice) const {
    const auto columns = columns_of_[row];
    const bool idle = choice == std::ssize(columns);
    const Vertex column = idle ? row : columns[choice];
    return columns_[column].price + (idle ? 1 : 0) == rows_[row].price ? column : none;
  }

  /// A maximum matching on the edges without slack, by the method of Pothen and Fan: in a sweep
  /// each column is entered once, and sweeps take turns in their direction.
  void match_tight() {
    do {
      ++sweep_;
    } while (std::erase_if(unmatched_, [&](Vertex row) { return augment(row); }) > 0);
  }

  bool augment(Vertex start) {
    path_.assign(1, {.row = start});
    while (!path_.empty()) {
      auto& [row, tried] = path_.back();
      const Vertex count = choices(row);
      if (tried == 0 && finish_path(row)) return true;
      if (tried == count) {
        path_.pop_back();
        continue;
      }
      const Vertex column = tight_column(row, sweep_ % 2 == 0 ? tried : count - 1 - tried);
      ++tried;
      if (column == none || columns_[column].seen_in == sweep_) continue;
      columns_[column].seen_in = sweep_;
      path_.push_back({.row = columns_[column].mate});
    }
    return false;
  }

  /// If the path's last row has a free column, each row on it hands its own to the one before.
  bool finish_path(Vertex row) {
    for (Vertex choice = 0; choice < choices(row); ++choice) {
      Vertex column = tight_column(row, choice);
      if (column == none || columns_[column].mate != none) continue;
      for (; !path_.empty(); path_.pop_back()) {
        const Vertex released = rows_[path_.back().row].mate;
        match(path_.back().row, column);
        column = released;
      }
      return true;
    }
    return false;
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
    std::vector<Vertex> distances(rows_.size(), std::numeric_limits<Vertex>::max());
    using Entry = std::pair<Vertex, Vertex>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> farther;
    std::vector<Vertex> level;
    Vertex distance = 0;
    const auto relax = [&](Vertex row, Vertex column, Vertex cost) {
      const Vertex through = distance + (cost + columns_[column].price - rows_[row].price);
      if (through >= distances[row]) return;
      distances[row] = through;
      if (rows_[row].mate == none) return;
      through == distance ? level.push_back(rows_[row].mate) : farther.emplace(through, row);
    };
    for (Vertex column = 0; column < std::ssize(columns_); ++column) {
      if (columns_[column].mate == none) level.push_back(column);
    }
    while (!level.empty() || !farther.empty()) {
      for (std::size_t i = 0; i < level.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows
        const Vertex column = level[i];
        for (const Vertex row : rows_of_[column]) relax(row, column, 0);
        if (column < std::ssize(rows_) && !rows_[column].looped) relax(column, column, 1);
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
      if (d != std::numeric_limits<Vertex>::max()) farthest = std::max(farthest, d);
    }
    for (Vertex& d : distances) d = std::min(d, farthest);
    return distances;
  }

  Pattern rows_of_;
  Pattern columns_of_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<Vertex> unmatched_;
  std::vector<Step> path_;
  int sweep_ = 0;
  Index rank_deficit_ = 0;
};

}  // namespace cbsp::detail
