#pragma once

/// \file
/// The patterns, curves, nodes and links.

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail::inp {

inline void read_patterns_and_curves(Reader& reader) {
  ForeignDefinitions foreign_patterns{reader, "PATTERNS"}, foreign_curves{reader, "CURVES"};
  std::vector<Line> bare;
  reader.read("PATTERNS", [&](Line& line) {
    if (line.size() > 1 && foreign_patterns.skip(line)) return;
    if (line.size() == 1) bare.push_back(line);
    line.about("pattern");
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
    line.about("curve");
    const Index index = reader.curves.mention(line);
    reader.curve_points.resize(reader.curves.lines.size());
    reader.curve_points[index].push_back({line.real(1, "x value"), line.real(2, "y value")});
  });
}

/// The node exists from here on, so that a fault in its line does not fault its links too.
inline Node& add_node(Reader& reader, Line& line, NodeKind kind) {
  line.about(kind);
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
    reader.diagnostics.warn(line.number, {"tanks without a diameter"}, "tank_without_diameter",
                            line.subject(), " has a diameter of 0, which makes it a reservoir");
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
  reader.diagnostics.warn(line.number, {"MULTIPLY lines"},
                          wins ? "multiply_read" : "multiply_overridden", "MULTIPLY ", factor,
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
    line.about(node.kind);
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
    line.about(node.kind);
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

/// The SI value of the file's unit of roughness.
inline double roughness_scale(const Reader& reader) {
  const bool height = reader.network.hydraulics.head_loss == HeadLoss::darcy_weisbach;
  return height ? reader.scales.length / 1000 : 1;
}

inline void read_pipe(Reader& reader, const Line& line, Link& pipe) {
  const bool metric = reader.network.metric;
  const HeadLoss formula = reader.network.hydraulics.head_loss;
  const double length = line.real_or(3, "length", metric ? 100 : 330);
  const double diameter = line.real_or(4, "diameter", metric ? 254 : 10);
  const double roughness = line.real_or(5, "roughness",
                                        formula == HeadLoss::hazen_williams   ? 130
                                        : formula == HeadLoss::darcy_weisbach ? 0.0005
                                                                              : 0.01);
  if (line.size() < 6) {
    reader.diagnostics.warn(line.number, {"pipes with default sizes"}, "pipe_with_default_sizes",
                            line.subject(), " lacks columns, and is given length ", length,
                            ", diameter ", diameter, " and roughness ", roughness);
    Fields& fields = reader.repairs.edit(line);
    fields.resize(3);
    for (const double size : {length, diameter, roughness}) fields.push_back(spell_number(size));
  }
  pipe.length = length * reader.scales.length;
  pipe.diameter = diameter * reader.scales.diameter;
  pipe.roughness = roughness * roughness_scale(reader);

  enum class State { open, closed, check_valve };
  const Keywords<State> states{
      {"OPEN", State::open}, {"CLOSED", State::closed}, {"CV", State::check_valve}};
  const Index status = line.size() == 7 && line.find(6, states) ? 6 : 7;
  if (status == 7) pipe.minor_loss = line.real_or(6, "minor loss", 0);
  const State state = status < line.size() ? line.choice(status, "status", states) : State::open;
  pipe.check_valve = state == State::check_valve;
  if (state == State::closed) pipe.status = LinkStatus::closed;
}

/// Notes the line with keywords for a pump that had numbers, and the curve that it then needs.
inline void restate_old_pump(Reader& reader, const Line& line, const Link& pump) {
  Fields& fields = reader.repairs.edit(line);
  fields.resize(3);
  if (pump.curve.empty()) {
    fields.insert(fields.end(), {"POWER", std::string{line[3]}});
    return;
  }
  std::string id = message("pump", reader.network.links.size());
  while (reader.curves.ids.find(id)) id += '_';
  fields.insert(fields.end(), {"HEAD", id});
  for (const Point& point : pump.curve) {
    reader.repairs.additions["CURVES"].push_back({id, spell_number(point.x / reader.scales.flow),
                                                  spell_number(point.y / reader.scales.length)});
  }
}

/// The pump line of EPANET 1, with numbers in place of keywords.
inline void read_old_pump(Reader& reader, const Line& line, Link& pump) {
  const auto point = [&](Index i) {
    const double head = line.real(i, "head") * reader.scales.length;
    return Point{line.real(i + 1, "flow") * reader.scales.flow, head};
  };
  const Index numbers = line.size() - 3;
  std::string code, meaning;
  if (numbers == 1) {
    pump.power = line.positive(3, "power") * reader.scales.power;
    code = "old_pump_power";
    meaning = "its power";
  } else if (numbers == 2) {
    pump.curve = {point(3)};
    code = "old_pump_design_point";
    meaning = "its design head and flow";
  } else if (numbers == 5 || numbers == 6) {
    pump.curve = {{0, line.real(3, "shut-off head") * reader.scales.length}, point(4), point(6)};
    line.real_or(8, "maximum flow", 0);
    code = "old_pump_curve";
    meaning = "its shut-off head and two points of head and flow";
  } else {
    reject(line.subject(), " has ", numbers,
           " values in place of keywords: that form takes 1, 2, 5 or 6");
  }
  reader.diagnostics.warn(line.number, {"pumps in the old form"}, code, line.subject(),
                          " has numbers in place of keywords, read as ", meaning);
  restate_old_pump(reader, line, pump);
}

inline void read_pump(Reader& reader, const Line& line, Link& pump) {
  pump.setting = 1;
  if (to_number(line[3]) || has_decimal_comma(line[3])) return read_old_pump(reader, line, pump);
  enum class Key { head, power, speed, pattern };
  using enum Key;
  for (Index i = 3; i + 1 < line.size(); i += 2) {
    switch (line.choice<Key>(
        i, "keyword", {{"HEAD", head}, {"POWER", power}, {"SPEEd", speed}, {"PATTern", pattern}})) {
      case head:
        pump.curve = reader.curve(line, i + 1, reader.scales.flow, reader.scales.length);
        break;
      case power:
        pump.power = line.positive(i + 1, "power") * reader.scales.power;
        break;
      case speed:
        pump.setting = line.non_negative(i + 1, "speed");
        break;
      case pattern:
        pump.speed_pattern = reader.pattern(line, i + 1);
        if (!pump.speed_pattern) {
          Fields& fields = reader.repairs.edit(line) = fields_of(line);
          fields.erase(fields.begin() + i, fields.begin() + i + 2);
        }
    }
  }
  if (line.size() % 2 != 0) return;
  if (!spells(line[line.last()], {"HEAD", "POWER", "SPEEd", "PATTern"}))
    line.refuse(line.last(), "last field", "it needs HEAD, POWER, SPEED or PATTERN before it");
  reader.diagnostics.warn(line.number, {"pump keywords without a value"},
                          "pump_keyword_without_value", cited(line[line.last()]), " of ",
                          line.subject(), " has no value and is skipped");
}

inline void read_valve(Reader& reader, const Line& line, Link& valve) {
  using enum ValveKind;
  valve.diameter = line.real(3, "diameter") * reader.scales.diameter;
  valve.valve = line.choice<ValveKind>(4, "type",
                                       {{"PRV", prv},
                                        {"PSV", psv},
                                        {"PBV", pbv},
                                        {"FCV", fcv},
                                        {"TCV", tcv},
                                        {"GPV", gpv},
                                        {"PCV", pcv}});
  if (valve.valve == gpv) {
    valve.curve = reader.curve(line, 5, reader.scales.flow, reader.scales.length);
  } else {
    valve.setting = line.real_or(5, "setting", 0) * reader.scales.setting(valve);
    valve.status = LinkStatus::active;
  }
  valve.minor_loss = line.real_or(6, "minor loss", 0);
  if (valve.valve != pcv || line.size() < 8) return;
  if (line[7].empty() || line[7] == "*") return reader.repairs.edit(line).resize(7);
  valve.curve = reader.curve(line, 7, 1, 1);
}

inline bool is_foreign_to_links(const Reader& reader, const Line& line) {
  const bool sized = line.size() > 4 && (is_numeric(line[3]) || spells(line[3], {"HEAD", "POWER"}));
  return !sized && !reader.nodes.ids.find(line[1]) && !reader.nodes.ids.find(line[2]);
}

inline void read_link(Reader& reader, Line& line, std::string_view section) {
  using enum LinkKind;
  if (is_foreign_to_links(reader, line) && skip_foreign(reader, line)) return;
  const LinkKind kind = section == "PIPES" ? pipe : section == "PUMPS" ? pump : valve;
  line.about(kind);
  reader.links.define(line);
  Link& link = reader.network.links.emplace_back();
  link.id = line[0];
  link.kind = kind;
  link.from = reader.nodes.at(line, 1, "starts at");
  link.to = reader.nodes.at(line, 2, "ends at");
  (kind == pipe ? read_pipe : kind == pump ? read_pump : read_valve)(reader, line, link);
  const std::string_view fault = validate::link_fault(link, reader.network.hydraulics.head_loss);
  if (!fault.empty()) reject(line.subject(), ' ', fault);
}

inline void read_leak(Reader& reader, Line& line) {
  if (skip_foreign(reader, line, reader.links)) return;
  Link& link = reader.network.links[reader.links.at(line, 0)];
  line.about(link.kind);
  const double scale =
      1e-6 * link.length / (100 * reader.scales.length);  // mm² in 100 units of length
  link.leak_area = line.non_negative(1, "leak area") * scale;
  link.leak_expansion = line.size() > 2 ? line.non_negative(2, "leak expansion") * scale : 0;
  if (line.size() == 2) reader.repairs.edit(line).emplace_back("0");
}

inline void read_links(Reader& reader) {
  const std::size_t expected = reader.expected({"PIPES", "PUMPS", "VALVES"});
  reader.network.links.reserve(expected);
  reader.links.ids.reserve(expected);
  reader.read({"PIPES", "PUMPS", "VALVES"},
              [&](Line& line, std::string_view section) { read_link(reader, line, section); });
  reader.read("LEAKAGE", [&](Line& line) { read_leak(reader, line); });
}

}  // namespace cbsp::water::detail::inp
