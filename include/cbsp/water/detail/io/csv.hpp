#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/lines.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <concepts>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

using cbsp::detail::CsvNumber;
using cbsp::detail::CsvRow;
using cbsp::detail::decimal_mark_in;
using cbsp::detail::read_csv_number;
using cbsp::detail::split_csv;

struct CsvColumn {
  std::vector<std::string_view> names;  ///< The first is the one that messages use.
  bool required = false;
};

/// The value of a number that was read from `text`, or else an InputError that calls it `what`.
inline double checked(const CsvNumber& number, std::string_view what, std::string_view text) {
  if (number.value) return *number.value;
  reject("the ", what, " \"", text,
         number.ambiguous ? "\" could be a decimal or thousands. Write it without grouping, or "
                            "with other than three decimals."
                          : "\" is not a number");
}

/// The text of a file that should hold a table.
inline std::string table_text(const std::filesystem::path& path) {
  constexpr std::size_t limit = std::size_t{32} << 20;
  std::string text = decode_text(read_bytes(path, limit));
  text.resize(cbsp::detail::unpadded(text).size());
  if (text.find('\0') == std::string::npos) return text;
  reject(path.string(), ": this is no text file. Save the sheet as CSV.");
}

/// A table as spreadsheets save it: in any encoding, with commas, semicolons or tabs, and perhaps
/// with a title above its header. Columns are found by name, whatever their case and order.
class CsvTable {
 public:
  CsvTable(const std::filesystem::path& path, std::vector<CsvColumn> columns)
      : CsvTable{path.string(), table_text(path), std::move(columns)} {}

  CsvTable(std::string file, std::string_view text, std::vector<CsvColumn> columns)
      : file_{std::move(file)}, columns_{std::move(columns)} {
    find_header(text);
    for (const CsvRow& row : rows_) {
      if (row.unclosed) fail(row, "a quote is never closed");
      for (std::size_t i = 0; i < row.cells.size(); ++i) {
        if (row.cells[i].empty() || (i < header_.cells.size() && !header_.cells[i].empty()))
          continue;
        fail(row, '"', row.cells[i],
             "\" is under no column title. Put quotes around a cell that holds a '", separator_,
             "'.");
      }
    }
    if (rows_.empty()) fail(header_, "there are no rows under the header");
    for (const auto& position : positions_) decimal_marks_.push_back(decimal_mark_at(position));
  }

  const std::vector<CsvRow>& rows() const { return rows_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// Skips the last rows while they are named "Total" or the like, others stand above them, and
  /// `is_data` denies the name. That is in the `column`, or else in the row's first cell.
  template <std::predicate<const std::string&> IsData>
  void skip_totals(Index column, const IsData& is_data) {
    for (const std::optional<std::size_t> place = positions_[column]; rows_.size() > 1;
         rows_.pop_back()) {
      const CsvRow& row = rows_.back();
      const bool named = place && *place < row.cells.size() && !row.cells[*place].empty();
      const std::string& name =
          named ? row.cells[*place] : *std::ranges::find_if_not(row.cells, std::ranges::empty);
      const std::string key = folded(name.substr(0, name.find_last_not_of(':') + 1));
      const bool total = key == "total" || key == "totals" || key == "sum" || key == "grandtotal";
      if (!total || is_data(name)) return;
      warnings_.push_back(message(file_, ':', row.line, ": the last row, \"", name,
                                  "\", is taken for a sum of the others and is skipped"));
    }
  }

  bool has(Index column) const { return positions_[column].has_value(); }

  /// Empty if the file has no such column.
  std::string cell(const CsvRow& row, Index column) const {
    const std::optional<std::size_t> place = positions_[column];
    return place && *place < row.cells.size() ? row.cells[*place] : "";
  }

  /// The same, but a required column's cell cannot be empty.
  std::string text(const CsvRow& row, Index column) const {
    std::string own = cell(row, column);
    if (own.empty() && columns_[column].required) fail(row, "this row has no ", title(column));
    return own;
  }

  /// Reads a text as the column spells its numbers.
  CsvNumber number(std::string_view text, Index column) const {
    return read_csv_number(text, separator_, decimal_marks_[column]);
  }

  /// A number that is 0 or more, or nothing for an empty cell.
  std::optional<double> amount(const CsvRow& row, Index column) const {
    const std::string own = text(row, column);
    if (own.empty()) return std::nullopt;
    const double value = at(row, [&] { return checked(number(own, column), title(column), own); });
    if (value < 0) fail(row, "the ", title(column), " is ", own, ": it must be 0 or more");
    return value;
  }

  /// What `read` returns. Its InputError gets the row's place.
  template <std::invocable Read>
  std::invoke_result_t<Read> at(const CsvRow& row, const Read& read) const {
    try {
      return read();
    } catch (const InputError& error) {
      fail(row, error.what());
    }
  }

  template <cbsp::detail::Printable... Parts>
  [[noreturn]] void fail(const CsvRow& row, const Parts&... parts) const {
    reject(file_, ':', row.line, ": ", parts...);
  }

 private:
  std::string_view title(Index column) const { return columns_[column].names[0]; }

  /// The one decimal mark that a column's numbers show, if any.
  std::optional<char> decimal_mark_at(std::optional<std::size_t> position) const {
    std::optional<char> shown;
    for (const CsvRow& row : rows_) {
      const auto mark = position && *position < row.cells.size()
                            ? decimal_mark_in(row.cells[*position])
                            : std::nullopt;
      if (mark && shown && mark != shown) return std::nullopt;
      if (mark) shown = mark;
    }
    return shown;
  }

  /// "Chlorine (mg/L)" and "chlorine_mg_l" are the same title.
  static std::string folded(std::string_view title) {
    std::string key;
    for (const char c : title) {
      if (std::string_view{" _-/()[]"}.find(c) == std::string_view::npos)
        key += c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c;
    }
    return key;
  }

  std::optional<Index> column_named(std::string_view cell) const {
    const std::string key = folded(cell);
    for (Index column = 0; column < std::ssize(columns_); ++column) {
      for (const std::string_view name : columns_[column].names) {
        if (folded(name) == key) return column;
      }
    }
    return std::nullopt;
  }

  /// The header is the first of the rows with the most known titles, under any separator.
  void find_header(std::string_view text) {
    Index most = 0;
    for (const char separator : {',', ';', '\t'}) {
      const std::vector<CsvRow> rows = split_csv(text, separator);
      for (auto row = rows.begin(); row != rows.end() && row - rows.begin() < 100; ++row) {
        std::vector<bool> named(columns_.size());
        for (const std::string& cell : row->cells) {
          if (const auto column = column_named(cell)) named[*column] = true;
        }
        if (std::ranges::count(named, true) <= most) continue;
        most = std::ranges::count(named, true);
        separator_ = separator;
        header_ = *row;
        rows_.assign(row + 1, rows.end());
      }
    }
    read_header();
  }

  void read_header() {
    std::string titles;
    for (Index column = 0; column < std::ssize(columns_); ++column) {
      titles += message(column > 0 ? ", " : "", title(column));
    }
    if (header_.cells.empty())
      reject(file_, ":1: there is no header row. Its titles are: ", titles);
    positions_.resize(columns_.size());
    for (std::size_t i = 0; i < header_.cells.size(); ++i) {
      const std::string& cell = header_.cells[i];
      if (const auto column = column_named(cell)) {
        if (positions_[*column]) fail(header_, "two columns give the ", title(*column));
        positions_[*column] = i;
      } else if (!cell.empty()) {
        warnings_.push_back(message(file_, ':', header_.line, ": the column \"", cell,
                                    "\" is ignored. The known titles are: ", titles));
      }
    }
    for (Index column = 0; column < std::ssize(columns_); ++column) {
      if (!columns_[column].required || positions_[column]) continue;
      fail(header_, "the column \"", title(column), "\" is missing. The titles are: ", titles);
    }
  }

  std::string file_;
  std::vector<CsvColumn> columns_;
  char separator_ = ',';
  CsvRow header_;
  std::vector<CsvRow> rows_;
  std::vector<std::optional<std::size_t>> positions_;
  std::vector<std::optional<char>> decimal_marks_;
  std::vector<std::string> warnings_;
};

}  // namespace cbsp::water::detail
