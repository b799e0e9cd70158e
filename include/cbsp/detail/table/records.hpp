#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A file that should hold a table.
struct TableFile {
  std::string name;
  std::string text;

  static TableFile at(const std::filesystem::path& path) {
    std::string name = to_utf8(path.string());
    std::string text = file_text(file_bytes(path, std::size_t{32} << 20), name);
    return {std::move(name), std::move(text)};
  }

  /// Parted so that some row names the most of the columns.
  Table table(std::span<const TableColumn> columns) const {
    const auto merit = [&](TableRows rows, char) {
      Index most = 0;
      for (const TableRow& row : rows) most = std::max(most, columns_named(row.cells, columns));
      return most;
    };
    return {text, name, {"\t;,", merit}};
  }

  /// Whether a header names them all.
  bool has(std::span<const TableColumn> columns) const {
    return std::ranges::any_of(table(columns).top(), [&](const TableRow& row) {
      return columns_named(row.cells, columns) == std::ssize(columns);
    });
  }
};

/// The rows under a table's header, with their cells by column. That header is the first of the
/// rows that name the most columns. The first column is the key, which says whose a row is.
class Records {
 public:
  Records(TableFile file, std::span<const TableColumn> columns,
          std::initializer_list<Index> required)
      : file_{std::move(file)},
        table_{file_.table(columns)},
        columns_{columns.begin(), columns.end()},
        known_{std::ssize(columns)},
        top_{find_header()},
        header_{top_.cells, columns, place(top_)} {
    table_.each_row(top_.line + 1, [&](const TableRow& row) {
      if (!row.cells.empty() && !row[0].starts_with("# ") && row.cells != top_.cells)
        rows_.push_back(row);
      return true;
    });
    if (rows_.size() > 1 && holds_units(rows_[0])) take_units();
    if (rows_.empty()) place(top_).fail("there are no rows under the header");
    // pandas' index has no title. It holds the keys, unless it may just count the rows.
    if (!has(0) && top_[0].empty() && !rows_[0][0].empty() &&
        (!is_whole(rows_[0][0]) || std::ranges::count(required, 0) > 0))
      header_.positions[0] = 0;
    if (!has(0) && columns[0].leads && !header_.uses(0)) header_.positions[0] = 0;
    for (const Index column : required) {
      if (has(column)) continue;
      place(top_).fail("the column \"", columns[column].title, "\" is missing. ", known_titles());
    }
    for (const TableRow& row : rows_) check_titled(row);
    for (const auto& position : header_.positions) numerals_.push_back(numerals_at(position));
  }

  const TableRow& header() const { return top_; }
  const std::vector<TableRow>& rows() const { return rows_; }
  FilePlace place(const TableRow& row) const { return table_.place(row.line); }
  std::string_view file() const { return file_.name; }
  std::string_view title(Index column) const { return columns_[column].title; }
  bool has(Index column) const { return header_.positions[column].has_value(); }
  /// The one that the column's title gives, or null.
  const Unit* unit(Index column) const { return header_.units[column]; }
  const Numerals& numerals(Index column) const { return numerals_[column]; }

  /// Empty if the file has no such column.
  std::string_view cell(const TableRow& row, Index column) const {
    return has(column) ? row[*header_.positions[column]] : std::string_view{};
  }

  /// A cell that must not be empty.
  std::string filled(const TableRow& row, Index column) const {
    if (cell(row, column).empty()) place(row).fail("this row has no ", title(column));
    return std::string{cell(row, column)};
  }

  /// A number that is 0 or more in the column's first unit, or nothing for an empty cell.
  std::optional<double> amount(const TableRow& row, Index column) const {
    std::string_view own = cell(row, column);
    if (own.empty()) return std::nullopt;
    const Unit* in = take_unit(own, columns_[column].units, unit(column));
    double value = place(row).around([&] { return numerals(column).read(own); });
    if (in) value = in->factor * (value + in->offset);
    if (value >= 0) return value;
    place(row).fail("the ", title(column), " is ", value, ": it must be 0 or more");
  }

  /// Where the columns are that have a title which is not known.
  std::vector<std::size_t> unknown() const {
    std::vector<std::size_t> all;
    for (std::size_t i = 0; i < top_.cells.size(); ++i) {
      if (!header_.uses(i) && !is_aside(top_[i])) all.push_back(i);
    }
    return all;
  }

  /// Makes one of those a further column, and gives its number.
  Index adopt(std::size_t position, const TableColumn& column, const Unit* own_unit) {
    columns_.push_back(column);
    header_.positions.emplace_back(position);
    header_.units.push_back(own_unit);
    numerals_.push_back(numerals_at(position));
    return std::ssize(columns_) - 1;
  }

  std::string known_titles() const {
    std::string titles = message("The known titles are: ", title(0));
    for (Index column = 1; column < known_; ++column) titles.append(", ").append(title(column));
    return titles;
  }

  /// Empties the cells that are this word, but for the keys.
  void clear(std::string_view word) {
    for (TableRow& row : rows_) {
      for (std::size_t i = 0; i < row.cells.size(); ++i) {
        if (row[i] == word && header_.positions[0] != i) row.cells[i] = {};
      }
    }
  }

  /// Skips the last rows while they are sums or notes, others stand above them, and `is_data`
  /// denies their name. That is the key, or else the row's first cell.
  void skip_footer(FunctionRef<bool(std::string_view)> is_data) {
    for (; rows_.size() > 1; rows_.pop_back()) {
      const TableRow& row = rows_.back();
      const auto first = std::ranges::find_if_not(row.cells, std::ranges::empty);
      const std::string_view name = cell(row, 0).empty() ? *first : cell(row, 0);
      const bool total = is_one_of(folded(name), {"total", "totals", "sum", "grandtotal"});
      const bool note = first + 1 == row.cells.end() && holds(name, " ");
      if (!(total || note) || is_data(name)) return;
      skipped_.push_back(
          place(row).warning("footer_skipped", "the last row, ", cited(name), ", is taken for a ",
                             total ? "sum of the others" : "note", " and is skipped"));
    }
  }

  /// On the columns and rows that are left out.
  std::vector<Warning> warnings() const {
    std::vector<Warning> all = skipped_;
    if (const std::vector<std::size_t> others = unknown(); !others.empty()) {
      const std::string more =
          others.size() > 1 ? message(", as are ", others.size() - 1, " more") : "";
      all.push_back(place(top_).warning("column_ignored", "the column ", cited(top_[others[0]]),
                                        " is ignored", more, ". ", known_titles()));
    }
    return all;
  }

 private:
  TableRow find_header() const {
    const auto named = [&](const TableRow& row) { return columns_named(row.cells, columns_); };
    auto best = std::ranges::max_element(table_.top(), {}, named);
    if (best == table_.top().end() || named(*best) == 0)
      table_.place(1).fail("there is no header row. ", known_titles());
    if (best != table_.top().begin() && named(best[-1]) > 0 && has_only_units(*best)) --best;
    return *best;
  }

  bool has_only_units(const TableRow& row) const {
    return std::ranges::all_of(row.cells, [&](std::string_view cell) {
      const auto known = [&](const TableColumn& own) {
        return unit_named(folded(cell), own.units) != nullptr;
      };
      return cell.empty() || std::ranges::any_of(columns_, known);
    });
  }

  /// Whether the row has no numbers, and has a known unit or lacks its key.
  bool holds_units(const TableRow& row) const {
    if (std::ranges::any_of(row.cells, is_number)) return false;
    for (Index column = 0; column < known_; ++column) {
      const std::string key = folded(cell(row, column));
      if (unit_named(key, columns_[column].units) && !is_digit(key[0])) return true;
    }
    return row.cells.size() > 1 && (has(0) ? folded(cell(row, 0)).empty() : has_only_units(row));
  }

  /// Joins the first row to the titles that have no unit yet.
  void take_units() {
    titles_.assign(top_.cells.begin(), top_.cells.end());
    for (std::size_t i = 0; i < titles_.size(); ++i) {
      const std::optional<Title> title = read_title(top_[i], columns_);
      if (top_[i].empty() || folded(rows_[0][i]).empty() || (title && title->unit)) continue;
      top_.cells[i] = titles_[i].append(" (").append(rows_[0][i]).append(")");
    }
    header_ = {top_.cells, columns_, place(rows_[0])};
    rows_.erase(rows_.begin());
  }

  /// A cell under no title is mostly the rest of one with a separator in it.
  void check_titled(const TableRow& row) const {
    for (std::size_t i = 1; i < row.cells.size(); ++i) {
      if (row[i].empty() || !top_[i].empty() || (i < top_.width && !is_number(row[i]))) continue;
      place(row).fail(excerpt(row[i]), " is under no column title. Put quotes around a cell that ",
                      "holds a '", table_.separator(), "'.");
    }
  }

  /// With the one decimal mark that the column's numbers show, if any.
  Numerals numerals_at(std::optional<std::size_t> position) const {
    Numerals found{table_.separator()};
    for (const TableRow& row : position ? std::span{rows_} : TableRows{}) {
      const std::string_view own = row[*position];
      const std::optional<char> mark = Numerals::mark_in(own.substr(own.starts_with('<')));
      if (mark && found.mark && mark != found.mark) return {found.separator};
      if (mark) found.mark = mark;
    }
    return found;
  }

  TableFile file_;
  Table table_;
  std::vector<TableColumn> columns_;
  Index known_;  ///< How many of them the reader gave.
  TableRow top_;
  Header header_;
  std::vector<std::string> titles_;  ///< With their units, if those have a row of their own.
  std::vector<TableRow> rows_;
  std::vector<Numerals> numerals_;
  std::vector<Warning> skipped_;
};

// Tables whose rows name nodes, or the items of a linear system.

template <class T>
concept NameFinder = requires(const T& names, const std::string& name) {
  { names.find(name) } -> std::same_as<std::optional<Index>>;
};

/// `at` throws an InputError for a name that `find` does not know.
template <class T>
concept NameLookup = NameFinder<T> && requires(const T& names, const std::string& name) {
  { names.at(name) } -> std::same_as<Index>;
};

inline constexpr TableColumn node_column{
    "node", "node nodeid junction junctionid | id | location site | name"};
inline constexpr TableColumn item_column{
    "item", "item | node nodeid state | id | label name", {}, true};
inline constexpr TableColumn cost_column{"cost", "cost costs price | costusd costeur"};

/// The name as it is known. It may be decomposed, and pandas makes 10.0 of the ID 10.
template <NameFinder Names>
std::string known_as(const Names& names, std::string_view name) {
  if (names.find(std::string{name})) return std::string{name};
  const std::string_view whole = name.substr(0, name.size() - (name.ends_with(".0") ? 2 : 0));
  return canonical(to_utf8(std::string{is_whole(whole) ? whole : name}));
}

/// What each row's key names. None may come twice. Sums and notes leave the table.
template <NameLookup Names>
std::vector<Index> keys_of(Records& records, const Names& names) {
  records.skip_footer(
      [&](std::string_view name) { return names.find(std::string{name}).has_value(); });
  std::vector<Index> keys;
  std::unordered_map<Index, Index> lines;
  for (const TableRow& row : records.rows()) {
    const std::string name = known_as(names, records.filled(row, 0));
    keys.push_back(records.place(row).around([&] { return names.at(name); }));
    if (const auto [first, added] = lines.try_emplace(keys.back(), row.line); !added)
      records.place(row).fail(records.title(0), ' ', excerpt(name), " is already on line ",
                              first->second);
  }
  return keys;
}

struct Costs {
  std::vector<std::optional<double>> costs;  ///< By item.
  std::vector<Warning> warnings;
};

template <NameLookup Names>
Costs read_costs(TableFile file, const Names& names, Index count, const TableColumn& key) {
  Records records{std::move(file), std::array{key, cost_column}, {0, 1}};
  const std::vector<Index> keys = keys_of(records, names);
  Costs found{std::vector<std::optional<double>>(count), records.warnings()};
  for (std::size_t i = 0; const TableRow& row : records.rows()) {
    records.filled(row, 1);
    found.costs[keys[i]] = records.amount(row, 1);
    if (found.costs[keys[i++]] > 0) continue;
    records.place(row).fail("the cost is 0: it must be above 0. What is free is an existing one.");
  }
  return found;
}

inline std::vector<Index> without_repeats(std::vector<Index> items) {
  std::unordered_set<Index> seen;
  std::erase_if(items, [&](Index item) { return !seen.insert(item).second; });
  return items;
}

struct Listed {
  std::vector<Index> items;  ///< Each once.
  std::vector<Warning> warnings;
};

/// What a list names: all its cells, or those under the key's title.
template <NameLookup Names>
Listed read_list(const TableFile& file, const Names& names, const TableColumn& key) {
  const auto known = [&](std::string_view cell) {
    return names.find(known_as(names, cell)).has_value();
  };
  const auto merit = [&](TableRows rows, char) {
    Index count = 0;
    for (const TableRow& row : rows) count += std::ranges::count_if(row.cells, known);
    return count;
  };
  const Table table{file.text, file.name, {",;\t", merit}};
  std::vector<Index> found;
  const auto add = [&](std::string_view cell, const TableRow& row) {
    const auto item = [&] { return names.at(known_as(names, cell)); };
    found.push_back(table.top().size() > 1 ? table.place(row.line).around(item) : item());
  };
  if (table.top().size() > 1 && std::ranges::none_of(table.top()[0].cells, known) &&
      file.has({&key, 1})) {
    const Records records{file, {&key, 1}, {0}};
    for (const TableRow& row : records.rows()) add(records.filled(row, 0), row);
    return {without_repeats(found), records.warnings()};
  }
  table.each_row(0, [&](const TableRow& row) {
    for (const std::string_view cell : row[0].starts_with("# ") ? CellSpan{} : row.cells) {
      if (!cell.empty()) add(cell, row);
    }
    return true;
  });
  return {without_repeats(found), {}};
}

}  // namespace cbsp::detail
