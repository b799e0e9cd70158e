#pragma once

/// \file
/// The structural questions as matchings. A cover by disjoint cycles and paths from inputs is an
/// assignment: each state, as a row of [A B], takes the column that drives it, or stays uncovered
/// and idles on its own at a cost of 1.

#include <cbsp/detail/structure/matching.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The pattern of [A B] on some of the states. Its first columns are the states' own.
struct InputGraph {
  Vertex states = 0;
  Pattern pattern{};
};

/// For each kept state, the next one if both have a self-loop and the edge between them is the
/// only other one out of the first and into the second. Otherwise −1.
inline std::vector<Vertex> chain_links(const Pattern& a, const Pattern& inputs,
                                       const std::vector<bool>& kept) {
  constexpr std::uint8_t many = 2;
  std::vector<std::uint8_t> feeds(a.columns());
  std::vector<Vertex> next(a.columns(), -1);
  for (const Vertex state : inputs.rows) feeds[state] = many;
  for (Vertex state = 0; state < a.columns(); ++state) {
    if (!kept[state]) continue;
    const auto rows = a[state];
    bool looped = false;
    for (const Vertex row : rows) {
      looped |= row == state;
      if (row != state && feeds[row] < many) ++feeds[row];
    }
    if (!looped) feeds[state] = many;
    if (looped && rows.size() == 2) next[state] = rows[0] == state ? rows[1] : rows[0];
  }
  for (Vertex& state : next) {
    if (state >= 0 && feeds[state] == many) state = -1;
  }
  return next;
}

/// Restricts [A B] to the kept states, which no edge may leave, and merges each chain of states
/// with self-loops into one. A path runs through all of such a chain or its loops cover it, so
/// this changes neither the rank deficit nor how many states stay uncovered. A discretised
/// transport model shrinks to the size of its network.
inline InputGraph contract(const Pattern& a, const Pattern& inputs, const std::vector<bool>& kept) {
  const std::vector<Vertex> next = chain_links(a, inputs, kept);
  std::vector<Vertex> merged(a.columns());
  for (const Vertex state : next) {
    if (state >= 0) merged[state] = -1;
  }
  // A ring of such states has no head and drops out, as it may: its loops cover it.
  std::vector<Vertex> tails;
  for (Vertex head = 0; head < a.columns(); ++head) {
    if (kept[head] && merged[head] == 0) tails.push_back(head);
  }
  InputGraph graph{.states = static_cast<Vertex>(tails.size())};
  for (Vertex chain = 0; chain < graph.states; ++chain) {
    Vertex& state = tails[chain];
    merged[state] = chain;
    while (next[state] >= 0) state = next[state];
    merged[state] = chain;
  }
  const auto copy = [&](std::span<const Vertex> rows) {
    for (const Vertex row : rows) graph.pattern.rows.push_back(merged[row]);
    graph.pattern.end_column();
  };
  for (const Vertex tail : tails) copy(a[tail]);
  for (Vertex input = 0; input < inputs.columns(); ++input) copy(inputs[input]);
  return graph;
}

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

// A *source* is a strong component that no edge enters, so an input must touch it.

/// A column for each source, with its states in ascending order.
inline Pattern source_components(const Pattern& a) {
  const Components components = strong_components(a);
  std::vector<bool> entered(components.members.columns());
  for (Vertex state = 0; state < a.columns(); ++state) {
    for (const Vertex next : a[state]) {
      if (components.of[next] != components.of[state]) entered[components.of[next]] = true;
    }
  }
  Pattern sources;
  for (Vertex component = 0; component < components.members.columns(); ++component) {
    if (entered[component]) continue;
    const auto members = components.members[component];
    sources.rows.insert(sources.rows.end(), members.begin(), members.end());
    sources.end_column();
  }
  return sources;
}

/// A maximum matching of A that leaves a row unmatched in as many sources as any does.
///
/// It is a maximum matching of [A sources] that grows from one of A. Growing never frees a column,
/// so A keeps all of its own, and the rows that the sources take are those that A leaves.
inline Assignment match_around_sources(Pattern a, const Pattern& sources) {
  using Columns = std::vector<Assignment::Column>;
  std::vector<Assignment::Row> rows(a.columns());
  rows = Assignment{a, std::move(rows), Columns(a.columns())}.rows();
  for (Vertex source = 0; source < sources.columns(); ++source) {
    a.rows.insert(a.rows.end(), sources[source].begin(), sources[source].end());
    a.end_column();
  }
  Columns columns(a.columns());
  return {std::move(a), std::move(rows), std::move(columns)};
}

}  // namespace cbsp::detail
