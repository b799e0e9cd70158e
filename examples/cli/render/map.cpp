#include "render/map.hpp"

#include "json.hpp"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

using water::LinkKind;
using water::NodeKind;
using water::Point;

/// Finds room for labels on a sheet, first come, first served.
class LabelRoom {
 public:
  LabelRoom(double width, double height) : width_{width}, height_{height} {}

  /// Keeps labels off a symbol.
  void reserve(Point centre, double radius);
  /// The same, but it moves the symbol off those before it. Gives the offset.
  Point reserve_nearby(Point centre, double radius);
  /// Keeps labels off a line where that is easy.
  void avoid(const std::vector<Point>& line);

  /// The offset from a symbol to the centre of its label. An optional label that would cover
  /// another gets none.
  std::optional<Point> place(Point symbol, double radius, Point size, bool optional);

 private:
  struct Box {
    Point centre;
    Point half;
  };

  double covered(const Box& box) const;
  double crossed(const Box& box) const;

  double width_;
  double height_;
  std::vector<Box> taken_;
  std::vector<Point> ink_;
};

void LabelRoom::reserve(Point centre, double radius) {
  taken_.push_back({centre, {radius, radius}});
}

Point LabelRoom::reserve_nearby(Point centre, double radius) {
  Point offset;
  for (int turn = 0; turn < 24; ++turn) {
    const double distance = turn == 0 ? 0 : radius * (2.6 + turn / 12.0);
    const Point tried{distance * std::sin(2.4 * turn), distance * std::cos(2.4 * turn)};
    if (covered({{centre.x + tried.x, centre.y + tried.y}, {radius, radius}}) > radius * radius / 3)
      continue;
    offset = tried;
    break;
  }
  reserve({centre.x + offset.x, centre.y + offset.y}, radius);
  return offset;
}

void LabelRoom::avoid(const std::vector<Point>& line) {
  for (std::size_t i = 1; i < line.size(); ++i) {
    const Point a = line[i - 1];
    const Point b = line[i];
    const int steps = 1 + static_cast<int>(std::hypot(b.x - a.x, b.y - a.y) / 6);
    for (int step = 0; step < steps; ++step) {
      const double t = (step + 0.5) / steps;
      ink_.push_back({std::lerp(a.x, b.x, t), std::lerp(a.y, b.y, t)});
    }
  }
}

/// The area of the box that is off the sheet or on something else.
double LabelRoom::covered(const Box& box) const {
  const auto shared = [&](const Box& other) {
    const auto along = [&](double Point::* axis) {
      const double reach = box.half.*axis + other.half.*axis;
      return std::clamp(reach - std::abs(box.centre.*axis - other.centre.*axis), 0.0,
                        2 * std::min(box.half.*axis, other.half.*axis));
    };
    return along(&Point::x) * along(&Point::y);
  };
  const Point middle{width_ / 2, height_ / 2};
  double area = 4 * box.half.x * box.half.y - shared({middle, middle});
  for (const Box& other : taken_) area += shared(other);
  return area;
}

/// The share of the box that lines run through, roughly, from 0 to below 1.
double LabelRoom::crossed(const Box& box) const {
  const auto count = static_cast<double>(std::ranges::count_if(ink_, [&](Point p) {
    return std::abs(p.x - box.centre.x) < box.half.x && std::abs(p.y - box.centre.y) < box.half.y;
  }));
  return count / (count + 10);
}

std::optional<Point> LabelRoom::place(Point symbol, double radius, Point size, bool optional) {
  constexpr std::array<Point, 8> sides{
      {{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}}};
  const Point half{size.x / 2, size.y / 2};
  Box best{symbol, half};
  double least = std::numeric_limits<double>::infinity();
  for (const Point side : sides) {
    const double gap = radius + 1;
    const double gap_x = side.y == 0 ? gap : gap / 2;
    const Box box{{symbol.x + side.x * (gap_x + half.x), symbol.y + side.y * (gap + half.y)}, half};
    const double area = covered(box);
    if (area >= least || (optional && area > 1)) continue;
    if (const double cost = area + crossed(box); cost < least) {
      least = cost;
      best = box;
    }
  }
  if (std::isinf(least)) return std::nullopt;
  taken_.push_back(best);
  return Point{best.centre.x - symbol.x, best.centre.y - symbol.y};
}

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

/// The stations, tanks, reservoirs, pumps and valves with their labels. Each is a group that keeps
/// its size when the map is zoomed.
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

/// JSON in which no text can end the script element.
Markup embedded(const char* classes, const Json& data) {
  return tag("script", {{"type", "application/json"}, {"class", classes}},
             Markup::trusted(boost::replace_all_copy(json_text(data), "<", "\\u003c")));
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

}  // namespace cbsp::cli
