#pragma once

#include <cbsp/water/detail/inp/annotations.hpp>
#include <cbsp/water/detail/inp/controls.hpp>
#include <cbsp/water/detail/inp/links.hpp>
#include <cbsp/water/detail/inp/nodes.hpp>
#include <cbsp/water/detail/inp/options.hpp>
#include <cbsp/water/detail/inp/quality.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/rules.hpp>
#include <cbsp/water/detail/inp/times.hpp>
#include <cbsp/water/detail/io/encoding.hpp>
#include <cbsp/water/detail/io/file.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water {
namespace detail::inp {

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
  const auto accented = std::ranges::find_if(
      nodes, [](const Node& node) { return !std::ranges::all_of(node.id, is_ascii); });
  if (accented == nodes.end()) return;
  reader.diagnostics.warn(reader.nodes.lines[accented - nodes.begin()], "code pages",
                          "the file is not UTF-8 and is read as Windows-1252. If ",
                          quote(accented->id), " looks wrong, save the file as UTF-8");
}

}  // namespace detail::inp

/// Reads the bytes of an EPANET .inp file, in any usual encoding. `name` is for the messages.
/// Throws an InputError with up to twenty faults, one a line, each as `name:line: cause`.
inline Network parse_inp(std::string_view bytes, std::string_view name = "input") {
  using namespace detail::inp;
  const detail::Text text = detail::decode(bytes);
  Reader reader{text.utf8, detail::to_utf8(name)};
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
  read_map(reader);
  check_layout(reader);
  if (text.encoding == detail::Encoding::windows1252) note_code_page(reader);
  reader.network.warnings = reader.diagnostics.warnings();
  return std::move(reader.network);
}

/// `parse_inp` of a file of up to 256 MiB.
inline Network read_inp(const std::filesystem::path& path) {
  return parse_inp(detail::read_bytes(path), path.string());
}

}  // namespace cbsp::water
