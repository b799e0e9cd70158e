#pragma once

#include <cbsp/detail/text/utf8.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <string>
#include <vector>

/// What the reader can judge only once it has seen every line.
namespace cbsp::water::detail::inp {

/// Whether any number in the file is a pressure that the flows depend on.
inline bool has_pressures(const Network& network) {
  const auto at_junction = [&](Index node) { return validate::is_junction(network.nodes[node]); };
  const auto in_control = [&](const Control& own) {
    return (own.trigger == Trigger::head_above || own.trigger == Trigger::head_below) &&
           at_junction(own.node);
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
    diagnostics.fault(reader.nodes.lines[i], message("junction ", shortened(network.nodes[i].id),
                                                     " is not connected to any link"));
  }
  validate::find_valve_conflicts(network, [&](Index k, const std::string& fault) {
    diagnostics.fault(reader.links.lines[k], message("valve ", network.links[k].id, ' ', fault));
  });
  diagnostics.throw_if_faulty();
}

/// A code page cannot be told from the bytes, so say which was assumed if it shows in an ID.
inline void note_code_page(Reader& reader) {
  const std::vector<Node>& nodes = reader.network.nodes;
  const auto accented = std::ranges::find_if(nodes, [](const Node& node) {
    return !std::ranges::all_of(node.id, cbsp::detail::is_ascii);
  });
  if (accented == nodes.end()) return;
  reader.diagnostics.warn(reader.nodes.lines[accented - nodes.begin()], "code pages",
                          "the file is not UTF-8 and is read as Windows-1252. If ",
                          quote(accented->id), " looks wrong, save the file as UTF-8");
}

}  // namespace cbsp::water::detail::inp
