#pragma once

#include <cbsp/detail/structure/graph_search.hpp>
#include <cbsp/detail/structure/pattern.hpp>

#include <boost/graph/strong_components.hpp>
#include <boost/property_map/function_property_map.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Numbered so that no edge leads to a higher one.
struct Components {
  std::vector<Vertex> of{};  ///< By vertex.
  Pattern members{};         ///< A column for each component.
};

inline Components strong_components(const Pattern& pattern) {
  struct Marks {  // Side by side, as the search waits for memory.
    Vertex component;
    Vertex root;
    Vertex time;
    boost::default_color_type color;
  };
  std::vector<Marks> marks(pattern.columns());
  const auto map_of = [&](auto mark) {
    return boost::make_function_property_map<Vertex>(
        [all = marks.data(), mark](Vertex vertex) -> auto& { return all[vertex].*mark; });
  };
  const Vertex count = boost::strong_components(
      PatternGraph{pattern}, map_of(&Marks::component),
      boost::root_map(map_of(&Marks::root))
          .discover_time_map(map_of(&Marks::time))
          .color_map(map_of(&Marks::color))
          .vertex_index_map(boost::identity_property_map{}));
  std::vector<Vertex> of(marks.size());
  std::ranges::transform(marks, of.begin(), &Marks::component);
  Pattern members = Pattern::gather(count, [&](const auto& emit) {
    for (Vertex vertex = 0; vertex < pattern.columns(); ++vertex) emit(vertex, of[vertex]);
  });
  return {std::move(of), std::move(members)};
}

}  // namespace cbsp::detail
