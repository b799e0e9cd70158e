#pragma once

#include <cbsp/detail/structure/assignment.hpp>
#include <cbsp/detail/structure/components.hpp>
#include <cbsp/detail/structure/contraction.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <utility>
#include <vector>

// A cover by disjoint cycles and paths from inputs is an assignment: each state, as a row of
// [A B], takes the column that drives it, or stays uncovered and idles on its own at a cost of 1.
namespace cbsp::detail {

/// The assignment on the entries that `keep(row, column)` accepts, before any state idles.
/// It leaves as many rows unmatched as the structural rank falls short.
template <class Keep>
Assignment drive_states(const InputGraph& graph, const Keep& keep) {
  Pattern pattern;
  std::vector<Assignment::Row> rows(graph.states);
  for (Vertex column = 0; column < graph.pattern.columns(); ++column) {
    for (const Vertex row : graph.pattern[column]) {
      if (row == column) rows[row].mate = column;
      if (row != column && keep(row, column)) pattern.rows.push_back(row);
    }
    if (column < graph.states) {
      rows[column].idles = rows[column].mate == Assignment::none;
      pattern.rows.push_back(column);
    }
    pattern.end_column();
  }
  return {std::move(pattern), std::move(rows),
          std::vector<Assignment::Column>(graph.pattern.columns())};
}

inline Assignment drive_states(const InputGraph& graph) {
  return drive_states(graph, [](Vertex, Vertex) { return true; });
}

/// `cycles` was solved without the entries between strong components, so its prices may give those
/// a negative slack, from which an Assignment cannot start. Shifting all prices of one component
/// alike keeps the slacks within it. This gives the least shifts that mend the others, in one
/// pass, because every entry leads to a component that is numbered lower.
inline std::vector<Vertex> price_offsets(const Pattern& pattern, const Components& components,
                                         const Assignment& cycles) {
  std::vector<Vertex> offsets(components.members.columns());
  for (Vertex component = 0; component < components.members.columns(); ++component) {
    for (const Vertex column : components.members[component]) {
      for (const Vertex row : pattern[column]) {
        if (components.of[row] == component) continue;
        const Vertex price = cycles.rows()[row].price + offsets[components.of[row]];
        offsets[component] = std::max(offsets[component], price - cycles.columns()[column].price);
      }
    }
  }
  return offsets;
}

/// `uncovered` for a graph with few inputs, in two steps. `drivers` lists each state's columns.
///
/// 1. Cover the states by cycles alone. No cycle leaves its strong component, so the problem falls
///    into small parts.
/// 2. Start from that cover with the roles swapped: the columns of [A B] are now the Assignment's
///    rows, and each takes the state that it drives, or a spare of its own if it drives none. Only
///    the inputs are unmatched then, so few searches finish it. Swapping negates the prices.
inline Index uncovered_from_inputs(const InputGraph& graph, const Components& components,
                                   Pattern drivers) {
  Assignment cycles = drive_states(graph, [&](Vertex row, Vertex column) {
    return components.of[row] == components.of[column];
  });
  cycles.solve();
  const std::vector<Vertex> offsets = price_offsets(graph.pattern, components, cycles);
  std::vector<Assignment::Row> columns(graph.pattern.columns());
  std::vector<Assignment::Column> states(graph.states + columns.size());
  for (Vertex v = 0; v < graph.pattern.columns(); ++v) {
    const Vertex offset = offsets[components.of[v]];
    columns[v] = {.mate = cycles.columns()[v].mate, .price = -cycles.columns()[v].price - offset};
    if (v < graph.states) {
      columns[v].idles = cycles.rows()[v].idles;
      states[v].price = -cycles.rows()[v].price - offset;
    }
    drivers.rows.push_back(v);
    drivers.end_column();
  }
  return Assignment{std::move(drivers), std::move(columns), std::move(states)}.solve();
}

/// The fewest states that disjoint cycles and paths from inputs leave uncovered.
/// At worst each unmatched row costs a search of the whole graph. So where the inputs are fewer
/// than those rows, and the strong components are small, it searches from the inputs.
inline Index uncovered(const InputGraph& graph) {
  Assignment direct = drive_states(graph);
  const Index inputs = graph.pattern.columns() - graph.states;
  if (inputs < direct.unmatched() && inputs * inputs < graph.states) {
    const Components components = strong_components(graph.pattern);
    if (2 * components.members.columns() > graph.states) {
      return uncovered_from_inputs(graph, components, direct.columns_of());
    }
  }
  return direct.solve();
}

}  // namespace cbsp::detail
