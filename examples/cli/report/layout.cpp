#include "report/layout.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/fruchterman_reingold.hpp>
#include <boost/graph/topology.hpp>
#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <random>

namespace cbsp::cli::report {
namespace {

using LayoutGraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS>;
using Square = boost::rectangle_topology<>;
using Column = std::vector<double>;

/// The number of links from a node to each other one, or −1 where no path leads.
Column hops_from(const LayoutGraph& graph, std::size_t start) {
  Column hops(num_vertices(graph), -1);
  hops[start] = 0;
  std::vector<std::size_t> queue{start};
  for (std::size_t i = 0; i < queue.size(); ++i) {
    for (const std::size_t next : boost::make_iterator_range(adjacent_vertices(queue[i], graph))) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[queue[i]] + 1;
      queue.push_back(next);
    }
  }
  return hops;
}

/// Separate parts are tied to the first node, so that they lie side by side.
LayoutGraph connected_graph(const water::Network& network) {
  LayoutGraph graph{network.nodes.size()};
  boost::disjoint_sets_with_storage<> parts{network.nodes.size()};
  const auto tie = [&](std::size_t a, std::size_t b) {
    add_edge(a, b, graph);
    parts.union_set(a, b);
  };
  for (const water::Link& link : network.links) tie(link.from, link.to);
  for (std::size_t node = 1; node < network.nodes.size(); ++node) {
    if (parts.find_set(node) != parts.find_set(std::size_t{0})) tie(0, node);
  }
  return graph;
}

/// Squared distances from up to 32 pivots that lie far apart, centred by row and by column.
std::vector<Column> pivot_distances(const LayoutGraph& graph) {
  const std::size_t size = num_vertices(graph);
  std::vector<Column> columns(std::min<std::size_t>(size, 32));
  Column nearest = hops_from(graph, 0);
  Column row_mean(size);
  for (Column& column : columns) {
    column = hops_from(graph, std::ranges::max_element(nearest) - nearest.begin());
    std::ranges::transform(nearest, column, nearest.begin(), std::ranges::min);
    for (double& hops : column) hops *= hops;
    const double mean = std::reduce(column.begin(), column.end()) / static_cast<double>(size);
    for (std::size_t i = 0; i < size; ++i)
      row_mean[i] += (column[i] -= mean) / static_cast<double>(columns.size());
  }
  for (Column& column : columns)
    std::ranges::transform(column, row_mean, column.begin(), std::minus{});
  return columns;
}

double dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Column& sum, double factor, const Column& column) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * column[i];
}

/// Brandes and Pich's pivot MDS: the two main axes of those distances, by power iteration.
/// From a random start, the forces would leave a large network tangled.
std::array<Column, 2> main_axes(const LayoutGraph& graph, std::minstd_rand& random) {
  const std::vector<Column> columns = pivot_distances(graph);
  std::array<Column, 2> axes{Column(num_vertices(graph)), Column(num_vertices(graph))};
  for (Column& axis : axes) {
    Column guess(axis.size());
    std::ranges::generate(guess, std::ref(random));
    for (int round = 0; round < 40; ++round) {
      Column next(axis.size());
      for (const Column& column : columns) add_multiple(next, dot(column, guess), column);
      add_multiple(next, -dot(axes[0], next), axes[0]);
      const double norm = std::max(std::sqrt(dot(next, next)), 1e-300);
      std::ranges::transform(next, guess.begin(), [&](double x) { return x / norm; });
    }
    axis = guess;
  }
  return axes;
}

/// From 0 to 1, halfway between each value's place in the range and its rank. That thins out the
/// clumps, in which the forces would act on every pair.
Column spread(const Column& axis) {
  Column sorted = axis;
  std::ranges::sort(sorted);
  const double range = std::max(sorted.back() - sorted.front(), 1e-300);
  Column shares(axis.size());
  for (std::size_t i = 0; i < axis.size(); ++i) {
    const auto rank =
        static_cast<double>(std::ranges::lower_bound(sorted, axis[i]) - sorted.begin());
    shares[i] = ((axis[i] - sorted.front()) / range + rank / static_cast<double>(axis.size())) / 2;
  }
  return shares;
}

}  // namespace

std::vector<water::Point> schematic_positions(const water::Network& network) {
  const LayoutGraph graph = connected_graph(network);
  const std::size_t size = network.nodes.size();
  const double spacing = 1 / std::sqrt(static_cast<double>(size));
  // A large network gets few rounds, so it starts at nearly its final size.
  const bool large = size > 1000;
  const double width = large ? 0.9 : 0.4;
  std::minstd_rand random;
  const std::array<Column, 2> axes = main_axes(graph, random);
  std::vector<Square::point_type> positions(size);
  for (std::size_t d = 0; d < axes.size(); ++d) {
    const Column shares = spread(axes[d]);
    for (std::size_t i = 0; i < size; ++i) {
      positions[i][d] =
          0.5 + width * (shares[i] - 0.5) + 1e-4 * spacing * static_cast<double>(random() % 1000);
    }
  }

  // Boost's grid of neighbours is right only for the unit square. Strong springs keep the nodes
  // off its walls.
  const double stiffness = large ? 10 : 100 + 3 * static_cast<double>(size);
  const auto spring = [&](auto, double k, double d, const LayoutGraph&) {
    return stiffness * d * d / k;
  };
  const std::size_t rounds = std::clamp<std::size_t>(100'000 / size, 1, 300);
  boost::fruchterman_reingold_force_directed_layout(
      graph, boost::make_iterator_property_map(positions.begin(), get(boost::vertex_index, graph)),
      Square{0, 0, 1, 1},
      boost::attractive_force(spring).cooling(
          boost::linear_cooling<double>{rounds, spacing / (large ? 1 : 4)}));

  std::vector<water::Point> points(size);
  for (std::size_t i = 0; i < size; ++i) points[i] = {positions[i][0], positions[i][1]};
  return points;
}

}  // namespace cbsp::cli::report
