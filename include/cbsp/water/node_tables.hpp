#pragma once

/// \file
/// The nodes' districts and costs from CSV files, and which nodes the limits leave open.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/placement_options.hpp>

#include <filesystem>
#include <string_view>
#include <vector>

namespace cbsp::water {

/// What `read_district_table` gives.
struct DistrictTable {
  std::vector<District> districts{};  ///< In the order of their first rows.
  std::vector<Warning> warnings{};    ///< What was skipped or looks misspelt.
};

/// Reads the columns node and district, with a row for every node. A column `stations` may give a
/// district's count, on any of its rows. Throws an InputError with the line and the cause for a
/// table that cannot be read, or whose nodes are not the network's.
CBSP_ENTRY DistrictTable read_district_table(const std::filesystem::path& path,
                                             const Network& network);

/// What `read_cost_table` gives.
struct CostTable {
  std::vector<double> costs{};      ///< By node. The unpriced ones have 1, as a stand-in.
  std::vector<Index> unpriced{};    ///< The nodes without a row: `apply_costs` excludes them.
  std::vector<Warning> warnings{};  ///< What the reader skipped or had to interpret.
};

/// Reads the columns node and cost, which must be above 0. Throws as `read_district_table` does,
/// but nodes may be left out.
CBSP_ENTRY CostTable read_cost_table(const std::filesystem::path& path, const Network& network);

/// Gives the limits the table's costs, and excludes the nodes that have none. Returns a warning
/// under the table's `name` if any of those was a candidate, and no `existing` station. Throws an
/// InputError for a node that the table lacks.
CBSP_ENTRY std::vector<Warning> apply_costs(SiteLimits& limits, const std::vector<Index>& existing,
                                            const CostTable& table,
                                            std::string_view name = "input");

/// The same for the options of `place`.
inline std::vector<Warning> apply_costs(PlacementOptions& options, const CostTable& table,
                                        std::string_view name = "input") {
  return apply_costs(options.limits, options.objective.existing, table, name);
}

/// The nodes that `place` may pick from, ascending. It throws the InputError that `place` would for
/// limits that no set can meet, and needs no hydraulics for that.
CBSP_ENTRY std::vector<Index> open_nodes(const Network& network, const PlacementOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/table/records.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>

namespace cbsp::water {

CBSP_ENTRY DistrictTable read_district_table(const std::filesystem::path& path,
                                             const Network& network) {
  using detail::TableColumn;
  enum Field : Index { node, district, stations };
  static constexpr std::array columns{detail::node_column,
                                      TableColumn{"district", "district dma zone"},
                                      TableColumn{"stations", "stations"}};
  detail::Records records{detail::TableFile::at(path), columns, {node, district}};
  const std::vector<Index> nodes = keys_of(records, NodeLookup{network});
  DistrictTable table{.warnings = records.warnings()};
  std::map<std::string, std::size_t> number_of;
  std::vector<bool> listed(network.nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const detail::TableRow& row = records.rows()[i];
    const std::string name = records.filled(row, district);
    const auto [entry, added] = number_of.try_emplace(detail::group_key(name), number_of.size());
    if (added) table.districts.push_back({.name = name});
    District& own = table.districts[entry->second];
    own.nodes.push_back(nodes[i]);
    listed[nodes[i]] = true;
    const auto count = records.amount(row, stations);
    if (!count) continue;
    if (*count != std::floor(*count) || *count > 1e9)
      records.place(row).fail(*count, " is no count of stations");
    if (own.stations && static_cast<double>(*own.stations) != *count) {
      records.place(row).fail("district \"", own.name, "\" already has ", *own.stations,
                              " stations");
    }
    own.stations = static_cast<Index>(*count);
  }
  if (const auto left = std::ranges::find(listed, false); left != listed.end()) {
    records.place(records.rows().back())
        .fail("the table ends without node \"", network.nodes[left - listed.begin()].id,
              "\". Every node needs a district, and ", listed.size() - nodes.size(), " have none.");
  }
  for (const District& own : table.districts) {
    if (own.nodes.size() > 1 || network.nodes[own.nodes[0]].kind != NodeKind::junction) continue;
    table.warnings.push_back(
        {"lone_district",
         {Subject{Subject::Kind::place, path.string()}, ": district \"", Subject{.name = own.name},
          "\" has only the junction ", detail::subject_of(network.nodes[own.nodes[0]]),
          ". Is its name misspelt?"}});
  }
  return table;
}

CBSP_ENTRY CostTable read_cost_table(const std::filesystem::path& path, const Network& network) {
  auto [costs, warnings] = read_costs(detail::TableFile::at(path), NodeLookup{network},
                                      std::ssize(network.nodes), detail::node_column);
  CostTable table{.warnings = std::move(warnings)};
  for (const std::optional<double> cost : costs) {
    if (!cost) table.unpriced.push_back(std::ssize(table.costs));
    table.costs.push_back(cost.value_or(1));
  }
  return table;
}

CBSP_ENTRY std::vector<Warning> apply_costs(SiteLimits& limits, const std::vector<Index>& existing,
                                            const CostTable& table, std::string_view name) {
  const auto count_open = [&](const SiteLimits& own) {
    return detail::open_items(detail::search_limits(own, {}, existing), std::ssize(table.costs))
        .size();
  };
  SiteLimits priced = limits;
  priced.costs = table.costs;
  priced.excluded.insert(priced.excluded.end(), table.unpriced.begin(), table.unpriced.end());
  const std::size_t lost = count_open(limits) - count_open(priced);
  limits = std::move(priced);
  if (lost == 0) return {};
  return {Warning{"unpriced_candidates",
                  {Subject{Subject::Kind::place, std::string{name}}, " has no cost for ", lost,
                   lost == 1 ? " candidate" : " candidates", ", which cannot be picked"}}};
}

CBSP_ENTRY std::vector<Index> open_nodes(const Network& network, const PlacementOptions& options) {
  return detail::checked_limits(options, std::ssize(network.nodes)).candidates;
}

}  // namespace cbsp::water

#endif
