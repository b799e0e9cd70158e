#pragma once

#include <cbsp/detail/structure/assignment.hpp>
#include <cbsp/detail/structure/components.hpp>
#include <cbsp/detail/structure/pattern.hpp>

#include <utility>
#include <vector>

// A *source* is a strong component that no edge enters, so an input must touch it.
namespace cbsp::detail {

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
