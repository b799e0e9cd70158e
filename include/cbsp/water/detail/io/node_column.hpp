#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <string>
#include <vector>

namespace cbsp::water::detail {

inline CsvColumn node_column() { return {{"node", "id", "node_id", "junction"}, true}; }

/// The node in each row's first column. None may come twice. A row of totals leaves the table.
inline std::vector<Index> nodes_of(CsvTable& csv, const Network& network) {
  const NodeLookup lookup{network};
  csv.skip_totals(0, [&](const std::string& id) { return lookup.find(id).has_value(); });
  std::vector<Index> nodes;
  std::vector<Index> line_of(network.nodes.size());
  for (const CsvRow& row : csv.rows()) {
    const std::string id = csv.text(row, 0);
    nodes.push_back(csv.at(row, [&] { return lookup.at(id); }));
    Index& line = line_of[nodes.back()];
    if (line > 0) csv.fail(row, "node \"", id, "\" is already on line ", line);
    line = row.line;
  }
  return nodes;
}

}  // namespace cbsp::water::detail
