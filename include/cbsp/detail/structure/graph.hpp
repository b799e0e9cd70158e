#pragma once

/// \file
/// A matrix as a graph, and what Boost.Graph's search reaches in it.

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/types.hpp>

#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/two_bit_color_map.hpp>
#include <boost/iterator/counting_iterator.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <concepts>
#include <limits>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Throws an InputError under the matrix's name if it is too large, or an entry is not finite.
template <EigenMatrix M>
Pattern pattern_of(std::string_view name, const M& matrix) {
  const auto check_size = [&](Index size) {
    constexpr Index limit = std::numeric_limits<Vertex>::max() / 4;
    if (size > limit) reject(name, " has over ", limit, " rows, columns or entries");
  };
  check_size(std::max<Index>(matrix.rows(), matrix.cols()));
  if constexpr (std::same_as<M, Eigen::SparseMatrix<typename M::Scalar>>) {
    check_size(matrix.nonZeros());
    const auto counts = [](const auto& value) {
      return value != typename M::Scalar(0) && Eigen::numext::isfinite(value);
    };
    const auto* values = matrix.valuePtr();
    if (matrix.isCompressed() && std::all_of(values, values + matrix.nonZeros(), counts)) {
      return {{matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1},
              {matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()}};
    }
  }
  return Pattern::gather(matrix.cols(), [&](const auto& emit) {
    Index entries = 0;
    for_each_finite(name, matrix, [&](Index row, Index column, const auto&) {
      check_size(++entries);
      emit(row, column);
    });
  });
}

/// Lets Boost.Graph search a Pattern without a copy. An edge is a position in its rows.
struct PatternGraph {
  using vertex_descriptor = Vertex;
  using edge_descriptor = Vertex;
  using out_edge_iterator = boost::counting_iterator<Vertex>;
  using degree_size_type = Vertex;
  using directed_category = boost::directed_tag;
  using edge_parallel_category = boost::allow_parallel_edge_tag;
  using vertex_iterator = boost::counting_iterator<Vertex>;
  using vertices_size_type = Vertex;
  struct Traversal : boost::incidence_graph_tag, boost::vertex_list_graph_tag {};
  using traversal_category = Traversal;

  static Vertex null_vertex() { return -1; }

  const Pattern& pattern;
};

inline Vertex num_vertices(const PatternGraph& graph) { return graph.pattern.columns(); }

inline auto vertices(const PatternGraph& graph) {
  using Iterator = PatternGraph::vertex_iterator;
  return std::pair{Iterator{0}, Iterator{num_vertices(graph)}};
}

inline auto out_edges(Vertex vertex, const PatternGraph& graph) {
  using Iterator = PatternGraph::out_edge_iterator;
  return std::pair{Iterator{graph.pattern.starts[vertex]},
                   Iterator{graph.pattern.starts[vertex + 1]}};
}

inline Vertex out_degree(Vertex vertex, const PatternGraph& graph) {
  return static_cast<Vertex>(graph.pattern[vertex].size());
}

inline Vertex source(Vertex edge, const PatternGraph& graph) {
  const auto& starts = graph.pattern.starts;
  return static_cast<Vertex>(std::ranges::upper_bound(starts, edge) - starts.begin() - 1);
}

inline Vertex target(Vertex edge, const PatternGraph& graph) { return graph.pattern.rows[edge]; }

/// The states that a path leads to from the sources, the sources among them.
inline std::vector<bool> reach(const Pattern& a, std::span<const Vertex> sources) {
  struct Marker : boost::default_bfs_visitor {
    std::vector<bool>* reached;
    void discover_vertex(Vertex state, const PatternGraph&) const { (*reached)[state] = true; }
  };
  std::vector<bool> reached(a.columns());
  boost::two_bit_color_map<> colors(a.columns());
  boost::queue<Vertex> queue;
  boost::breadth_first_visit(PatternGraph{a}, sources.begin(), sources.end(), queue,
                             Marker{{}, &reached}, colors);
  return reached;
}

}  // namespace cbsp::detail
