#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/inp/foreign.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/inp/spelling.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

/// The sections that cbsp has no use for. A fault in them is a warning, but EPANET would refuse it.
namespace cbsp::water::detail::inp {

inline bool is_finite(std::string_view word) {
  return std::isfinite(to_number(word).value_or(NAN));
}

inline bool rises(const Curve& curve) {
  return std::ranges::adjacent_find(curve, std::ranges::greater_equal{}, &Point::x) == curve.end();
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
  } else if (!rises(reader.curve_points[reader.curves.at(line, value)])) {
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
  reader.diagnostics.warn(line.number, "faulty labels and backdrops", "this line of [", section,
                          "] lacks the numbers of its place on the map, and is skipped");
}

inline void check_unused(Reader& reader) {
  reader.read({"ENERGY", "REPORT"}, [&](const Line& line, std::string_view section) {
    const auto check = section == "ENERGY" ? check_energy : check_report;
    reader.tolerate(line, [&] { check(reader, line); });
  });
  reader.read({"LABELS", "BACKDROP"}, [&](const Line& line, std::string_view section) {
    check_drawing(reader, line, section);
  });
  reader.read("ROUGHNESS", [&](const Line& line) { skip_foreign(reader, line, reader.links); });
  // No element uses such a curve, or that element would be at fault.
  std::vector<bool> falls;
  falls.reserve(reader.curve_points.size());
  for (const Curve& curve : reader.curve_points) falls.push_back(!rises(curve));
  if (std::ranges::count(falls, true) == 0) return;
  reader.read("CURVES", [&](const Line& line) {
    const std::optional<Index> curve = reader.curves.ids.find(line[0]);
    if (curve && falls[*curve]) reader.repairs.drop(line);
  });
}

}  // namespace cbsp::water::detail::inp
