#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/districts.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

/// CSV files with a row for each node.
namespace cbsp::water {

namespace detail {

inline CsvColumn node_column() { return {{"node", "id", "node_id", "junction"}, true}; }

/// The node in each row's first column. None may come twice.
inline std::vector<Index> nodes_of(const CsvTable& csv, const Network& network) {
  const NodeLookup lookup{network};
  std::vector<Index> nodes;
  std::vector<Index> line_of(network.nodes.size());
  for (const CsvRow& row : csv.rows()) {
    const std::string id = csv.text(row, 0);
    try {
      nodes.push_back(lookup.at(id));
    } catch (const InputError& error) {
      csv.fail(row, error.what());
    }
    Index& line = line_of[nodes.back()];
    if (line > 0) csv.fail(row, "node \"", id, "\" is already on line ", line);
    line = row.line;
  }
  return nodes;
}

}  // namespace detail

struct DistrictTable {
  std::vector<District> districts{};  ///< In the order of their first rows.
  std::vector<std::string> warnings{};
};

/// Reads the columns node and district, with a row for every node. A column `stations` may give a
/// district's count, on any of its rows.
inline DistrictTable read_district_table(const std::filesystem::path& path,
                                         const Network& network) {
  enum Column : Index { node, district, stations };
  const detail::CsvTable csv{
      path, {detail::node_column(), {{"district", "dma", "zone"}, true}, {{"stations"}}}};
  const std::vector<Index> nodes = detail::nodes_of(csv, network);
  DistrictTable table{.warnings = csv.warnings()};
  std::map<std::string, std::size_t> number_of;
  std::vector<bool> listed(network.nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const detail::CsvRow& row = csv.rows()[i];
    std::string key = csv.text(row, district);
    std::ranges::transform(key, key.begin(), detail::upper);
    const auto [entry, added] = number_of.try_emplace(key, number_of.size());
    if (added) table.districts.push_back({.name = csv.text(row, district)});
    District& own = table.districts[entry->second];
    own.nodes.push_back(nodes[i]);
    listed[nodes[i]] = true;
    const auto count = csv.amount(row, stations);
    if (!count) continue;
    if (*count != std::floor(*count) || *count > 1e9)
      csv.fail(row, *count, " is no count of stations");
    if (own.stations && static_cast<double>(*own.stations) != *count) {
      csv.fail(row, "district \"", own.name, "\" already has ", *own.stations, " stations");
    }
    own.stations = static_cast<Index>(*count);
  }
  if (const auto left = std::ranges::find(listed, false); left != listed.end()) {
    csv.fail(csv.rows().back(), "the table ends without node \"",
             network.nodes[left - listed.begin()].id, "\". Every node needs a district, and ",
             listed.size() - nodes.size(), " have none.");
  }
  for (const District& own : table.districts) {
    if (own.nodes.size() > 1 || network.nodes[own.nodes[0]].kind != NodeKind::junction) continue;
    table.warnings.push_back(
        detail::message(path.string(), ": district \"", own.name, "\" has only the junction ",
                        network.nodes[own.nodes[0]].id, ". Is its name misspelt?"));
  }
  return table;
}

struct CostTable {
  std::vector<double> costs{};    ///< By node. The unpriced ones have 1, as a stand-in.
  std::vector<Index> unpriced{};  ///< The nodes without a row: exclude them.
  std::vector<std::string> warnings{};
};

/// Reads the columns node and cost.
inline CostTable read_cost_table(const std::filesystem::path& path, const Network& network) {
  enum Column : Index { node, cost };
  const detail::CsvTable csv{path, {detail::node_column(), {{"cost", "price"}, true}}};
  const std::vector<Index> nodes = detail::nodes_of(csv, network);
  CostTable table{.costs = std::vector<double>(network.nodes.size()), .warnings = csv.warnings()};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    table.costs[nodes[i]] = csv.amount(csv.rows()[i], cost).value();
    if (table.costs[nodes[i]] == 0) {
      csv.fail(csv.rows()[i],
               "the cost is 0: it must be above 0. A free station is an existing one.");
    }
  }
  for (Index index = 0; index < std::ssize(table.costs); ++index) {
    if (table.costs[index] > 0) continue;
    table.costs[index] = 1;
    table.unpriced.push_back(index);
  }
  return table;
}

}  // namespace cbsp::water
