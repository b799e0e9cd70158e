#pragma once

#include <cbsp/detail/structure/grouped.hpp>
#include <cbsp/types.hpp>

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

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

}  // namespace cbsp::detail
