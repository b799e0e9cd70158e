#pragma once

#include <cbsp/water/detail/inp/foreign.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <utility>

/// The title, the map and the tags, which no simulation depends on.
namespace cbsp::water::detail::inp {

inline void read_title(Reader& reader) {
  std::string& title = reader.network.title;
  for (const Section& section : reader.sections) {
    if (section.name != "TITLE") continue;
    for (LineCursor cursor = section.lines; !cursor.rest.empty();) {
      const std::string_view text = trimmed(cursor.take());
      if (!text.empty() && !text.starts_with(';'))
        title.append(title.empty() ? "" : "\n").append(text);
    }
  }
}

/// An element and its point. A point that cannot be used costs a warning, not the whole file.
inline std::optional<std::pair<Index, Point>> read_point(Reader& reader, Line& line, Names& names) {
  line.kind = names.noun;
  const auto usable = [&](Index i) {
    const std::optional<double> value = to_number(line[i]);
    return value && std::isfinite(*value) ? value : std::nullopt;
  };
  const std::optional<double> x = usable(1), y = usable(2);
  const std::optional<Index> index = names.find(line, 0);
  if (index && x && y) return {{*index, {*x, *y}}};
  if (skip_foreign(reader, line, names)) return {};
  const bool comma = has_decimal_comma(line[1]) || has_decimal_comma(line[2]);
  reader.diagnostics.warn(line.number, "map points are skipped", "a map point of ", line.subject(),
                          !index  ? ", which is not defined,"
                          : comma ? " has a comma in a number and"
                                  : " lacks two finite numbers and",
                          " is skipped");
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
  reader.read("TAGS",
              [&](const Line& line) { reader.tolerate(line, [&] { read_tag(reader, line); }); });
}

}  // namespace cbsp::water::detail::inp
