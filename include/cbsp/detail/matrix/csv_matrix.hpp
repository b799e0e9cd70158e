#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/csv_dialect.hpp>
#include <cbsp/detail/matrix/csv_doubts.hpp>
#include <cbsp/detail/matrix/csv_layout.hpp>
#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/index.hpp>
#include <cbsp/labelled_matrix.hpp>

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Reads a table of numbers, with a row of the matrix on each line, and perhaps with labels.
class CsvMatrixReader {
 public:
  CsvMatrixReader(std::string text, std::string_view file, bool row_labels)
      : text_{std::move(text)},
        dialect_{find_dialect(text_, file)},
        layout_{LayoutSurvey{text_, dialect_.separator, file, row_labels}.find()},
        place_{file},
        first_{file, layout_.header_line} {
    dialect_.mark = find_mark(text_, dialect_.separator, layout_.body_line, layout_.row_labels);
    entries_.columns = std::ssize(layout_.columns);
  }

  LabelledMatrix read() && {
    CsvReader reader = matrix_rows(text_, dialect_.separator);
    for (TableRow row; reader.next(row);) {
      place_.line = row.line;
      if (row.unclosed) place_.fail("a quote is never closed");
      if (std::ssize(row.cells) > max_matrix_side) over_limit("columns", max_matrix_side);
      row.trim(dialect_.separator);
      if (row.line >= layout_.body_line && !row.comment()) read_line(row);
    }
    if (entries_.rows == 0) place_.fail("the file holds no numbers");
    std::string{}.swap(text_);
    if (bare()) {
      commas_.check();
      counted_.check(first_);
      if (dialect_.separator == ' ') check_not_coordinates(entries_, first_);
    }
    check_labels();
    LabelledMatrix table{entries_.matrix(place_.file), std::move(rows_),
                         std::move(layout_.columns)};
    warn_of_totals(table);
    match_own_columns(table);
    return table;
  }

 private:
  bool bare() const { return !layout_.row_labels && layout_.header_line == 0; }

  [[noreturn]] void over_limit(std::string_view what, Index limit) const {
    place_.fail("the table has more ", what, " than the limit of ", limit);
  }

  void read_line(const TableRow& row) {
    if (row.cells.empty()) {
      // Between rows, a blank line is harmless, unless it is how a missing row would look.
      const bool missing = !layout_.row_labels && (row.separated || entries_.columns == 1);
      if (entries_.rows > 0 && gap_ == 0 && missing) gap_ = place_.line;
      return;
    }
    if (gap_ > 0) {
      FilePlace{place_.file, gap_}.fail("this row is empty. Write its zeros, or delete it.");
    }
    const Labels cells = Labels{row.cells}.subspan(layout_.row_labels);
    if (first_.line == 0) {
      first_.line = place_.line;
      entries_.columns = std::ssize(cells);
    }
    if (layout_.row_labels) {
      if (row.cells[0].empty()) place_.fail("this row has no label, as the others have");
      rows_.push_back(row.cells[0]);
      lines_.push_back(place_.line);
    }
    if (bare()) counted_.see(cells);
    read_row(cells);
  }

  void read_row(Labels cells) {
    if (cells.empty()) place_.fail("this row has no entries. Start a note with \"# \".");
    if (std::ssize(cells) != entries_.columns) {
      place_.fail("this row has ", cells.size(), cells.size() == 1 ? " entry" : " entries",
                  ", but line ", first_.line, " has ", entries_.columns,
                  layout_.header_line > 0 ? " in its header" : "",
                  ". Every row needs them all, zeros too.");
    }
    if (entries_.rows == max_matrix_side) over_limit("rows", max_matrix_side);
    if (entries_.rows + 1 > max_matrix_entries / entries_.columns) {
      over_limit("entries", max_matrix_entries);
    }
    if (dialect_.separator == ',' && !dialect_.named && bare()) commas_.see(cells, place_);
    for (Index column = 0; column < entries_.columns; ++column) {
      const bool edge = bare() && (entries_.rows == 0 || column == 0);
      entries_.add(entries_.rows, column,
                   cell_number(cells[column], dialect_, place_, column + 1 + layout_.row_labels,
                               edge ? mend_or_label : mend));
    }
    ++entries_.rows;
  }

  void check_labels() const {
    const Labels columns = layout_.columns;
    if (const auto empty = std::ranges::find(columns, ""); empty != columns.end()) {
      first_.fail("column ", empty - columns.begin() + 1 + layout_.row_labels, " has no label");
    }
    if (const auto repeat = LabelIndex{columns}.repeat()) {
      first_.fail("two columns have the label ", excerpt(columns[*repeat]), ". Give each its own.");
    }
    const LabelIndex index{rows_};
    if (const auto repeat = index.repeat()) {
      FilePlace{place_.file, lines_[*repeat]}.fail(
          "the label ", excerpt(rows_[*repeat]), " is already that of line ",
          lines_[*index.find(rows_[*repeat])], ". Give each row its own.");
    }
  }

  void warn_of_totals(LabelledMatrix& table) const {
    const auto check = [&](Labels labels, std::string_view side) {
      if (labels.size() < 2) return;
      if (!is_one_of(labels.back(), {"total", "totals", "sum", "grand total", "all"})) return;
      table.warnings.push_back(
          message(place_.file, ": the last ", side, ", ", excerpt(labels.back()),
                  ", is read as part of the matrix. Delete it if it is a sum."));
    };
    check(table.rows, "row");
    check(table.columns, "column");
  }

  /// A square table with mostly the same labels on both sides relates states to states.
  void match_own_columns(LabelledMatrix& table) const {
    const Labels rows = table.rows;
    const Labels columns = table.columns;
    if (rows.size() != columns.size() || table.rows == table.columns) return;
    const Index shared = LabelIndex{rows}.count_among(columns);
    if (shared < std::ssize(rows)) {
      if (2 * shared <= std::ssize(rows) || go_by_position(rows, columns)) return;
      first_.fail(label_mismatch(columns, rows, "column"));
    }
    reorder(table.matrix, false, columns, rows);
    table.columns = table.rows;
    table.warnings.push_back(
        first_.warning("the columns are in another order than the rows. They are matched by "
                       "label, and counted in the order of the rows."));
  }

  static constexpr std::string_view mend = "Write a real number there.";
  static constexpr std::string_view mend_or_label =
      "Write a real number there. Labels that mix with numbers need a header whose first cell is "
      "empty.";

  std::string text_;
  CsvDialect dialect_;
  CsvLayout layout_;
  FilePlace place_;
  FilePlace first_;                ///< The header, or else the first row, or line 0 before that.
  Index gap_ = 0;                  ///< The first empty row within the body, or 0.
  std::vector<std::string> rows_;  ///< The rows' labels,
  std::vector<Index> lines_;       ///< and their lines.
  CountedLabels counted_;
  DecimalCommas commas_;
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
