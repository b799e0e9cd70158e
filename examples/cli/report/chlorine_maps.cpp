#include "report/chlorine_maps.hpp"
#include "report/map.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "report/symbols.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <algorithm>

namespace cbsp::cli::report {

namespace {

/// The nodes whose lowest chlorine is below `top`, and in no class before.
struct ChlorineClass {
  double top;
  colour::Paint paint;
  double weight;
  std::string name;
};

/// Too little is warm and large, and enough is ever darker blue, so grey print tells them apart
/// too.
std::vector<ChlorineClass> chlorine_classes(const water::Band& band) {
  std::vector<ChlorineClass> classes;
  const auto add = [&](double top, colour::Paint paint, double weight) {
    const double from = classes.empty() ? 0 : classes.back().top;
    if (top <= from || top > band.high) return;
    classes.push_back({top, paint, weight, rounded(from) + " to " + rounded(top)});
  };
  add(band.low / 2, {"#a83200", colour::white}, 1.35);
  add(band.low, {colour::orange}, 1.35);
  add(2.5 * band.low, {"#7cc2ec"}, 1);
  add(5 * band.low, {"#2380bd", colour::white}, 1);
  add(band.high, {"#0b3c73", colour::white}, 1);
  classes.push_back({band.high, {colour::pink}, 1.35, "over " + rounded(band.high)});
  return classes;
}

bool has_customers(const water::Node& node) {
  return std::ranges::any_of(node.demands,
                             [](const water::Demand& demand) { return demand.base > 0; });
}

Markup chlorine_map(const ChlorineMaps& maps, const Sheet& sheet, const std::string& title,
                    const water::Compliance& compliance, const std::vector<StationMark>& stations) {
  const std::vector<ChlorineClass> classes = chlorine_classes(maps.band);
  MapContent map{.label = title, .stations = stations};
  for (const double size : {1.0, 0.5}) {
    for (const ChlorineClass& each : classes)
      map.nodes.push_back({each.paint.fill, size * each.weight});
  }
  for (Index node = 0; node < std::ssize(compliance.lowest); ++node) {
    const double lowest = compliance.lowest[node];
    const bool served = has_customers(maps.network.nodes[node]);
    std::size_t k = 0;
    while (k + 1 < classes.size() && lowest >= classes[k].top) ++k;
    map.nodes[served ? k : classes.size() + k].items.push_back(node);
    map.paints.push_back(classes[k].paint);
    map.node_notes.push_back("Lowest " + fixed(lowest, 3) + " mg/L" +
                             (served ? "" : ", no demand"));
  }
  std::ranges::reverse(map.nodes);  // The customers who get the least come on top.
  return figure(title, draw_map(maps.network, sheet, map),
                "Demand: " + spell_shares(compliance, maps.band) + '.');
}

}  // namespace

Markup before_and_after(const ChlorineMaps& maps, const Sheet& sheet) {
  std::vector<StationMark> stations;
  stations.reserve(maps.stations.size());
  for (const Index node : maps.stations)
    stations.push_back({node, std::to_string(stations.size() + 1)});
  Markup keys = tag("span", "Lowest chlorine (mg/L):");
  for (const ChlorineClass& each : chlorine_classes(maps.band)) {
    keys += key(node_symbol(water::NodeKind::junction, 5.5 * each.weight, each.paint.fill, "none"),
                each.name);
  }
  const Markup pair = chlorine_map(maps, sheet, "Before: without stations", maps.before, {}) +
                      chlorine_map(maps, sheet, "After: with the doses", maps.after, stations);
  return figure(
      "",
      div("pair", pair) + div("legend", keys) +
          div("legend", key(station_symbol(water::NodeKind::junction, {}, "1"), "station") +
                            equipment_keys(maps.network)),
      "Each node's lowest hourly value in " + maps.period + ". Small dots have no demand. " +
          sheet.note);
}

}  // namespace cbsp::cli::report
