#pragma once

#include <cbsp/detail/structure/pattern.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Numbered so that no edge leads to a higher one.
struct Components {
  std::vector<Vertex> of{};  ///< By vertex.
  Pattern members{};         ///< A column for each component.
};

/// Tarjan's algorithm. Boost.Graph's would add 900 headers to every program that has a Gramian.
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
