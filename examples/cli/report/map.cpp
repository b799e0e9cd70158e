#include "report/map.hpp"

#include "document.hpp"
#include "report/assets.hpp"
#include "report/palette.hpp"
#include "report/pins.hpp"
#include "report/symbols.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbsp::cli::report {
namespace {

using water::LinkKind;
using water::NodeKind;
using water::Point;

/// JSON in which no text can end the script element.
Markup embedded(const char* classes, const Json& data) {
  std::string source;
  for (const char c : data.dump(-1, ' ', false, Json::error_handler_t::replace))
    source += c == '<' ? std::string{"\\u003c"} : std::string{c};
  return tag("script", {{"type", "application/json"}, {"class", classes}},
             Markup::trusted(std::move(source)));
}

Markup stroke(const std::string& path, const char* colour, double width) {
  if (path.empty()) return {};
  return tag("path", {{"d", path}, {"stroke", colour}, {"stroke-width", width}});
}

Markup draw_layers(const Sheet& sheet, const MapContent& content) {
  const double crowd = std::log10(static_cast<double>(sheet.links.size()) + 1);
  const double line = std::clamp(5.4 - 1.05 * crowd, 1.1, 3.6);
  std::vector<Layer> layers{{colour::pale, 0.6}};
  std::vector<bool> coloured(sheet.links.size());
  for (const Layer& layer : content.links) {
    layers.push_back(layer);
    for (const Index link : layer.items) coloured[link] = true;
  }
  for (Index link = 0; link < std::ssize(coloured); ++link) {
    if (!coloured[link]) layers[0].items.push_back(link);
  }
  Markup paths;
  for (const Layer& layer : layers) {
    std::string path;
    for (const Index link : layer.items) {
      for (char move = 'M'; const Point p : sheet.links[link])
        path += std::exchange(move, 'L') + point(p.x, p.y);
    }
    paths += stroke(path, layer.colour, line * layer.weight);
  }
  for (const Layer& layer : content.nodes) {
    std::string path;
    for (const Index node : layer.items)
      path += 'M' + point(sheet.nodes[node].x, sheet.nodes[node].y) + "h0";
    paths += stroke(path, layer.colour, 2.5 * line * layer.weight);
  }
  return tag("g",
             {{"class", "layers"},
              {"fill", "none"},
              {"stroke-linecap", "round"},
              {"stroke-linejoin", "round"}},
             paths);
}

Markup map_controls() {
  const auto button = [](const char* zoom, const char* label, const char* sign) {
    return tag("button", {{"data-zoom", zoom}, {"title", label}, {"aria-label", label}}, sign);
  };
  return div(
      "controls",
      Markup::trusted(R"(<input type="search" placeholder="Find an ID" aria-label="Find an ID">)") +
          button("2", "Zoom in", "+") + button("0.5", "Zoom out", "−") +
          button("0", "Show the whole network", "All"));
}

}  // namespace

Markup draw_map(const water::Network& network, const Sheet& sheet, const MapContent& content) {
  const Markup picture =
      tag("rect", {{"width", sheet.width}, {"height", sheet.height}, {"fill", colour::white}}) +
      draw_layers(sheet, content) + draw_pins(network, sheet, content);
  return tag("div", {{"class", "viewer"}, {"tabindex", "0"}},
             map_controls() + svg("map", sheet.width, sheet.height, content.label, picture) +
                 embedded("notes", {{"nodes", content.node_notes}, {"links", content.link_notes}}));
}

Markup equipment_keys(const water::Network& network) {
  Markup keys;
  for (const NodeKind kind : {NodeKind::reservoir, NodeKind::tank}) {
    if (std::ranges::count(network.nodes, kind, &water::Node::kind) == 0) continue;
    keys += key(node_symbol(kind, 7.5, colour::white, colour::ink), std::string{name(kind)});
  }
  for (const LinkKind kind : {LinkKind::pump, LinkKind::valve}) {
    if (std::ranges::count(network.links, kind, &water::Link::kind) == 0) continue;
    keys += key(link_symbol(kind), std::string{name(kind)});
  }
  return keys;
}

Markup map_support(const water::Network& network, const Sheet& sheet) {
  const auto part = [](const std::string& id, std::string_view kind,
                       const std::vector<Point>& line) {
    Json entry = Json::array({id, kind});
    for (const Point p : line) {
      for (const double value : {p.x, p.y}) entry.push_back(std::round(100 * value) / 100);
    }
    return entry;
  };
  Json nodes = Json::array();
  Json links = Json::array();
  for (std::size_t i = 0; const water::Node& node : network.nodes)
    nodes.push_back(part(node.id, name(node.kind), {sheet.nodes[i++]}));
  for (std::size_t i = 0; const water::Link& link : network.links)
    links.push_back(part(link.id, name(link.kind), sheet.links[i++]));
  return embedded("network", {{"nodes", std::move(nodes)}, {"links", std::move(links)}}) +
         tag("script", Markup::trusted(map_script));
}

}  // namespace cbsp::cli::report
