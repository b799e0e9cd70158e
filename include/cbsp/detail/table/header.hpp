#pragma once

#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Finds a table's columns by their titles.
namespace cbsp::detail {

/// Only the letters, digits and percent signs, in lower case: "Chlorine (µg/L)" is "chlorineugl".
inline std::string folded(std::string_view title) {
  std::string key;
  for (const char32_t c : characters_of(lower_case(title))) {
    if (c == U'\u00b5' || c == U'\u03bc') key += 'u';
    if (c == U'₂') key += '2';
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '%') key += static_cast<char>(c);
  }
  return key;
}

/// A cell in this unit means factor × (number + offset).
struct Unit {
  std::string_view names;  ///< Folded, between blanks.
  double factor = 1;
  double offset = 0;
};

inline const Unit* unit_named(std::string_view key, std::span<const Unit> units) {
  for (const Unit& unit : units) {
    for (std::string_view rest = unit.names; !rest.empty();) {
      if (take_word(rest) == key) return &unit;
    }
  }
  return nullptr;
}

/// Takes a known unit off the end of a cell such as "2.5 mg/L", or else gives the `usual` one.
inline const Unit* take_unit(std::string_view& cell, std::span<const Unit> units,
                             const Unit* usual) {
  const std::size_t end = cell.find_last_of("0123456789") + 1;
  const Unit* own = end > 0 ? unit_named(folded(cell.substr(end)), units) : nullptr;
  if (own) cell = cell.substr(0, end);
  return own ? own : usual;
}

/// A column that a reader knows.
struct TableColumn {
  std::string_view title;  ///< For messages.
  /// Folded, between blanks. Those after a | give way to those before it, and * is a unit alone.
  std::string_view names;
  std::span<const Unit> units{};  ///< Which may follow a name.
  bool leads = false;             ///< Whether the first column is it, if no title says otherwise.
};

/// What a title says.
struct Title {
  Index column = 0;
  int tier = 0;  ///< Grows with each | before its name, and with brackets that say no unit.
  const Unit* unit = nullptr;
  /// 0 with a known unit, 1 without one, 2 with brackets that do not matter, and 3 with an unknown
  /// unit.
  int doubt = 0;
};

inline std::optional<Title> read_title(std::string_view cell,
                                       std::span<const TableColumn> columns) {
  // A separator at its end shows that the row was parted by another.
  const auto parts = [](char c) { return c == ',' || c == ';'; };
  if (cell.empty() || cell.size() > 100 || parts(cell.front()) || parts(cell.back())) return {};
  const std::string key = folded(cell);
  const bool bracketed = cell.ends_with(')') || cell.ends_with(']');
  const std::string stem = bracketed ? folded(cell.substr(0, cell.find_first_of("(["))) : key;
  std::optional<Title> best;
  for (Index column = 0; column < std::ssize(columns) && !key.empty(); ++column) {
    const std::span<const Unit> units = columns[column].units;
    int tier = 0;
    for (std::string_view rest = columns[column].names; !rest.empty();) {
      std::string_view name = take_word(rest);
      tier += name == "|";
      if (name == "*") name = {};
      if (!key.starts_with(name)) continue;
      const Unit* unit = unit_named(std::string_view{key}.substr(name.size()), units);
      if (!unit && (stem != name || name.empty()) && key != name) continue;
      const int doubt = unit ? 0 : key == name ? 1 : units.empty() ? 2 : 3;
      if (!best || doubt < best->doubt) best = {column, 2 * tier + (doubt == 2), unit, doubt};
    }
  }
  return best;
}

/// How many of the columns the cells name.
inline Index columns_named(CellSpan cells, std::span<const TableColumn> columns) {
  std::vector<bool> named(columns.size());
  for (const std::string_view cell : cells) {
    if (const auto title = read_title(cell, columns)) named[title->column] = true;
  }
  return std::ranges::count(named, true);
}

/// Where a header has each of the columns.
struct Header {
  std::vector<std::optional<std::size_t>> positions;  ///< By column.
  std::vector<const Unit*> units;                     ///< By column.

  Header(CellSpan titles, std::span<const TableColumn> columns, const FilePlace& place)
      : positions(columns.size()), units(columns.size()) {
    std::vector<std::optional<Title>> read;
    for (const std::string_view cell : titles) read.push_back(read_title(cell, columns));
    for (int tier = 0; tier < 8; ++tier) {
      for (std::size_t i = 0; i < titles.size(); ++i) {
        if (!read[i] || read[i]->tier != tier || read[i]->doubt == 3) continue;
        const TableColumn& column = columns[read[i]->column];
        std::optional<std::size_t>& position = positions[read[i]->column];
        if (position && read[*position]->tier < tier) continue;
        if (position) {
          place.fail("two columns give the ", column.title, ": ", excerpt(titles[*position]),
                     " and ", excerpt(titles[i]), ". Keep one.");
        }
        position = i;
        units[read[i]->column] = read[i]->unit;
      }
    }
    // Brackets that tell several columns apart, as in "Chlorine (total)", hold no unit.
    for (std::size_t i = 0; i < titles.size(); ++i) {
      const auto alike = [&](const auto& other) {
        return other && other->column == read[i]->column;
      };
      if (!read[i] || read[i]->doubt < 3 || std::ranges::count_if(read, alike) > 1) continue;
      place.fail("the unit of ", excerpt(titles[i]), " is unknown. Give it as ",
                 columns[read[i]->column].title);
    }
  }

  bool uses(std::size_t position) const { return std::ranges::count(positions, position) > 0; }
};

/// Whether the title is that of a column which tools or people add, and that holds no data.
inline bool is_aside(std::string_view title) {
  const std::string key = folded(title);
  return title.empty() || title == "#" || is_one_of(key, {"unnamed0", "index"}) ||
         key.starts_with("note") || key.starts_with("comment") || key.starts_with("remark");
}

}  // namespace cbsp::detail
