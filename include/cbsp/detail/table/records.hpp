#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/numerals.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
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
      skipped_.push_back(place(row).warning("the last row, ", excerpt(name), ", is taken for a ",
                                            total ? "sum of the others" : "note",
                                            " and is skipped"));
    }
  }

  /// On the columns and rows that are left out.
  std::vector<Warning> warnings() const {
    std::vector<Warning> all = skipped_;
    if (const std::vector<std::size_t> others = unknown(); !others.empty()) {
      const std::string more =
          others.size() > 1 ? message(", as are ", others.size() - 1, " more") : "";
      all.push_back(place(top_).warning("the column ", excerpt(top_[others[0]]), " is ignored",
                                        more, ". ", known_titles()));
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

}  // namespace cbsp::detail
