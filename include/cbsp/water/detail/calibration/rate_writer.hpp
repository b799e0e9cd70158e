#pragma once

#include <cbsp/water/calibration_result.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/dosing/inp_writer.hpp>
#include <cbsp/water/detail/inp/editor.hpp>
#include <cbsp/water/detail/units.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

/// Writes fitted rates into a file's text, in its own units.
namespace cbsp::water::detail {

/// The most common rate of the pipes as the global one, and a line for each other. Returns that.
inline double write_by_pipe(InpEditor& file, const Network& network, double Link::* rate,
                            const std::string& keyword, double unit) {
  std::map<double, Index> counts;
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    check_finite("pipe", link.id, {{"decay", link.*rate}});
    ++counts[link.*rate];
  }
  const auto count = [](const auto& entry) { return entry.second; };
  const double common = counts.empty() ? 0 : std::ranges::max_element(counts, {}, count)->first;
  file.add("REACTIONS", "Global " + keyword + spell_rate(common, unit));
  for (const Link& link : network.links) {
    if (link.kind == LinkKind::pipe && link.*rate != common)
      file.add("REACTIONS", link.id, spell_rate(link.*rate, unit), keyword);
  }
  return common;
}

inline void write_bulk(InpEditor& file, const Network& network) {
  const QualityOptions& quality = network.quality;
  const auto unit = [&](double order) {
    return std::pow(quality.mass_unit_mg, 1 - std::max(order, 0.0));
  };
  disable_reactions(file, {"BULK", "TANK"});
  file.add("REACTIONS", "Order Bulk " + inp::spell_number(quality.bulk_order));
  file.add("REACTIONS", "Order Tank " + inp::spell_number(quality.tank_order));
  file.add("REACTIONS", "Limiting Potential " +
                            inp::spell_number(quality.limiting_potential / quality.mass_unit_mg));
  const double common =
      write_by_pipe(file, network, &Link::bulk_decay, "Bulk ", unit(quality.bulk_order));
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::tank) continue;
    const std::string own = spell_rate(node.tank.bulk_decay, unit(quality.tank_order));
    if (own != spell_rate(common, unit(quality.bulk_order)))
      file.add("REACTIONS", node.id, own, "Tank ");
  }
}

inline void write_wall(InpEditor& file, const Network& network, double correlation) {
  const double length = network.metric ? 1 : units::foot;
  const bool first_order = network.quality.wall_order != 0;
  const double unit = first_order ? length : network.quality.mass_unit_mg / (length * length);
  disable_reactions(file, {"WALL"});
  file.add("REACTIONS", first_order ? "Order Wall 1" : "Order Wall 0");
  file.add("REACTIONS", "Roughness Correlation " + spell_rate(correlation, unit));
  if (correlation == 0) write_by_pipe(file, network, &Link::wall_decay, "Wall ", unit);
}

/// The rates that were fitted and taken, and the `given` ones where none were.
inline void write_rates(InpEditor& file, const Network& read, const Calibration& calibration,
                        Chemistry given) {
  const Network& fitted = calibration.network;
  if (!std::ranges::equal(read.links, fitted.links, {}, &Link::id, &Link::id) ||
      !std::ranges::equal(read.nodes, fitted.nodes, {}, &Node::id, &Node::id))
    reject("the calibration is of another network than the file's");
  const auto& rates = calibration.rates;
  const auto wall = std::ranges::find(rates, true, &FittedRate::of_wall);
  if (calibration.changed && std::ranges::count(rates, false, &FittedRate::of_wall) > 0) {
    given.bulk_decay.reset();
    write_bulk(file, fitted);
  }
  if (calibration.changed && wall != rates.end()) {
    given.wall_decay.reset();
    write_wall(file, fitted, calibration.form.follows_roughness ? wall->value : 0);
  }
  write_decay(file, read, given);
}

}  // namespace cbsp::water::detail
