#include "render/geojson.hpp"

#include <cmath>
#include <utility>

namespace cbsp::cli {

std::string coordinates_note(std::optional<Index> epsg) {
  return epsg ? message("The coordinates are the network file's own, labelled as EPSG:", *epsg, '.')
              : "The coordinates are the network file's own, in a system that it does not name. "
                "Name it with --crs, or set that system in your GIS.";
}

std::string geojson_text(const std::vector<StationFeature>& stations, std::optional<Index> epsg,
                         Context& context) {
  Json features = Json::array();
  for (const auto& [node, further] : stations) {
    Json properties{{"id", node.id}, {"kind", name(node.kind)}};
    properties.update(further);
    Json geometry;
    if (node.position) {
      geometry = {{"type", "Point"}, {"coordinates", {node.position->x, node.position->y}}};
      if (epsg == 4326 && (std::abs(node.position->x) > 180 || std::abs(node.position->y) > 90)) {
        reject("EPSG:4326 is longitude and latitude, and the network's coordinates are out of ",
               "their range. Give ", Option{"crs"}, " the projected system that they are in.");
      }
    } else {
      context.warn(Warning{"no_geometry",
                           {"station ", Subject{Subject::Kind::node, node.id},
                            " has no coordinates, so its GeoJSON feature has no geometry"}});
    }
    features.push_back({{"type", "Feature"}, {"geometry", geometry}, {"properties", properties}});
  }
  Json collection{{"type", "FeatureCollection"}, {"note", coordinates_note(epsg)}};
  if (epsg) {
    const std::string urn = message("urn:ogc:def:crs:EPSG::", *epsg);
    collection["crs"] = {{"type", "name"}, {"properties", {{"name", urn}}}};
  }
  collection["features"] = std::move(features);
  return json_text(collection, 1) + '\n';
}

}  // namespace cbsp::cli
