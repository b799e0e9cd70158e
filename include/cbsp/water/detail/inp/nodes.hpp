#pragma once

#include <cbsp/water/detail/inp/foreign.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace cbsp::water::detail::inp {

inline void read_patterns_and_curves(Reader& reader) {
  ForeignDefinitions foreign_patterns{reader, "PATTERNS"}, foreign_curves{reader, "CURVES"};
  std::vector<Line> bare;
  reader.read("PATTERNS", [&](Line& line) {
    if (line.size() > 1 && foreign_patterns.skip(line)) return;
    if (line.size() == 1) bare.push_back(line);
    line.kind = "pattern";
    std::vector<Pattern>& patterns = reader.network.patterns;
    const Index index = reader.patterns.mention(line);
    if (index == std::ssize(patterns)) patterns.push_back({.id = std::string{line[0]}});
    for (Index i = 1; i < line.size(); ++i)
      patterns[index].factors.push_back(line.real(i, "factor"));
  });
  for (const Line& line : bare) {
    const std::optional<Index> index = reader.patterns.ids.find(line[0]);
    if (index && reader.network.patterns[*index].factors.empty()) {
      reader.repairs.edit(line).emplace_back("1");
    } else {
      reader.repairs.drop(line);
    }
  }
  reader.read("CURVES", [&](Line& line) {
    if (foreign_curves.skip(line)) return;
    line.kind = "curve";
    const Index index = reader.curves.mention(line);
    reader.curve_points.resize(reader.curves.lines.size());
    reader.curve_points[index].push_back({line.real(1, "x value"), line.real(2, "y value")});
  });
}

/// The node exists from here on, so that a fault in its line does not fault its links too.
inline Node& add_node(Reader& reader, Line& line, NodeKind kind) {
  line.kind = name(kind);
  reader.nodes.define(line);
  Node& node = reader.network.nodes.emplace_back();
  node.id = line[0];
  node.kind = kind;
  return node;
}

/// A base demand in field `i`, and perhaps its pattern in the next.
inline Demand read_demand(Reader& reader, const Line& line, Index i) {
  const double base = line.real(i, "demand") * reader.scales.flow;
  const std::optional<Index> pattern = reader.pattern(line, i + 1);
  return {base, pattern ? pattern : reader.patterns.ids.find(reader.default_pattern)};
}

inline void read_junction(Reader& reader, Line& line) {
  Node& node = add_node(reader, line, NodeKind::junction);
  node.elevation = line.real_or(1, "elevation", 0) * reader.scales.length;
  if (line.size() > 2) node.demands.push_back(read_demand(reader, line, 2));
}

/// As in EPANET, the number of fields tells a reservoir from a tank, whatever the section.
inline void read_storage(Reader& reader, Line& line) {
  const double length = reader.scales.length, volume = length * length * length;
  Node& node = add_node(reader, line, line.size() <= 3 ? NodeKind::reservoir : NodeKind::tank);
  if (node.kind == NodeKind::reservoir) {
    node.elevation = line.real(1, "head") * length;
    node.head_pattern = reader.pattern(line, 2);
    return;
  }
  node.elevation = line.real(1, "elevation") * length;
  Tank& tank = node.tank;
  tank.initial_level = line.non_negative(2, "initial level") * length;
  tank.min_level = line.non_negative(3, "minimum level") * length;
  tank.max_level = line.non_negative(4, "maximum level") * length;
  tank.diameter = line.non_negative(5, "diameter") * length;
  if (line.size() > 6) tank.min_volume = line.non_negative(6, "minimum volume") * volume;
  if (!line[7].empty() && line[7] != "*") tank.volume_curve = reader.curve(line, 7, length, volume);
  if (line.size() > 8)
    tank.overflows = line.choice<bool>(8, "overflow", {{"YES", true}, {"NO", false}});
  if (tank.diameter == 0) {
    if (!tank.volume_curve.empty())
      line.refuse(5, "diameter", "EPANET then drops its volume curve. Give any diameter above 0");
    reader.diagnostics.warn(line.number, "tanks without a diameter", line.subject(),
                            " has a diameter of 0, which makes it a reservoir");
    node.kind = NodeKind::reservoir;
    node.elevation += tank.initial_level;
    tank = {};
  }
  const std::string_view fault = validate::node_fault(node);
  if (!fault.empty()) reject(line.subject(), ' ', fault);
}

/// EPANET 2.2 took whichever of MULTIPLY and the option came last. Editors write an option of 1
/// unasked, so that one never wins.
inline void read_multiply(Reader& reader, const Line& line) {
  const double factor = line.positive(1, "demand multiplier");
  const bool wins = line.number > reader.multiplier_line;
  if (wins) reader.network.hydraulics.demand_multiplier = factor;
  reader.repairs.drop(line);
  if (wins)
    reader.repairs.additions["OPTIONS"].push_back({"Demand", "Multiplier", spell_number(factor)});
  reader.diagnostics.warn(line.number, "MULTIPLY lines", "MULTIPLY ", factor,
                          wins ? " is read as" : " gives way to", " the option DEMAND MULTIPLIER");
}

inline void read_outflows(Reader& reader) {
  Network& network = reader.network;
  std::vector<bool> replaced(network.nodes.size());
  reader.read("DEMANDS", [&](Line& line) {
    if (line.is(0, "MULT") && !reader.nodes.ids.find(line[0])) {
      if (!spells(line[0], {"MULTiply", "MULTiplier"})) return reader.skip_unknown(line);
      return read_multiply(reader, line);
    }
    if (skip_foreign(reader, line, reader.nodes)) return;
    const Index index = reader.nodes.at(line, 0);
    Node& node = network.nodes[index];
    line.kind = name(node.kind);
    const Demand demand = read_demand(reader, line, 1);
    if (node.kind != NodeKind::junction) return;
    if (!replaced[index]) node.demands.clear();
    replaced[index] = true;
    node.demands.push_back(demand);
  });
  const double scale = reader.scales.flow / std::pow(reader.scales.emitter_pressure,
                                                     network.hydraulics.emitter_exponent);
  reader.read("EMITTERS", [&](Line& line) {
    if (skip_foreign(reader, line, reader.nodes)) return;
    Node& node = network.nodes[reader.nodes.at(line, 0)];
    line.kind = name(node.kind);
    const double coefficient = line.non_negative(1, "emitter coefficient");
    if (node.kind == NodeKind::junction) node.emitter = coefficient * scale;
  });
}

inline void read_nodes(Reader& reader) {
  const std::size_t expected = reader.expected({"JUNCTIONS", "RESERVOIRS", "TANKS"});
  reader.network.nodes.reserve(expected);
  reader.nodes.ids.reserve(expected);
  ForeignDefinitions foreign{reader, "JUNCTIONS"};
  reader.read("JUNCTIONS", [&](Line& line) {
    if (!foreign.skip(line)) read_junction(reader, line);
  });
  reader.read({"RESERVOIRS", "TANKS"}, [&](Line& line, std::string_view) {
    if (!foreign.skip(line)) read_storage(reader, line);
  });
  read_outflows(reader);
}

}  // namespace cbsp::water::detail::inp
