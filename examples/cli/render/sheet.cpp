#include "render/sheet.hpp"

#include "render/text.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/breadth_first_search.hpp>
#include <boost/graph/connected_components.hpp>
#include <boost/graph/fruchterman_reingold.hpp>
#include <boost/graph/topology.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>
#include <random>

namespace cbsp::cli {
namespace {

using water::Point;
using LayoutGraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS>;

using Square = boost::rectangle_topology<>;

using Column = std::vector<double>;

LayoutGraph graph_of(const water::Network& network) {
  LayoutGraph graph{network.nodes.size()};
  for (const water::Link& link : network.links) add_edge(link.from, link.to, graph);
  return graph;
}

/// Calls `visit` with each further node that a search by breadth reaches, and the one before it.
void search_from(const LayoutGraph& graph, const std::vector<std::size_t>& starts,
                 const std::function<void(std::size_t, std::size_t)>& visit) {
  struct Visitor : boost::default_bfs_visitor {
    void tree_edge(LayoutGraph::edge_descriptor edge, const LayoutGraph& own) const {
      call(target(edge, own), source(edge, own));
    }
    const std::function<void(std::size_t, std::size_t)>& call;
  };
  boost::queue<std::size_t> queue;
  std::vector<boost::default_color_type> colours(num_vertices(graph));
  boost::breadth_first_search(graph, starts.begin(), starts.end(), queue, Visitor{{}, visit},
                              colours.data());
}

/// The number of links from a node to each other one.
Column hops_from(const LayoutGraph& graph, std::size_t start) {
  Column hops(num_vertices(graph));
  search_from(graph, {start},
              [&](std::size_t node, std::size_t before) { hops[node] = hops[before] + 1; });
  return hops;
}

/// Separate parts are tied to the first node, so that they lie side by side.
LayoutGraph connected_graph(const water::Network& network) {
  LayoutGraph graph = graph_of(network);
  std::vector<int> parts(network.nodes.size());
  boost::connected_components(graph, parts.data());
  for (std::size_t node = 0, tied = 0; node < parts.size(); ++node) {
    if (std::cmp_less_equal(parts[node], tied)) continue;
    add_edge(0, node, graph);
    ++tied;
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

/// A position for each node from the links alone, the same on every run.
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

struct Extent {
  Point low{std::numeric_limits<double>::max(), std::numeric_limits<double>::max()};
  Point high{-low.x, -low.y};

  void add(Point p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }
  double width() const { return high.x - low.x; }
  double height() const { return high.y - low.y; }
  double size() const { return std::max(width(), height()); }
  bool drawable() const { return size() > 1e-100 && size() < 1e100; }
};

/// Puts each node without a position between its placed neighbours, or a step from the only one.
std::vector<Point> completed_positions(const water::Network& network, const Extent& extent) {
  const LayoutGraph graph = graph_of(network);
  std::vector<std::optional<Point>> known;
  std::vector<std::size_t> placed;
  for (const water::Node& node : network.nodes) {
    if (node.position) placed.push_back(known.size());
    known.push_back(node.position);
  }
  const double step = 0.2 * extent.size() / std::sqrt(static_cast<double>(known.size()));
  search_from(graph, placed, [&](std::size_t node, std::size_t) {
    const double angle = 2.4 * static_cast<double>(node);  // The golden angle: none repeats.
    Point sum{step * std::cos(angle), step * std::sin(angle)};
    double count = 0;
    for (const std::size_t other : boost::make_iterator_range(adjacent_vertices(node, graph))) {
      if (!known[other]) continue;
      sum = {sum.x + known[other]->x, sum.y + known[other]->y};
      ++count;
    }
    known[node] = Point{sum.x / count, sum.y / count};
  });
  std::vector<Point> points(known.size());
  for (std::size_t i = 0; i < known.size(); ++i) points[i] = known[i].value_or(extent.low);
  return points;
}

/// Scales both axes alike, so that the network fills the sheet within a margin for labels.
void fill(Sheet& sheet) {
  const Point margin{0.07 * sheet.width, 40};
  const double tallest =
      std::min(780.0, 100 + 75 * std::sqrt(static_cast<double>(sheet.nodes.size())));
  Extent extent;
  for (const Point p : sheet.nodes) extent.add(p);
  for (const auto& line : sheet.links) {
    for (const Point p : line) extent.add(p);
  }
  const double longest =
      std::max(extent.width() / (sheet.width - 2 * margin.x), extent.height() / tallest);
  const double scale = longest > 0 ? 1 / longest : 1;
  sheet.height = std::ceil(std::max(260.0, scale * extent.height() + 2 * margin.y));
  const auto place = [&](Point& p) {
    p = {sheet.width / 2 + scale * (p.x - extent.low.x - extent.width() / 2),
         sheet.height / 2 - scale * (p.y - extent.low.y - extent.height() / 2)};
  };
  std::ranges::for_each(sheet.nodes, place);
  for (auto& line : sheet.links) std::ranges::for_each(line, place);
}

}  // namespace

Sheet lay_out(const water::Network& network, double width) {
  Extent extent;
  Index missing = 0;
  for (const water::Node& node : network.nodes) {
    if (node.position) extent.add(*node.position);
    missing += node.position ? 0 : 1;
  }
  Sheet sheet{.width = width};
  const bool mapped = extent.drawable() && 2 * missing <= std::ssize(network.nodes);
  sheet.nodes = mapped ? completed_positions(network, extent) : schematic_positions(network);
  if (!mapped) {
    sheet.note = "The file has too few coordinates for a map, so this is a schematic.";
  } else if (missing > 0) {
    sheet.note = "The file has no coordinates for " + counted(missing, "node") +
                 ", drawn here beside a neighbour.";
  }
  for (const water::Link& link : network.links) {
    std::vector<Point>& line = sheet.links.emplace_back(1, sheet.nodes[link.from]);
    for (const Point bend : link.vertices) {
      Extent wider = extent;
      wider.add(bend);
      if (mapped && wider.drawable()) line.push_back(bend);
    }
    line.push_back(sheet.nodes[link.to]);
  }
  fill(sheet);
  return sheet;
}

}  // namespace cbsp::cli
