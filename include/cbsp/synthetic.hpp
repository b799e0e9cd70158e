#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

/// Graphs and stable linear systems to test and time a metric on. A seed gives the same graph on
/// every platform, which generators on the standard's or Boost's distributions do not promise.
/// Each throws an InputError that names the valid range for a size or number outside it.
///
///     auto [a, b] = cbsp::synthetic::sparse_system(cbsp::synthetic::grid(30, 30));
namespace cbsp::synthetic {

/// Nodes and the edges between them. The generators give no loop, and no edge twice in either
/// direction.
struct Graph {
  Index nodes = 0;                               ///< How many there are. They are numbered from 0.
  std::vector<std::pair<Index, Index>> edges{};  ///< Each is a pair of nodes.
};

/// The matrices of x' = A x + B u.
template <class Matrix>
struct System {
  Matrix a;  ///< Square, with a row for each state.
  Matrix b;  ///< The identity: each state is a candidate.
};

/// How the entries of A are drawn.
struct SystemOptions {
  std::uint64_t seed = 0;    ///< The same seed gives the same entries.
  double radius = 0.95;      ///< A norm of A, so that no eigenvalue is larger in size.
  bool mixed_signs = false;  ///< Otherwise no entry is negative.
  bool directed = false;     ///< Whether an edge acts only from its first node on its second.
  bool self_loops = true;    ///< Whether each state of a sparse system acts on itself.
};

/// How a graph becomes a system.
struct GraphOptions {
  bool continuous = false;        ///< Whether the system is dx/dt = A x + B u.
  bool directed = false;          ///< Whether an edge acts only from its first node on its second.
  std::vector<double> weights{};  ///< One for each edge. Empty means that all are 1.
};

/// How a Gaussian matrix is drawn and made stable.
struct GaussianOptions {
  std::uint64_t seed = 0;   ///< The same seed gives the same entries, but for rounding.
  bool continuous = false;  ///< Whether the system is dx/dt = A x + B u.
  double margin = 0.05;     ///< How far the slowest mode is from unstable, up to 1.
};

}  // namespace cbsp::synthetic

/// \cond
namespace cbsp::detail {

template <class Number>
void check_between(std::string_view what, Number value, Number least, Number most) {
  if (value >= least && value <= most) return;
  reject(what, " is ", value, ": it must be from ", least, " to ", most);
}

inline void check_nodes(Index nodes) { check_between<Index>("nodes", nodes, 1, 100'000'000); }

/// Drops loops and repeated edges.
inline synthetic::Graph simple(synthetic::Graph graph) {
  const auto ends = [](const auto& edge) -> std::pair<Index, Index> {
    return std::minmax(edge.first, edge.second);
  };
  std::erase_if(graph.edges, [](const auto& edge) { return edge.first == edge.second; });
  std::ranges::sort(graph.edges, {}, [&](const auto& edge) { return std::pair{ends(edge), edge}; });
  graph.edges.erase(std::ranges::unique(graph.edges, {}, ends).begin(), graph.edges.end());
  return graph;
}

inline double random_weight(Random& random, bool mixed_signs) {
  const double size = 0.1 + 0.9 * random.unit();
  return mixed_signs && random.below(2) == 0 ? -size : size;
}

}  // namespace cbsp::detail
/// \endcond

namespace cbsp::synthetic {

/// Nodes are numbered row by row, and edges lead right and down.
inline Graph grid(Index rows, Index columns) {
  detail::check_nodes(rows);
  detail::check_nodes(columns);
  detail::check_nodes(rows * columns);
  Graph graph{rows * columns};
  for (Index node = 0; node < graph.nodes; ++node) {
    if ((node + 1) % columns != 0) graph.edges.emplace_back(node, node + 1);
    if (node + columns < graph.nodes) graph.edges.emplace_back(node, node + columns);
  }
  return graph;
}

/// Each node leads to the next.
inline Graph chain(Index nodes) { return grid(1, nodes); }

/// Each node hangs from a random earlier one.
inline Graph random_tree(Index nodes, std::uint64_t seed = 0) {
  detail::check_nodes(nodes);
  detail::Random random{seed};
  Graph graph{nodes};
  for (Index node = 1; node < nodes; ++node) graph.edges.emplace_back(random.below(node), node);
  return graph;
}

/// nodes · degree / 2 draws of a random pair.
inline Graph erdos_renyi(Index nodes, double degree = 4, std::uint64_t seed = 0) {
  detail::check_nodes(nodes);
  detail::check_between("degree", degree, 0.0, static_cast<double>(nodes));
  detail::Random random{seed};
  Graph graph{nodes};
  graph.edges.resize(std::llround(static_cast<double>(nodes) * degree / 2));
  for (auto& edge : graph.edges) edge = {random.below(nodes), random.below(nodes)};
  return detail::simple(std::move(graph));
}

/// Each node draws `links` earlier ones to hang from, in proportion to their degree.
inline Graph barabasi_albert(Index nodes, Index links = 2, std::uint64_t seed = 0) {
  detail::check_nodes(nodes);
  detail::check_between<Index>("links", links, 1, nodes);
  detail::Random random{seed};
  Graph graph{nodes};
  for (Index node = 1; node < nodes; ++node) {
    const Index ends = 2 * std::ssize(graph.edges);
    for (Index link = 0; link < links; ++link) {
      Index parent = 0;
      if (ends > 0) {
        const Index end = random.below(ends);
        parent = end % 2 == 0 ? graph.edges[end / 2].first : graph.edges[end / 2].second;
      }
      graph.edges.emplace_back(parent, node);
    }
  }
  return detail::simple(std::move(graph));
}

/// A ring where each node leads to the next `links`, or with the chance `rewiring` to any node.
inline Graph watts_strogatz(Index nodes, Index links = 2, double rewiring = 0.1,
                            std::uint64_t seed = 0) {
  detail::check_nodes(nodes);
  detail::check_between<Index>("links", links, 1, nodes);
  detail::check_between("rewiring", rewiring, 0.0, 1.0);
  detail::Random random{seed};
  Graph graph{nodes};
  for (Index node = 0; node < nodes; ++node) {
    for (Index link = 1; link <= links; ++link) {
      const bool rewired = random.unit() < rewiring;
      graph.edges.emplace_back(node, rewired ? random.below(nodes) : (node + link) % nodes);
    }
  }
  return detail::simple(std::move(graph));
}

/// Random weights on the graph, scaled so that each column of |A| sums to the radius or is empty.
inline System<Eigen::SparseMatrix<double>> sparse_system(const Graph& graph,
                                                         const SystemOptions& options = {}) {
  detail::check_nodes(graph.nodes);
  detail::check_between("radius", options.radius, 0.0, 1e6);
  detail::Random random{options.seed};
  std::vector<Eigen::Triplet<double, Index>> entries;
  const auto connect = [&](Index from, Index to) {
    detail::check_index("node", from, graph.nodes);
    detail::check_index("node", to, graph.nodes);
    entries.emplace_back(to, from, detail::random_weight(random, options.mixed_signs));
  };
  for (Index node = 0; options.self_loops && node < graph.nodes; ++node) connect(node, node);
  for (const auto& [first, second] : graph.edges) {
    connect(first, second);
    if (!options.directed) connect(second, first);
  }
  std::vector<double> sums(graph.nodes);
  for (const auto& entry : entries) sums[entry.col()] += std::abs(entry.value());
  for (auto& entry : entries) {
    entry = {entry.row(), entry.col(), entry.value() * options.radius / sums[entry.col()]};
  }
  System<Eigen::SparseMatrix<double>> system{{graph.nodes, graph.nodes},
                                             {graph.nodes, graph.nodes}};
  system.a.setFromTriplets(entries.begin(), entries.end());
  system.b.setIdentity();
  return system;
}

/// Every state acts on all, and the spectral radius is the radius. With mixed signs A is a multiple
/// of an orthogonal matrix, since scaled by its sums it would forget a pulse within a few steps.
inline System<Eigen::MatrixXd> dense_system(Index states, const SystemOptions& options = {}) {
  detail::check_between<Index>("states", states, 1, 100'000);
  detail::check_between("radius", options.radius, 0.0, 1e6);
  detail::Random random{options.seed};
  Eigen::MatrixXd a(states, states);
  for (Index j = 0; j < states; ++j) {
    auto column = a.col(j);
    for (double& entry : column) entry = detail::random_weight(random, options.mixed_signs);
    if (options.mixed_signs) {
      for (Index i = 0; i < j; ++i) column -= a.col(i).dot(column) * a.col(i);
    }
    column /= options.mixed_signs ? column.norm() : column.sum();
  }
  return {options.radius * a, Eigen::MatrixXd::Identity(states, states)};
}

/// The graph's own weights, divided by 1 + their spectral radius, and in continuous time less I. It
/// is the system of studies of network control, in which hubs stay hubs.
CBSP_ENTRY System<Eigen::SparseMatrix<double>> graph_system(const Graph& graph,
                                                            const GraphOptions& options = {});

/// Independent normal entries of variance 1 / states, for up to 4,000 states. In continuous time it
/// is shifted until its largest real part is −margin. No shift makes a discrete system stable, so
/// that is scaled to the spectral radius 1 − margin.
CBSP_ENTRY System<Eigen::MatrixXd> gaussian_system(Index states,
                                                   const GaussianOptions& options = {});

}  // namespace cbsp::synthetic

#ifdef CBSP_DEFINE_LINEAR

#include <cbsp/detail/gramian/method.hpp>
#include <cbsp/detail/gramian/real_schur.hpp>

#include <cbsp/message.hpp>
#include <cbsp/normalize.hpp>

#include <numbers>

namespace cbsp::synthetic {

CBSP_ENTRY System<Eigen::SparseMatrix<double>> graph_system(const Graph& graph,
                                                            const GraphOptions& options) {
  detail::check_nodes(graph.nodes);
  if (!options.weights.empty() && options.weights.size() != graph.edges.size())
    detail::reject("there are ", options.weights.size(), " weights for ", graph.edges.size(),
                   " edges");
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (std::size_t edge = 0; edge < graph.edges.size(); ++edge) {
    const auto [from, to] = graph.edges[edge];
    detail::check_index("node", from, graph.nodes);
    detail::check_index("node", to, graph.nodes);
    const double weight = options.weights.empty() ? 1 : options.weights[edge];
    entries.emplace_back(to, from, weight);
    if (!options.directed && from != to) entries.emplace_back(from, to, weight);
  }
  Eigen::SparseMatrix<double> a{graph.nodes, graph.nodes};
  a.setFromTriplets(entries.begin(), entries.end());
  return {normalized(a, {.continuous = options.continuous}),
          detail::sparse_identity<double>(graph.nodes)};
}

CBSP_ENTRY System<Eigen::MatrixXd> gaussian_system(Index states, const GaussianOptions& options) {
  detail::check_between<Index>("states", states, 1, detail::most_dense_states);
  detail::check_between("margin", options.margin, 0.0, 1.0);
  detail::Random random{options.seed};
  Eigen::MatrixXd a(states, states);
  for (double& entry : a.reshaped()) {  // By Box and Muller's method.
    const double length = std::sqrt(-2 * std::log1p(-random.unit()) / static_cast<double>(states));
    entry = length * std::cos(2 * std::numbers::pi * random.unit());
  }
  const auto schur = detail::real_schur(a);
  if (!schur) throw ComputationError{"the eigenvalues of A could not be found: take another seed"};
  double worst = -HUGE_VAL;
  for (const auto& mode : detail::modes_of(schur->t))
    worst = std::max(worst, options.continuous ? mode.value.real() : std::abs(mode.value));
  if (options.continuous) {
    a.diagonal().array() -= worst + options.margin;
  } else {
    a *= (1 - options.margin) / worst;
  }
  return {std::move(a), Eigen::MatrixXd::Identity(states, states)};
}

}  // namespace cbsp::synthetic

#endif
