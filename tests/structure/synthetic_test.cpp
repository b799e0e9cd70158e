#include <cbsp/synthetic.hpp>

#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <set>
#include <vector>

namespace cbsp::synthetic {
namespace {

std::vector<Graph> all_graphs(std::uint64_t seed) {
  return {chain(400),
          grid(20, 20),
          random_tree(400, seed),
          erdos_renyi(400, 4, seed),
          barabasi_albert(400, 2, seed),
          watts_strogatz(400, 2, 0.1, seed)};
}

Index largest_degree(const Graph& graph) {
  std::vector<Index> degrees(graph.nodes);
  for (const auto& [first, second] : graph.edges) {
    ++degrees[first];
    ++degrees[second];
  }
  return std::ranges::max(degrees);
}

TEST_CASE("each graph has the size and degrees of its kind") {
  CHECK(chain(5).edges == decltype(Graph::edges){{0, 1}, {1, 2}, {2, 3}, {3, 4}});
  CHECK(grid(3, 4).edges.size() == 17);
  CHECK(random_tree(50).edges.size() == 49);
  CHECK(watts_strogatz(50, 3, 0).edges.size() == 150);
  CHECK(largest_degree(watts_strogatz(50, 3, 0)) == 6);
  CHECK(erdos_renyi(10'000).edges.size() > 19'950);
  CHECK(largest_degree(erdos_renyi(10'000)) < 20);
  CHECK(largest_degree(barabasi_albert(10'000)) > 100);
}

TEST_CASE("graphs are simple, and follow from their seed") {
  const auto graphs = all_graphs(1);
  for (std::size_t kind = 0; kind < graphs.size(); ++kind) {
    std::set<std::set<Index>> pairs;
    for (const auto& [first, second] : graphs[kind].edges) {
      if (first != second) pairs.insert({first, second});
    }
    CHECK(pairs.size() == graphs[kind].edges.size());
    CHECK(graphs[kind].edges == all_graphs(1)[kind].edges);
    CHECK((graphs[kind].edges != all_graphs(2)[kind].edges) == (kind >= 2));
  }
}

TEST_CASE("a pulse in a generated system shrinks at least as fast as the radius") {
  for (const bool mixed : {false, true}) {
    const SystemOptions options{.radius = 0.9, .mixed_signs = mixed};
    for (const Graph& graph : all_graphs(3)) {
      const auto [a, b] = sparse_system(graph, options);
      CHECK(a.nonZeros() == graph.nodes + 2 * std::ssize(graph.edges));
      CHECK((a.coeffs().minCoeff() < 0) == mixed);
      Eigen::VectorXd pulse = b.col(7);
      for (int step = 0; step < 20; ++step) pulse = a * pulse;
      CHECK(pulse.lpNorm<1>() <= std::pow(0.9, 20) * (1 + 1e-12));
    }
    const auto [a, b] = dense_system(30, options);
    Eigen::VectorXd pulse = b.col(7);
    for (int step = 0; step < 20; ++step) pulse = a * pulse;
    CHECK((mixed ? pulse.norm() : pulse.sum()) ==
          doctest::Approx(std::pow(0.9, 20)).epsilon(1e-10));
  }
}

TEST_CASE("a graph's system has its own weights over one more than their radius") {
  // A star with four rays has the radius 2, and a directed one 0.
  const Graph star{5, {{0, 1}, {0, 2}, {0, 3}, {0, 4}}};
  const auto both_ways = graph_system(star).a;
  CHECK((both_ways.nonZeros() == 8 && both_ways.coeff(0, 3) == doctest::Approx(1.0 / 3)));
  const auto outward =
      graph_system(star, {.continuous = true, .directed = true, .weights = {1, 2, 3, 4}}).a;
  CHECK((outward.coeff(3, 0) == 3 && outward.coeff(0, 3) == 0 && outward.coeff(2, 2) == -1));
  test::check_throws([&] { return graph_system(star, {.weights = {1}}); }, "1 weights for 4 edges");
}

TEST_CASE("a generator refuses sizes that make no sense") {
  test::check_throws([] { return chain(0); }, "nodes is 0");
  test::check_throws([] { return watts_strogatz(9, 2, 1.5); }, "rewiring is 1.5");
  test::check_throws([] { return sparse_system({2, {{0, 2}}}); }, "node 2 is out of range");
}

}  // namespace
}  // namespace cbsp::synthetic
