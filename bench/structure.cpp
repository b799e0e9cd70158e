// The structural test, the generic dimension and driver nodes up to a million states, and
// Boost.Graph's matching and maximum flow on the same patterns.
#include <cbsp/structural.hpp>
#include <cbsp/synthetic.hpp>

#include <benchmark/benchmark.h>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/max_cardinality_matching.hpp>
#include <boost/graph/push_relabel_max_flow.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace {

using cbsp::Index;
using Sparse = Eigen::SparseMatrix<double>;
using System = cbsp::synthetic::System<Sparse>;
namespace synthetic = cbsp::synthetic;

/// Without self-loops, which would make the matching trivial.
System bare(const synthetic::Graph& graph, bool directed) {
  return synthetic::sparse_system(graph, {.directed = directed, .self_loops = false});
}

synthetic::Graph square(Index nodes) {
  const auto side = static_cast<Index>(std::sqrt(nodes));
  return synthetic::grid(side, side);
}

/// A directed grid of junctions, with a chain of 50 cells with self-loops on each edge.
System transport(Index states) {
  const synthetic::Graph network = square(states / 100);
  synthetic::Graph cells{.nodes = network.nodes};
  for (auto [from, to] : network.edges) {
    for (int cell = 0; cell < 50; ++cell, from = cells.nodes++) {
      cells.edges.emplace_back(from, cells.nodes);
      cells.edges.emplace_back(cells.nodes, cells.nodes);
    }
    cells.edges.emplace_back(from, to);
  }
  System system = bare(cells, true);
  system.b = Sparse{system.b.leftCols(network.nodes)};
  return system;
}

/// 50 evenly spread candidates, from `first` on.
std::vector<Index> spread(const System& system, Index first = 0) {
  std::vector<Index> set(50);
  for (Index i = 0; i < 50; ++i) set[i] = first + i * (system.b.cols() - first) / 50;
  return set;
}

/// With the construction. Candidate 0 is left out, so a directed graph fails by reachability.
Index verdict_without_root(const System& system) {
  return cbsp::StructuralControllability{system.a, system.b}.controllable(spread(system, 1)) ? 1
                                                                                             : 0;
}

Index rank_deficit(const System& system) {
  return cbsp::StructuralControllability{system.a, system.b}.faults(spread(system)).rank_deficit;
}

Index dimension(const System& system) {
  return cbsp::StructuralControllability{system.a, system.b}.dimension(spread(system));
}

Index drivers(const System& system) { return std::ssize(cbsp::driver_nodes(system.a).states); }

/// Calls edge(column, row) for [A B], with the rows numbered first. Returns the vertices.
template <class Edge>
Index bipartite(const System& system, const Edge& edge) {
  const Index n = system.a.rows();
  cbsp::detail::for_each_nonzero(system.a, [&](Index i, Index j, double) { edge(n + j, i); });
  Index vertices = 2 * n;
  for (const Index state : spread(system)) edge(vertices++, state);
  return vertices;
}

Index boost_matching_deficit(const System& system) {
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS> graph;
  std::vector<std::size_t> mates(
      bipartite(system, [&](Index j, Index i) { add_edge(j, i, graph); }));
  boost::edmonds_maximum_cardinality_matching(graph, mates.data());
  return system.a.rows() - static_cast<Index>(boost::matching_size(graph, mates.data()));
}

Index boost_flow_deficit(const System& system) {
  using Traits = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>;
  struct Arc {
    int capacity = 0;
    int residual = 0;
    Traits::edge_descriptor reverse{};
  };
  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc> graph;
  const auto connect = [&](Index from, Index to) {
    const auto forward = add_edge(from, to, Arc{.capacity = 1}, graph).first;
    graph[forward].reverse = add_edge(to, from, Arc{.reverse = forward}, graph).first;
  };
  const Index n = system.a.rows();
  const Index source = bipartite(system, connect);
  const Index sink = source + 1;
  for (Index v = 0; v < source; ++v) v < n ? connect(v, sink) : connect(source, v);
  return n - boost::push_relabel_max_flow(graph, source, sink, get(&Arc::capacity, graph),
                                          get(&Arc::residual, graph), get(&Arc::reverse, graph),
                                          get(boost::vertex_index, graph));
}

struct Family {
  std::string name;
  System (*make)(Index);
};

struct Question {
  std::string name;
  Index (*answer)(const System&);
  Index most_states;
};

void measure(benchmark::State& state, const Family& family, const Question& question) {
  const System system = family.make(state.range(0));
  Index answer = 0;
  for ([[maybe_unused]] auto iteration : state) answer = question.answer(system);
  state.counters["answer"] = static_cast<double>(answer);
  state.SetComplexityN(system.a.rows());
}

[[maybe_unused]] const bool registered = [] {
  const std::vector<Family> families{
      {"transport", transport},
      {"chain", [](Index n) { return bare(synthetic::chain(n), true); }},
      {"grid", [](Index n) { return bare(square(n), false); }},
      {"directed_grid", [](Index n) { return bare(square(n), true); }},
      {"tree", [](Index n) { return bare(synthetic::random_tree(n), true); }},
      {"erdos_renyi", [](Index n) { return bare(synthetic::erdos_renyi(n, 6), true); }},
      {"barabasi_albert", [](Index n) { return bare(synthetic::barabasi_albert(n), false); }},
      {"watts_strogatz", [](Index n) { return bare(synthetic::watts_strogatz(n), true); }}};
  const std::vector<Question> questions{{"verdict", verdict_without_root, 1'000'000},
                                        {"rank", rank_deficit, 1'000'000},
                                        {"dimension", dimension, 1'000'000},
                                        {"drivers", drivers, 1'000'000},
                                        {"boost_matching", boost_matching_deficit, 10'000},
                                        {"boost_flow", boost_flow_deficit, 100'000}};
  for (const Question& question : questions) {
    for (const Family& family : families) {
      benchmark::RegisterBenchmark((question.name + '/' + family.name).c_str(), measure, family,
                                   question)
          ->RangeMultiplier(10)
          ->Range(1000, question.most_states)
          ->Unit(benchmark::kMillisecond)
          ->Complexity();
    }
  }
  return true;
}();

}  // namespace
