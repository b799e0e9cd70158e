#include "commands/shared/chlorine_maps.hpp"

#include "commands/shared/residuals.hpp"
#include "render/map.hpp"
#include "render/page.hpp"
#include "render/text.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace cbsp::cli {
namespace {

/// The nodes whose value is below `top`, and in no class before.
struct ValueClass {
  double top;
  colour::Paint paint;
  double weight;
  std::string name;
};

/// What a pair of maps shows.
struct Quantity {
  std::string name;
  std::string unit;
  int decimals;
  std::vector<double> water::Compliance::* values;
  std::vector<ValueClass> classes;
  bool low_is_bad;
  std::function<std::string(const water::Compliance&)> caption;
};

/// Too little is warm and large, and enough is ever darker blue, so grey print tells them apart
/// too.
std::vector<ValueClass> chlorine_classes(const water::Band& band) {
  std::vector<ValueClass> classes;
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

/// What is over the limit is warm and large.
std::vector<ValueClass> thm_classes(double limit) {
  const auto up_to = [&](double from, double to) {
    return rounded(from * limit) + " to " + rounded(to * limit);
  };
  return {{0.5 * limit, {"#7cc2ec"}, 1, up_to(0, 0.5)},
          {0.75 * limit, {"#2380bd", colour::white}, 1, up_to(0.5, 0.75)},
          {limit, {"#0b3c73", colour::white}, 1, up_to(0.75, 1)},
          {1.25 * limit, {colour::orange}, 1.35, up_to(1, 1.25)},
          {HUGE_VAL, {"#a83200", colour::white}, 1.35, "over " + rounded(1.25 * limit)}};
}

bool has_customers(const water::Node& node) {
  return std::ranges::any_of(node.demands,
                             [](const water::Demand& demand) { return demand.base > 0; });
}

Markup one_map(const ChlorineMaps& maps, const Quantity& shown, const Sheet& sheet,
               const std::string& title, const water::Compliance& compliance,
               const std::vector<StationMark>& stations) {
  const std::vector<ValueClass>& classes = shown.classes;
  MapContent map{.label = title, .stations = stations};
  // The customers who fare worst come on top.
  const auto layer = [&](std::size_t k, bool served) {
    return (served ? classes.size() : 0) + (shown.low_is_bad ? classes.size() - 1 - k : k);
  };
  map.nodes.resize(2 * classes.size());
  for (std::size_t k = 0; k < classes.size(); ++k) {
    for (const bool served : {false, true})
      map.nodes[layer(k, served)] = {classes[k].paint.fill, (served ? 1 : 0.5) * classes[k].weight};
  }
  for (Index node = 0; const double value : compliance.*shown.values) {
    const bool served = has_customers(maps.network.nodes[node]);
    std::size_t k = 0;
    while (k + 1 < classes.size() && value >= classes[k].top) ++k;
    map.nodes[layer(k, served)].items.push_back(node++);
    map.paints.push_back(classes[k].paint);
    map.node_notes.push_back((shown.low_is_bad ? "Lowest " : "Highest ") +
                             fixed(value, shown.decimals) + ' ' + shown.unit +
                             (served ? "" : ", no demand"));
  }
  return figure(title, draw_map(maps.network, sheet, map), shown.caption(compliance));
}

Markup pair_of_maps(const ChlorineMaps& maps, const Quantity& shown, const Sheet& sheet) {
  std::vector<StationMark> stations;
  stations.reserve(maps.stations.size());
  for (const Index node : maps.stations)
    stations.push_back({node, std::to_string(stations.size() + 1)});

  Markup keys = tag("span", shown.name + " (" + shown.unit + "):");
  for (const ValueClass& each : shown.classes) {
    keys += key(node_symbol(water::NodeKind::junction, 5.5 * each.weight, each.paint.fill, "none"),
                each.name);
  }
  const Markup pair = one_map(maps, shown, sheet, "Before: without stations", maps.before, {}) +
                      one_map(maps, shown, sheet, "After: with the doses", maps.after, stations);
  return figure(
      "",
      div("pair", pair) + div("legend", keys) +
          div("legend", key(station_symbol(water::NodeKind::junction, {}, "1"), "station") +
                            equipment_keys(maps.network)),
      std::string{"Each node's "} + (shown.low_is_bad ? "lowest" : "highest") + " value in " +
          maps.period + ". Small dots have no demand. " + sheet.note);
}

}  // namespace

Markup before_and_after(const ChlorineMaps& maps, const Sheet& sheet) {
  const auto caption = [&](const water::Compliance& own) {
    return "Demand: " + spell_shares(own, maps.band) + '.';
  };
  return pair_of_maps(maps,
                      {"Lowest chlorine", "mg/L", 3, &water::Compliance::lowest,
                       chlorine_classes(maps.band), true, caption},
                      sheet);
}

Markup thm_section(const ChlorineMaps& maps, const Sheet& sheet, const std::string& which) {
  if (!maps.after.thm) return {};
  const auto caption = [](const water::Compliance& own) {
    return spell_thm(own.thm.value()) + '.';
  };
  const Quantity thm{
      "Highest THM", "µg/L", 1, &water::Compliance::highest_thm, thm_classes(maps.after.thm->limit),
      false,         caption};
  return section(
      "Highest THM" + which,
      pair_of_maps(maps, thm, sheet) +
          aside("These are the trihalomethanes that form in the network. The legal limit is for a "
                "yearly mean at sampling sites, which this only informs."));
}

}  // namespace cbsp::cli
