#pragma once

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>

#include <cstdint>
#include <span>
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

}  // namespace cbsp::detail
