#pragma once

/// \file
/// Reads the sections in their order. Those that no simulation depends on are read here.

#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/inp/elements.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/options.hpp>
#include <cbsp/water/detail/inp/quality.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/rules.hpp>
#include <cbsp/water/detail/inp/times.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::inp {

// The title, the map and the tags, which no simulation depends on.

inline void read_title(Reader& reader) {
  std::string& title = reader.network.title;
  for (const Section& section : reader.sections) {
    if (section.name != "TITLE") continue;
    for (LineCursor cursor = section.lines; !cursor.rest.empty();) {
      const std::string_view text = stripped(cursor.take());
      if (!text.empty() && !text.starts_with(';'))
        title.append(title.empty() ? "" : "\n").append(text);
    }
  }
}

/// An element and its point. A point that cannot be used costs a warning, not the whole file.
inline std::optional<std::pair<Index, Point>> read_point(Reader& reader, Line& line, Names& names) {
  line.about(names.noun, names.kind);
  const auto usable = [&](Index i) {
    const std::optional<double> value = to_number(line[i]);
    return value && std::isfinite(*value) ? value : std::nullopt;
  };
  const std::optional<double> x = usable(1), y = usable(2);
  const std::optional<Index> index = names.find(line, 0);
  if (index && x && y) return {{*index, {*x, *y}}};
  if (skip_foreign(reader, line, names)) return {};
  const bool comma = has_decimal_comma(line[1]) || has_decimal_comma(line[2]);
  const auto [code, flaw] = !index  ? std::pair{"_undefined", ", which is not defined,"}
                            : comma ? std::pair{"_comma", " has a comma in a number and"}
                                    : std::pair{"_incomplete", " lacks two finite numbers and"};
  reader.diagnostics.warn(line.number, {"map points are skipped", Severity::minor},
                          message(names.noun, "_point", code), "a map point of ", line.subject(),
                          flaw, " is skipped");
  return {};
}

inline void read_map(Reader& reader) {
  Network& network = reader.network;
  reader.read("COORDINATES", [&](Line& line) {
    if (const auto at = read_point(reader, line, reader.nodes))
      network.nodes[at->first].position = at->second;
  });
  reader.read("VERTICES", [&](Line& line) {
    if (const auto at = read_point(reader, line, reader.links))
      network.links[at->first].vertices.push_back(at->second);
  });
}

inline void read_tag(Reader& reader, const Line& line) {
  if (!spells(line[0], {"NODE", "LINK"})) return reader.skip_unknown(line);
  const bool of_node = line.is(0, "NODE");
  const Index index = (of_node ? reader.nodes : reader.links).at(line, 1);
  if (line.size() < 3) reject("the tag is missing");
  if (of_node) return;
  std::string& tag = reader.network.links[index].tag = line[2];
  for (Index i = 3; i < line.size(); ++i) tag.append(" ").append(line[i]);
}

inline void read_tags(Reader& reader) {
  reader.read("TAGS", [&](const Line& line) {
    reader.tolerate(line, "tag", [&] { read_tag(reader, line); });
  });
}

// What the reader can judge only once it has seen every line.

/// Whether any number in the file is a pressure that the flows depend on.
inline bool has_pressures(const Network& network) {
  const auto at_junction = [&](Index node) { return validate::is_junction(network.nodes[node]); };
  const auto in_control = [&](const Control& own) {
    return validate::watches_head(own) && at_junction(own.node);
  };
  const auto in_rule = [&](const Rule& rule) {
    return std::ranges::any_of(rule.premises, [&](const Premise& own) {
      return own.quantity == Quantity::level && at_junction(own.element);
    });
  };
  return network.hydraulics.pressure_driven ||
         std::ranges::any_of(network.links, validate::sets_pressure) ||
         std::ranges::any_of(network.controls, in_control) ||
         std::ranges::any_of(network.rules, in_rule);
}

/// The faults that show only in the whole. After a faulty line they would be mere echoes.
inline void check_layout(Reader& reader) {
  const Network& network = reader.network;
  Diagnostics& diagnostics = reader.diagnostics;
  diagnostics.throw_if_faulty();
  if (std::ranges::all_of(network.nodes, validate::is_junction)) {
    diagnostics.fault(network.nodes.empty() ? 1 : reader.nodes.lines.front(),
                      "the network has no source: it needs a reservoir or a tank");
  } else if (network.links.empty()) {
    diagnostics.fault(reader.nodes.lines.front(), "the network has no pipe, pump or valve");
  }
  diagnostics.throw_if_faulty();
  if (reader.unclear_pressure_line > 0 && has_pressures(network)) {
    diagnostics.fault(reader.unclear_pressure_line,
                      "this option is unknown, but would set the unit of pressure. Write EPANET's "
                      "own, like \"Pressure kPa\", or remove the line");
  }
  std::vector<bool> linked(network.nodes.size());
  for (const Link& link : network.links) linked[link.from] = linked[link.to] = true;
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    if (linked[i] || !validate::is_junction(network.nodes[i])) continue;
    diagnostics.fault(reader.nodes.lines[i], "junction ",
                      unquoted(network.nodes[i].id, Subject::Kind::node),
                      " is not connected to any link");
  }
  validate::find_valve_conflicts(network, [&](Index k, const Message& fault) {
    diagnostics.fault(reader.links.lines[k], fault);
  });
  diagnostics.throw_if_faulty();
}

/// A code page cannot be told from the bytes, so say which was assumed if it shows in an ID.
inline void note_code_page(Reader& reader) {
  const std::vector<Node>& nodes = reader.network.nodes;
  const auto accented = std::ranges::find_if(
      nodes, [](const Node& node) { return !std::ranges::all_of(node.id, is_ascii); });
  if (accented == nodes.end()) return;
  reader.diagnostics.warn(
      reader.nodes.lines[accented - nodes.begin()], {"code pages"}, "code_page_assumed",
      "the file is not UTF-8 and is read as Windows-1252. If ",
      cited(accented->id, Subject::Kind::node), " looks wrong, save the file as UTF-8");
}

// The sections that cbsp has no use for. A fault in them is a warning, but EPANET would refuse it.

inline bool is_finite(std::string_view word) {
  return std::isfinite(to_number(word).value_or(NAN));
}

inline void check_energy(Reader& reader, const Line& line) {
  if (spells(line[0], "DEMANd") && spells(line[1], "CHARge")) {
    line.non_negative(std::max<Index>(2, line.last()), "demand charge");
    return;
  }
  const bool pump = spells(line[0], "PUMP");
  const Index key = pump ? 2 : 1, value = key + 1;
  if (!(pump || spells(line[0], "GLOBal")) || line.size() > value + 1 ||
      !spells(line[key], {"PRICE", "PATTern", "EFFIciency"})) {
    return reader.skip_unknown(line);
  }
  if (pump && reader.network.links[reader.links.at(line, 1)].kind != LinkKind::pump)
    line.refuse(1, "link", "it must be a pump");
  if (line.is(key, "PRICE")) {
    line.non_negative(value, "price");
  } else if (line.is(key, "PATT")) {
    reader.patterns.at(line, value);
  } else if (!pump) {
    line.positive(value, "efficiency");
  } else if (!validate::rises(reader.curve_points[reader.curves.at(line, value)])) {
    line.refuse(value, "efficiency curve", "its x values must rise");
  }
}

inline void check_report(Reader& reader, const Line& line) {
  if (spells(line[0], {"NODEs", "LINKs"})) {
    line.word(1, "ID");
    if (spells(line[line.last()], {"ALL", "NONE"})) return;
    Names& names = line.is(0, "NODE") ? reader.nodes : reader.links;
    for (Index i = 1; i < line.size(); ++i) names.at(line, i);
  } else if (spells(line[0], "PAGEsize")) {
    if (line.non_negative(std::max<Index>(1, line.last()), "page size") > 255)
      line.refuse(line.last(), "page size", "it must be 255 at most");
  } else if (spells(line[0], {"STATUS", "SUMMary", "MESSages", "ENERgy"})) {
    line.choice<bool>(1, "choice", {{"YES", true}, {"NO", true}, {"FULL", true}});
  } else if (spells(line[0], "FILE")) {
    line.word(1, "file");
  } else if (!spells(line[0], {"ELEVATION", "DEMAND", "HEAD", "PRESSURE", "QUALITY", "LENGTH",
                               "DIAMETER", "FLOW", "VELOCITY", "HEADLOSS", "STATE", "SETTING",
                               "REACTION", "F-FACTOR"})) {
    reader.skip_unknown(line);
  } else if (line.size() > 1 && line.choice<bool>(1, "choice",
                                                  {{"YES", false},
                                                   {"NO", false},
                                                   {"BELOW", true},
                                                   {"ABOVE", true},
                                                   {"PRECision", true}})) {
    line.real(2, "value");
  }
}

/// EPANET's engine does not read labels and backdrops, so their lines may stay as they are.
inline void check_drawing(Reader& reader, const Line& line, std::string_view section) {
  const auto numbers = [&](Index first, Index last) {
    for (Index i = first; i <= last; ++i) {
      if (!is_finite(line[i])) return false;
    }
    return true;
  };
  const bool sound = section == "LABELS"             ? numbers(0, 1)
                     : spells(line[0], "DIMensions") ? numbers(1, 4)
                     : spells(line[0], "OFFset")     ? numbers(1, 2)
                                                     : spells(line[0], {"UNITs", "FILE"});
  if (sound) return;
  if (!is_numeric(line[0]) && !spells(line[0], {"DIMensions", "OFFset"}))
    return reader.skip_unknown(line);
  reader.diagnostics.warn(line.number, {"faulty labels and backdrops", Severity::minor},
                          lower_case(section) + "_without_place", "this line of [", section,
                          "] lacks the numbers of its place on the map, and is skipped");
}

inline void check_unused(Reader& reader) {
  reader.read({"ENERGY", "REPORT"}, [&](const Line& line, std::string_view section) {
    const auto check = section == "ENERGY" ? check_energy : check_report;
    reader.tolerate(line, section, [&] { check(reader, line); });
  });
  reader.read({"LABELS", "BACKDROP"}, [&](const Line& line, std::string_view section) {
    check_drawing(reader, line, section);
  });
  reader.read("ROUGHNESS", [&](const Line& line) { skip_foreign(reader, line, reader.links); });
  // No element uses such a curve, or that element would be at fault.
  std::vector<bool> falls;
  falls.reserve(reader.curve_points.size());
  for (const Curve& curve : reader.curve_points) falls.push_back(!validate::rises(curve));
  if (std::ranges::count(falls, true) == 0) return;
  reader.read("CURVES", [&](const Line& line) {
    const std::optional<Index> curve = reader.curves.ids.find(line[0]);
    if (curve && falls[*curve]) reader.repairs.drop(line);
  });
}

/// Reads each kind of section after those that it refers to. Throws if there were faults.
inline void read_sections(Reader& reader) {
  read_title(reader);
  OptionReader{reader}.run();
  read_times(reader);
  read_patterns_and_curves(reader);
  read_nodes(reader);
  read_links(reader);
  reader.read("STATUS", [&](const Line& line) { read_status(reader, line); });
  reader.read("CONTROLS", [&](Line& line) { read_control(reader, line); });
  RuleReader{reader}.run();
  read_quality(reader);
  read_reactant_comments(reader);
  read_map(reader);
  check_layout(reader);
  read_tags(reader);
  check_unused(reader);
  reader.diagnostics.throw_if_faulty();
}

}  // namespace cbsp::water::detail::inp
