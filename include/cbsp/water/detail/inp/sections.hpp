#pragma once

#include <cbsp/detail/text/lines.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/inp/diagnostics.hpp>
#include <cbsp/water/detail/inp/line.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail::inp {

/// Walks the lines of a text, which may end in LF, CR or CRLF.
struct LineCursor {
  std::string_view rest;
  Index number = 0;  ///< Of the line last taken.

  std::string_view take() {
    ++number;
    return cbsp::detail::take_line(rest);
  }
};

/// A line without the blanks at its ends, and without a byte-order mark.
inline std::string_view content(std::string_view line) {
  line = trimmed(line);
  return line.starts_with(byte_order_mark) ? trimmed(line.substr(byte_order_mark.size())) : line;
}

/// The lines under one header.
struct Section {
  std::string_view name;  ///< As in `section_names`.
  LineCursor lines;
  Index entries = 0;  ///< The lines that are neither blank nor comments.
};

inline constexpr std::array<std::string_view, 30> section_names{
    "TITLE",       "JUNCTIONS", "RESERVOIRS", "TANKS",    "PIPES",   "PUMPS",
    "VALVES",      "CONTROLS",  "RULES",      "DEMANDS",  "SOURCES", "EMITTERS",
    "LEAKAGE",     "PATTERNS",  "CURVES",     "QUALITY",  "STATUS",  "ROUGHNESS",
    "ENERGY",      "REACTIONS", "MIXING",     "REPORT",   "TIMES",   "OPTIONS",
    "COORDINATES", "VERTICES",  "LABELS",     "BACKDROP", "TAGS",    "END"};

/// The known name that a header stands for, or nothing.
inline std::string_view section_name(std::string_view header, Index line,
                                     Diagnostics& diagnostics) {
  const std::size_t close = header.find(']');
  const std::string_view written = trimmed(header.substr(1, close - 1));
  if (close == std::string_view::npos) {
    diagnostics.fault(line, message("the section header ", quote(header), " lacks its \"]\""));
  }
  for (const std::string_view name : section_names) {
    if (written.size() == name.size() && matches(written, name)) return name;
    if (name.ends_with('S') && written.size() + 1 == name.size() &&
        matches(written, name.substr(0, written.size()))) {
      diagnostics.warn(line, "section names in the singular", '[', written, "] is read as [", name,
                       ']');
      return name;
    }
  }
  diagnostics.warn(line, "unknown sections", "the unknown section [", shortened(written),
                   "] is skipped");
  return {};
}

/// Cuts a file's text at its headers, up to [END].
inline std::vector<Section> split_sections(std::string_view text, Diagnostics& diagnostics) {
  std::vector<Section> sections;
  bool known = false;
  for (LineCursor cursor{text}; !cursor.rest.empty();) {
    const char* const start = cursor.rest.data();
    const std::string_view line = content(cursor.take());
    if (line.empty() || line.starts_with(';')) continue;
    if (line.find('\0') < line.find(';')) {
      diagnostics.fault(cursor.number,
                        "the file holds binary data: it is no EPANET .inp file. "
                        "From a .net project, use File > Export > Network in EPANET");
      diagnostics.throw_if_faulty();
    }
    if (!line.starts_with('[')) {
      if (known) ++sections.back().entries;
      continue;
    }
    if (known) {
      std::string_view& body = sections.back().lines.rest;
      body = body.substr(0, start - body.data());
    }
    const std::string_view name = section_name(line, cursor.number, diagnostics);
    if (name == "END") break;
    known = !name.empty();
    if (known) sections.push_back({name, cursor});
  }
  if (sections.empty()) {
    diagnostics.fault(
        1, trimmed(text).empty()
               ? "the file is empty"
               : "the file has no section such as [JUNCTIONS]: it is no EPANET .inp file");
    diagnostics.throw_if_faulty();
  }
  return sections;
}

}  // namespace cbsp::water::detail::inp
