#pragma once

#include "context.hpp"
#include "json.hpp"

#include <cbsp/water/network.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// A station, and the properties that follow its ID and kind.
struct StationFeature {
  water::Node node;
  Json properties;
};

/// Says what system the coordinates are in, which is that of the EPSG code if there is one.
std::string coordinates_note(std::optional<Index> epsg);

std::string geojson_text(const std::vector<StationFeature>& stations, std::optional<Index> epsg,
                         Context& context);

}  // namespace cbsp::cli
