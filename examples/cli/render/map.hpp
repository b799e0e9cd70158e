#pragma once

#include "render/markup.hpp"
#include "render/sheet.hpp"
#include "render/symbols.hpp"

#include <cbsp/water/network.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

/// Links or nodes that look alike. One path draws them all, which keeps a large map smooth.
struct Layer {
  const char* colour;
  double weight = 1;  ///< Relative to the usual line or dot.
  std::vector<Index> items{};
};

struct StationMark {
  Index node;
  std::string badge;
};

/// What one map says about the network.
struct MapContent {
  std::string label;
  std::vector<Layer> links{};  ///< From the bottom up. The other links are pale.
  std::vector<Layer> nodes{};
  std::vector<StationMark> stations{};
  std::vector<colour::Paint> paints{};  ///< Empty, or by node: for stations, tanks and reservoirs.
  std::vector<std::string> node_notes{};  ///< Empty, or what each node adds to its ID on hover.
  std::vector<std::string> link_notes{};
};

/// The map with its controls.
Markup draw_map(const water::Network& network, const Sheet& sheet, const MapContent& content);
/// The legend's entries for the tanks, reservoirs, pumps and valves that the network has.
Markup equipment_keys(const water::Network& network);
/// The IDs and positions for hovering and searching, and the script. Once a page, after its maps.
Markup map_support(const water::Network& network, const Sheet& sheet);

}  // namespace cbsp::cli
