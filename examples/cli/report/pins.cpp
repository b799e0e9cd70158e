#include "report/pins.hpp"

#include "report/labels.hpp"
#include "report/symbols.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace cbsp::cli::report {
namespace {

using water::Point;

/// Beyond so many of a kind, symbols are drawn smaller, and only stations keep their names.
constexpr std::size_t crowded = 12;

struct Pin {
  Point at;
  Markup symbol;
  double radius;
  std::string label;
  std::string part;  ///< For the script: "nodes 3" or "links 7".
  bool station = false;
  double scale = 1;
  Point aside{};  ///< How far the symbol gave way to another.
};

/// The middle of a link's longest stretch, and its direction in degrees.
std::pair<Point, double> middle_of(const std::vector<Point>& line) {
  const auto span = [&](std::size_t i) {
    return std::hypot(line[i].x - line[i - 1].x, line[i].y - line[i - 1].y);
  };
  std::size_t longest = 1;
  for (std::size_t i = 2; i < line.size(); ++i) longest = span(i) > span(longest) ? i : longest;
  const Point a = line[longest - 1];
  const Point b = line[longest];
  return {{(a.x + b.x) / 2, (a.y + b.y) / 2},
          std::atan2(b.y - a.y, b.x - a.x) * 180 / std::numbers::pi};
}

std::vector<Pin> device_pins(const water::Network& network, const Sheet& sheet,
                             water::LinkKind kind) {
  std::vector<Pin> pins;
  for (std::size_t link = 0; link < network.links.size(); ++link) {
    if (network.links[link].kind != kind) continue;
    const auto [at, angle] = middle_of(sheet.links[link]);
    pins.push_back({at,
                    tag("g", {{"transform", "rotate(" + length(angle) + ')'}}, link_symbol(kind)),
                    8, network.links[link].id, "links " + std::to_string(link)});
  }
  return pins;
}

/// By falling importance.
std::vector<Pin> pins_of(const water::Network& network, const Sheet& sheet,
                         const MapContent& content) {
  const auto paint = [&](Index node) {
    return content.paints.empty() ? colour::Paint{} : content.paints[node];
  };
  const auto pin_at = [&](Index node, const Markup& symbol, double radius, bool station) {
    return Pin{sheet.nodes[node],
               symbol,
               radius,
               network.nodes[node].id,
               "nodes " + std::to_string(node),
               station};
  };
  std::vector<Pin> stations;
  stations.reserve(content.stations.size());
  for (const auto& [node, badge] : content.stations)
    stations.push_back(
        pin_at(node, station_symbol(network.nodes[node].kind, paint(node), badge), 14, true));
  std::vector<Pin> stores;
  for (Index node = 0; node < std::ssize(network.nodes); ++node) {
    const water::NodeKind kind = network.nodes[node].kind;
    if (kind == water::NodeKind::junction ||
        std::ranges::count(content.stations, node, &StationMark::node) > 0)
      continue;
    stores.push_back(
        pin_at(node, node_symbol(kind, 7.5, paint(node).fill, colour::ink), 10, false));
  }

  std::vector<Pin> pins;
  const auto add = [&](std::vector<Pin> kind, std::size_t most_named, double shrink) {
    for (Pin& pin : kind) {
      if (kind.size() > most_named) pin.label.clear();
      if (kind.size() > crowded) pin.scale = shrink;
      pins.push_back(std::move(pin));
    }
  };
  add(std::move(stations), content.stations.size(), 0.8);
  add(std::move(stores), crowded, 0.65);
  add(device_pins(network, sheet, water::LinkKind::pump), network.links.size() < 200 ? 4 : 0, 0.65);
  add(device_pins(network, sheet, water::LinkKind::valve), 0, 0.65);
  return pins;
}

Markup draw_label(const Pin& pin, LabelRoom& room) {
  if (pin.label.empty()) return {};
  const double size = pin.station ? 14 : 11.5;
  const Point box{size * text_width(pin.label) * (pin.station ? 1.05 : 1) + 4, 1.2 * size};
  const auto offset =
      room.place({pin.at.x + pin.aside.x, pin.at.y + pin.aside.y}, pin.scale * pin.radius,
                 {pin.scale * box.x, pin.scale * box.y}, !pin.station);
  if (!offset) return {};
  // The text is anchored at its end nearest the symbol, since its width is only a guess.
  const double side = offset->x > 0 ? 1 : offset->x < 0 ? -1 : 0;
  return tag(
      "g",
      {{"font-size", size},
       {"font-weight", pin.station ? "bold" : "normal"},
       {"fill", colour::ink},
       {"stroke", colour::white},
       {"stroke-width", 3.5},
       {"stroke-linejoin", "round"},
       {"paint-order", "stroke"},
       {"pointer-events", "none"}},
      text_at(offset->x / pin.scale - side * (box.x / 2 - 1), offset->y / pin.scale + 0.35 * size,
              side > 0   ? "start"
              : side < 0 ? "end"
                         : "middle",
              pin.label));
}

/// A line from the node to a symbol that gave way.
Markup draw_leader(const Pin& pin) {
  if (pin.aside.x == 0 && pin.aside.y == 0) return {};
  return tag("path", {{"d", "M0,0L" + point(pin.aside.x, pin.aside.y)}, {"stroke", colour::ink}}) +
         tag("circle", {{"r", 2}, {"fill", colour::ink}});
}

}  // namespace

Markup draw_pins(const water::Network& network, const Sheet& sheet, const MapContent& content) {
  std::vector<Pin> pins = pins_of(network, sheet, content);
  LabelRoom room{sheet.width, sheet.height};
  for (const auto& line : sheet.links) room.avoid(line);
  for (Pin& pin : pins) {
    const double radius = 0.85 * pin.scale * pin.radius;
    if (pin.station) {
      pin.aside = room.reserve_nearby(pin.at, radius);
    } else {
      room.reserve(pin.at, radius);
    }
  }
  for (Pin& pin : pins) pin.symbol += draw_label(pin, room);
  Markup all;
  std::ranges::reverse(pins);
  for (const Pin& pin : pins) {
    const std::string shift =
        "translate(" + point(pin.aside.x, pin.aside.y) + ") scale(" + length(pin.scale) + ')';
    all += tag("g",
               {{"class", pin.station ? "pin station" : "pin"},
                {"data-part", pin.part},
                {"transform", "translate(" + point(pin.at.x, pin.at.y) + ')'}},
               draw_leader(pin) + tag("g", {{"transform", shift}}, pin.symbol));
  }
  return all;
}

}  // namespace cbsp::cli::report
