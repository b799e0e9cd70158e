#include "report/sheet.hpp"

#include "report/layout.hpp"
#include "values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace cbsp::cli::report {
namespace {

using water::Point;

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
  std::vector<std::vector<Index>> neighbours(network.nodes.size());
  for (const water::Link& link : network.links) {
    neighbours[link.from].push_back(link.to);
    neighbours[link.to].push_back(link.from);
  }
  std::vector<std::optional<Point>> known;
  std::vector<Index> queue;
  for (const water::Node& node : network.nodes) {
    if (node.position) queue.push_back(std::ssize(known));
    known.push_back(node.position);
  }
  const double step = 0.2 * extent.size() / std::sqrt(static_cast<double>(known.size()));
  for (std::size_t i = 0; i < queue.size(); ++i) {
    for (const Index node : neighbours[queue[i]]) {
      if (known[node]) continue;
      const double angle = 2.4 * static_cast<double>(node);  // The golden angle: none repeats.
      Point sum{step * std::cos(angle), step * std::sin(angle)};
      double count = 0;
      for (const Index other : neighbours[node]) {
        if (!known[other]) continue;
        sum = {sum.x + known[other]->x, sum.y + known[other]->y};
        ++count;
      }
      known[node] = Point{sum.x / count, sum.y / count};
      queue.push_back(node);
    }
  }
  std::vector<Point> points(known.size());
  for (std::size_t i = 0; i < known.size(); ++i) points[i] = known[i].value_or(extent.low);
  return points;
}

/// Scales both axes alike, so that the network fills the sheet within a margin for labels.
void fit(Sheet& sheet) {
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
  fit(sheet);
  return sheet;
}

}  // namespace cbsp::cli::report
