#pragma once

#include "report/map.hpp"

namespace cbsp::cli::report {

/// The stations, tanks, reservoirs, pumps and valves with their labels. Each is a group that keeps
/// its size when the map is zoomed.
Markup draw_pins(const water::Network& network, const Sheet& sheet, const MapContent& content);

}  // namespace cbsp::cli::report
