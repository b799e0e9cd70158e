#pragma once

/// \file
/// Where a matrix is not zero, and the strong components of that graph.

#include <cbsp/types.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Items by the number of their group, in one piece of memory.
template <std::semiregular Item, std::integral Place = Index>
struct Grouped {
  Grouped() = default;

  /// entries(emit) calls emit(group, item) for each item, and is run twice. A group keeps that
  /// order.
  template <class Entries>
  Grouped(Index groups, const Entries& entries) : starts(groups + 2) {
    // A counting sort. Counts go two places on, so that filling leaves each start in its place.
    entries([&](Index group, const Item&) { ++starts[group + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    items.resize(starts.back());
    entries([&](Index group, const Item& item) { items[starts[group + 1]++] = item; });
    starts.pop_back();
  }

  std::span<const Item> operator[](Index group) const {
    return {items.data() + starts[group], items.data() + starts[group + 1]};
  }

  std::vector<Place> starts;
  std::vector<Item> items;
};

/// Half the size of an Index, because graph searches wait for memory.
using Vertex = std::int32_t;

/// Where a matrix is not zero: for each column a list of rows. As a graph, an edge leads from
/// each column to its rows.
struct Pattern {
  std::vector<Vertex> starts{0};
  std::vector<Vertex> rows{};

  Vertex columns() const { return static_cast<Vertex>(starts.size() - 1); }

  std::span<const Vertex> operator[](Index column) const {
    return {rows.data() + starts[column], rows.data() + starts[column + 1]};
  }

  /// Makes a column of the rows pushed since the last one.
  void end_column() { starts.push_back(static_cast<Vertex>(rows.size())); }

  /// entries(emit) calls emit(row, column) for each entry in any order. It is run twice.
  template <class Entries>
  static Pattern gather(Index columns, const Entries& entries) {
    const auto each_row = [&](const auto& emit) {
      entries([&](Index row, Index column) { emit(column, static_cast<Vertex>(row)); });
    };
    Grouped<Vertex, Vertex> sorted{columns, each_row};
    return {std::move(sorted.starts), std::move(sorted.items)};
  }

  Pattern transposed(Index row_count) const {
    return gather(row_count, [&](const auto& emit) {
      for (Vertex column = 0; column < columns(); ++column) {
        for (const Vertex row : (*this)[column]) emit(column, row);
      }
    });
  }
};

/// Numbered so that no edge leads to a higher one.
struct Components {
  std::vector<Vertex> of{};  ///< By vertex.
  Pattern members{};         ///< A column for each component.
};

/// Tarjan's algorithm. Boost.Graph's reads each edge twice, and takes 1.6 times as long on a random
/// or scale-free graph of a million vertices.
inline Components strong_components(const Pattern& pattern) {
  constexpr Vertex none = -1;
  struct Visit {
    Vertex vertex;
    Vertex edge;   ///< The next to follow.
    Vertex place;  ///< In `open`.
  };
  std::vector<Vertex> of(pattern.columns(), none);
  std::vector<Vertex> open;                     // Those that were met, and have no component yet.
  std::vector<Vertex> lowest(of.size(), none);  // The first of these that each is known to reach.
  std::vector<Visit> path;
  Vertex count = 0;
  for (Vertex root = 0; root < pattern.columns(); ++root) {
    for (Vertex next = lowest[root] == none ? root : none; next != none || !path.empty();) {
      if (next != none) {
        lowest[next] = static_cast<Vertex>(open.size());
        path.push_back({next, pattern.starts[next], lowest[next]});
        open.push_back(std::exchange(next, none));
      }
      auto& [vertex, edge, place] = path.back();
      for (; edge < pattern.starts[vertex + 1] && lowest[pattern.rows[edge]] != none; ++edge) {
        const Vertex met = pattern.rows[edge];
        if (of[met] == none) lowest[vertex] = std::min(lowest[vertex], lowest[met]);
      }
      if (edge < pattern.starts[vertex + 1]) {
        next = pattern.rows[edge];
        continue;
      }
      if (lowest[vertex] == place) {
        for (; std::ssize(open) > place; open.pop_back()) of[open.back()] = count;
        ++count;
      }
      path.pop_back();
    }
  }
  Pattern members = Pattern::gather(count, [&](const auto& emit) {
    for (Vertex vertex = 0; vertex < pattern.columns(); ++vertex) emit(vertex, of[vertex]);
  });
  return {std::move(of), std::move(members)};
}

}  // namespace cbsp::detail
