#pragma once

#include <cbsp/detail/matrix/csv_dialect.hpp>
#include <cbsp/detail/matrix/csv_doubts.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/index.hpp>

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Reads a table of numbers, with a row of the matrix on each line.
class CsvMatrixReader {
 public:
  CsvMatrixReader(std::string text, std::string_view file)
      : text_{std::move(text)},
        dialect_{find_dialect(text_, file)},
        place_{file},
        first_{file, 0} {}

  MatrixEntries read() && {
    CsvReader reader = matrix_rows(text_, dialect_.separator);
    for (CsvRow row; reader.next(row);) {
      place_.line = row.line;
      if (row.unclosed) place_.fail("a quote is never closed");
      if (std::ssize(row.cells) > max_matrix_side) over_limit("columns", max_matrix_side);
      read_line(row.cells);
    }
    if (entries_.rows == 0) place_.fail("the file holds no numbers");
    commas_.check();
    if (!labelled_) labels_.check(first_);
    if (dialect_.separator == ' ') check_not_coordinates(entries_, first_);
    return std::move(entries_);
  }

 private:
  [[noreturn]] void over_limit(std::string_view what, Index limit) const {
    place_.fail("the table has more ", what, " than the limit of ", limit);
  }

  void read_line(std::vector<std::string>& cells) {
    const bool spaced = dialect_.separator == ' ';
    const bool separated = !spaced && cells.size() > 1;
    if (spaced) std::erase(cells, "");
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (cells.size() == 1 && cells[0] == "#") return;
    if (cells.empty()) {
      // Between rows, a blank line is harmless, unless it is how a missing row would look.
      if (first_.line > 0 && gap_ == 0 && (separated || entries_.columns == 1)) gap_ = place_.line;
      return;
    }
    if (gap_ > 0) {
      FilePlace{place_.file, gap_}.fail("this row is empty. Write its zeros, or delete it.");
    }
    if (first_.line == 0) {
      first_.line = place_.line;
      labelled_ = cells[0].empty() && counts_up(std::span{cells}.subspan(1));
      entries_.columns = std::ssize(cells) - (labelled_ ? 1 : 0);
      if (labelled_) return;
    }
    if (labelled_ && cells[0] != std::to_string(entries_.rows)) {
      place_.fail("under the header of line ", first_.line, ", this row must start with its index ",
                  entries_.rows, ", not with ", excerpt(cells[0]), ". ", numbers_only);
    }
    if (!labelled_) labels_.see(cells);
    read_row(std::span{cells}.subspan(labelled_ ? 1 : 0));
  }

  void read_row(std::span<const std::string> cells) {
    if (std::ssize(cells) != entries_.columns) {
      place_.fail("this row has ", cells.size(), cells.size() == 1 ? " entry" : " entries",
                  ", but line ", first_.line, " has ", entries_.columns,
                  ". Every row needs them all, zeros too.");
    }
    if (entries_.rows == max_matrix_side) over_limit("rows", max_matrix_side);
    if (entries_.rows + 1 > max_matrix_entries / entries_.columns) {
      over_limit("entries", max_matrix_entries);
    }
    if (dialect_.separator == ',' && !dialect_.named && !labelled_) commas_.see(cells, place_);
    for (Index column = 0; column < entries_.columns; ++column) {
      entries_.add(entries_.rows, column, number(cells[column], column));
    }
    ++entries_.rows;
  }

  double number(const std::string& cell, Index column) const {
    const bool points = dialect_.mark ? dialect_.mark == '.' : dialect_.separator != ';';
    if (points || cell.find('.') == std::string::npos) {
      if (const std::optional<double> value = plain_number(cell)) return *value;
    }
    const auto fail = [&](const auto&... parts) {
      place_.fail("in column ", column + (labelled_ ? 2 : 1), ", ", parts...);
    };
    const bool edge = !labelled_ && (entries_.rows == 0 || column == 0);
    if (cell.empty()) fail("the cell is empty. ", edge ? numbers_only : "Write 0 for a zero.");
    const CsvNumber number = local_number(cell);
    if (number.ambiguous) {
      fail(excerpt(cell), " could be a decimal or thousands. Write it without grouping, or with ",
           "other than three decimals.");
    }
    if (!number.value) fail(excerpt(cell), number_fault(cell), ". ", edge ? numbers_only : mend);
    if (const auto mark = decimal_mark_in(cell); mark && mark != dialect_.mark) {
      fail(excerpt(cell), " has another decimal mark than the numbers before it. Use one for all.");
    }
    return *number.value;
  }

  CsvNumber local_number(std::string cell) const {
    // Between commas, "5 200" is more likely the middle of "1,5 200,5" than thousands.
    const bool split = dialect_.separator == ',' && cell.find(' ') != std::string::npos &&
                       cell.find_first_of(".,") == std::string::npos;
    if (split || cell.starts_with("+-")) return {};
    constexpr std::string_view minus = "\u2212";
    for (int signs = 0; signs < 2; ++signs) {  // That of the number, and that of its exponent.
      const std::size_t at = cell.find(minus);
      if (at != std::string::npos) cell.erase(at, minus.size() - 1)[at] = '-';
    }
    const CsvNumber number = read_csv_number(cell, dialect_.separator, dialect_.mark);
    return number.value || number.ambiguous ? number : CsvNumber{fortran_number(cell)};
  }

  static constexpr std::string_view mend = "Write a real number there.";

  std::string text_;
  CsvDialect dialect_;
  FilePlace place_;
  FilePlace first_;        ///< The first row, or line 0 before it.
  Index gap_ = 0;          ///< The first empty row after that, or 0.
  bool labelled_ = false;  ///< Whether it has both labels of pandas, as its empty corner shows.
  CountedLabels labels_;
  DecimalCommas commas_;
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
