#pragma once

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/market.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/labelled_matrix.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Where a table's numbers are. Titles may stand above a header, and that above the *body*, whose
/// rows may start with a label. The header's cell above those labels is the *corner*. R has none.
struct TableLayout {
  Index header_line = 0;               ///< 0 without a header.
  Index body_line = 0;                 ///< No line before this one has entries.
  std::vector<std::string> columns{};  ///< The header without its corner.
  bool row_labels = false;
};

/// Whether a whole number is spelled like 1.0, as pandas spells its entries and no label.
inline bool has_pointed_wholes(TableRows rows) {
  const auto pointed = [](std::string_view cell) {
    return cell.ends_with(".0") || cell.ends_with(",0");
  };
  return std::ranges::any_of(
      rows, [&](const TableRow& row) { return std::ranges::any_of(row.cells, pointed); });
}

/// Tells titles and labels from entries. A faulty row stays in the body, where it is refused.
class LayoutSurvey {
 public:
  /// With `row_labels`, the first of several columns holds labels, whatever it looks like.
  LayoutSurvey(const Table& table, bool row_labels)
      : table_{table}, top_{table.top()}, row_labels_{row_labels} {
    std::map<std::size_t, int> rows;
    for (const TableRow& row : top_) {
      rows[row.cells.size()] += has_entries(row.cells);
      if (rows[row.cells.size()] >= std::max(1, rows[width_])) width_ = row.cells.size();
    }
  }

  TableLayout find() && {
    std::size_t body =
        std::ranges::find_if(top_,
                             [&](const TableRow& row) {
                               return row.cells.size() == width_ && has_entries(row.cells);
                             }) -
        top_.begin();
    if (body == top_.size() || (body == 0 && !row_labels_ && is_number(top_[0][0]))) return {};
    table_.each_row(0, [&](const TableRow& row) {
      if (!row.cells.empty()) firsts_.push_back(canonical(row[0]));
      return std::ssize(firsts_) < max_matrix_side;
    });
    for (;; --body) {
      if (heads_with_numbers(body)) return under_header(body, true);
      if (body == 0 || !resembles_entries(top_[body - 1].cells)) break;
    }
    if (body > 0 && heads_with_words(body - 1))
      return under_header(body - 1, has_row_labels(body - 1));
    const bool named = is_word(firsts_[body]) && are_names(Labels{firsts_}.subspan(body));
    return {.body_line = top_[body].line, .row_labels = width_ > 1 && (row_labels_ || named)};
  }

 private:
  static bool has_entries(CellSpan cells) {
    return std::ranges::any_of(cells.subspan(cells.size() > 1), is_value);
  }

  static bool resembles_entries(CellSpan cells) {
    return is_number(cells[0]) ||
           (cells.size() > 1 && std::ranges::none_of(cells.subspan(1), is_word));
  }

  static bool are_names(Labels cells) {
    return std::ranges::count_if(cells, is_word) > std::ranges::count_if(cells, is_number);
  }

  /// The first cells of all rows below that one.
  Labels below(std::size_t row) const { return Labels{firsts_}.subspan(row + 1); }

  bool corner_names_index(std::size_t row) const {
    return is_one_of(firsts_[row], {"index", "item", "label", "name", "node", "region", "state",
                                    "unnamed: 0", "row.names"}) ||
           (is_one_of(firsts_[row], {"id"}) &&
            below(row).size() != width_);  // Also a motor's current.
  }

  /// Whether a blank line follows the row, or it is one cell and empty ones, as titles are.
  bool set_apart(std::size_t row) const {
    return top_[row + 1].line > top_[row].line + 1 ||
           (top_[row].cells.size() == 1 && top_[row].width > 1);
  }

  /// Whether a row that could be entries is a header over labelled rows.
  bool heads_with_numbers(std::size_t row) const {
    const std::vector<std::string> cells = labels_of(top_[row].cells);
    if (cells[0].empty()) return true;
    if (cells.size() + 1 == width_) {
      return same_labels(cells, below(row)) ||
             (counts_up(cells) && (counts_up(below(row)) || are_names(below(row))));
    }
    if (cells.size() != width_ || width_ == 1 || below(row).empty() || is_value(cells[0]))
      return false;
    const Labels labels = Labels{cells}.subspan(1);
    if (same_labels(labels, below(row))) return true;
    if (row > 0 && !set_apart(row - 1) && top_[row - 1].cells.size() + 1 >= width_) return false;
    if (corner_names_index(row) && std::ranges::all_of(labels, can_name_node)) return true;
    return counts_up(labels) &&
           (counts_up(below(row)) || has_pointed_wholes(top_.subspan(row + 1)));
  }

  /// Whether the words above the body are a header, and not a title.
  bool heads_with_words(std::size_t row) const {
    const std::vector<std::string> words = labels_of(top_[row].cells);
    const bool spaced = table_.separator() == ' ';
    if (same_labels(words, below(row))) return true;
    if (set_apart(row) && (words.size() == 1 || spaced)) return false;
    if (words.size() == width_ || words[0].empty()) return true;
    if (words.size() + 1 != width_) return !spaced && 2 * words.size() > width_;
    if (row_labels_ || are_names(below(row))) return true;
    if (counts_from_0_or_1(below(row)) &&
        (made_up(words) || (words.size() > 1 && below(row).size() > 2)))
      return true;
    const bool numbered = counts_from_0_or_1(below(row)) ||
                          (below(row).size() > 2 && std::ranges::all_of(below(row), is_whole));
    if (words.size() == 1 && !numbered) return false;
    table_.place(top_[row].line)
        .fail(
            "this row has one cell less than those below. Start it with \"# \" if it is a title, "
            "or with an empty cell if the rows start with labels.");
  }

  /// For a header of words.
  bool has_row_labels(std::size_t row) const {
    const CellSpan cells = top_[row].cells;
    const Labels firsts = below(row);
    if (width_ == 1) return false;
    if (row_labels_ || cells[0].empty() || cells.size() + 1 == width_) return true;
    if (are_names(firsts) || same_labels(labels_of(cells.subspan(1)), firsts)) return true;
    if (corner_names_index(row) && std::ranges::all_of(firsts, can_name_node)) return true;
    if (!std::ranges::all_of(firsts, is_whole) || LabelIndex{firsts}.repeat()) return false;
    const bool binary =
        std::ranges::all_of(firsts, [](const auto& own) { return own == "0" || own == "1"; });
    if (firsts.size() == width_
            ? firsts.size() <= 2 || !counts_from_0_or_1(firsts)
            : firsts.size() == 1 || (binary && !has_pointed_wholes(top_.subspan(row + 1))))
      return false;
    table_.place(top_[row].line)
        .fail(
            "the first column may be labels or entries. For labels, empty the header's first "
            "cell. For entries, write the first one with a decimal point.");
  }

  TableLayout under_header(std::size_t row, bool row_labels) const {
    const CellSpan cells = top_[row].cells;
    for (std::size_t above = 0; above < row && table_.separator() != ' '; ++above) {
      const CellSpan title = top_[above].cells;
      // A title with a comma or two is as wide as a narrow table.
      const bool prose = width_ <= 3 && !title[0].empty() && !resembles_entries(title);
      if (title.size() != width_ || width_ == 1 ||
          (prose && (set_apart(above) || !has_entries(cells))))
        continue;
      table_.place(top_[above].line)
          .fail(
              "this row is as wide as the header below it. A table has one row of labels: delete "
              "the other, or start it with \"# \".");
    }
    const bool corner = row_labels && (cells[0].empty() || cells.size() + 1 != width_);
    return {top_[row].line, top_[row].line + 1, labels_of(cells.subspan(corner)), row_labels};
  }

  const Table& table_;
  TableRows top_;
  bool row_labels_;
  std::size_t width_ = 0;            ///< That of most rows with entries, with any label.
  std::vector<std::string> firsts_;  ///< The first cell of every row that has cells.
};

/// Reads a table of numbers, with a row of the matrix on each line, and perhaps with labels. It
/// refers to the text.
class MatrixTableReader {
 public:
  MatrixTableReader(std::string_view text, std::string_view file, bool row_labels)
      : table_{text, file, {";\t, ", merit, uncommented}},
        layout_{LayoutSurvey{table_, row_labels}.find()},
        numerals_{numerals_in(table_, layout_.body_line, layout_.row_labels, max_table_columns)},
        first_{file, layout_.header_line} {
    entries_.columns = std::ssize(layout_.columns);
  }

  LabelledMatrix read() && {
    table_.each_row(layout_.body_line, [&](const TableRow& row) {
      read_row(row);
      return true;
    });
    if (entries_.rows == 0) table_.place(1).fail("the file holds no numbers");
    if (layout_.header_line == 0) check_unlabelled();
    check_labels();
    LabelledMatrix table{entries_.matrix(first_.file), std::move(rows_),
                         std::move(layout_.columns)};
    for (const Labels labels : {Labels{table.rows}, Labels{table.columns}}) {
      if (labels.size() > 1 &&
          is_one_of(labels.back(), {"total", "totals", "sum", "grand total", "all"})) {
        table.warnings.push_back(FilePlace{first_.file, 0}.warning(
            "sum_in_matrix", cited(labels.back()),
            " is read as part of the matrix. Delete it if it is a sum."));
      }
    }
    match_own_columns(table);
    return table;
  }

 private:
  /// NumPy's comments start with # and a blank or a small letter, and #N/A is none.
  static std::string_view uncommented(std::string_view line, char) {
    const bool comment = line.starts_with('#') &&
                         (line.size() == 1 || line[1] == ' ' || (line[1] >= 'a' && line[1] <= 'z'));
    return line.substr(0, comment ? 0 : line.npos);
  }

  /// The most lines in a row that have as many numbers after their first cell, or a number alone.
  static Index merit(TableRows rows, char separator) {
    Index most = 0;
    Index run = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const CellSpan cells = rows[i].cells;
      const bool numeric = cells.size() == 1 ? separator == ' ' && is_number(cells[0])
                                             : std::ranges::none_of(cells.subspan(1), is_word);
      if (i > 0 &&
          (rows[i - 1].line + 1 != rows[i].line || rows[i - 1].cells.size() != cells.size()))
        run = 0;
      run = numeric && std::ranges::none_of(cells, is_torn) ? run + 1 : 0;
      most = std::max(most, run);
    }
    return most;
  }

  void read_row(const TableRow& row) {
    const FilePlace place = table_.place(row.line);
    if (row.cells.empty()) {
      // Between rows, a blank line is harmless, unless it is how a missing row would look.
      const bool missing =
          !layout_.row_labels && row.remark.empty() && (row.width > 1 || entries_.columns == 1);
      if (entries_.rows > 0 && gap_ == 0 && missing) gap_ = row.line;
      return;
    }
    if (gap_ > 0) table_.place(gap_).fail("this row is empty. Write its zeros, or delete it.");
    const CellSpan cells = CellSpan{row.cells}.subspan(layout_.row_labels);
    if (first_.line == 0) {
      first_.line = row.line;
      entries_.columns = std::ssize(cells);
    }
    if (layout_.row_labels) {
      if (row[0].empty()) place.fail("this row has no label, as the others have");
      rows_.push_back(canonical(row[0]));
      lines_.push_back(row.line);
    }
    if (cells.empty()) place.fail("this row has no entries. Start a note with \"# \".");
    if (std::ssize(cells) != entries_.columns) {
      place.fail("this row has ", cells.size(), cells.size() == 1 ? " entry" : " entries",
                 ", but line ", first_.line, " has ", entries_.columns,
                 layout_.header_line > 0 ? " in its header" : "",
                 ". Every row needs them all, zeros too.");
    }
    if (entries_.rows == max_matrix_side ||
        entries_.rows >= max_matrix_entries / entries_.columns) {
      place.fail("the table is over the limit of ", max_matrix_side, " rows or ",
                 max_matrix_entries, " entries");
    }
    for (Index column = 0; column < entries_.columns; ++column) {
      entries_.add(entries_.rows, column,
                   entry_in(row, column + layout_.row_labels, numerals_, place));
    }
    ++entries_.rows;
  }

  /// Refuses numbers that could mean another matrix than they seem to.
  void check_unlabelled() const {
    const auto top = std::span{std::ranges::find(table_.top(), first_.line, &TableRow::line),
                               table_.top().end()};
    if (top.empty()) return;
    std::vector<std::string> firsts;
    for (const TableRow& row : top) firsts.emplace_back(row[0]);
    // Many a matrix starts with 0 or with 0, 1. So few labels need a further sign.
    const auto counts = [&](Labels labels, Index across) {
      return across > 1 && counts_up(labels) &&
             (labels.size() > 2 || has_pointed_wholes(top) ||
              (labels.size() == 2 && across == 3 && !layout_.row_labels));
    };
    const bool header =
        counts(labels_of(CellSpan{top[0].cells}.subspan(layout_.row_labels)), entries_.rows);
    if (header || (!layout_.row_labels && counts(firsts, entries_.columns))) {
      first_.fail("the first ", header ? "row" : "column", " counts up from 0, so it may be ",
                  header ? "a header" : "an index", ". If so, save both the header and the index, ",
                  "with an empty corner. If it belongs to the matrix, write its 0 as 0.0.");
    }
    if (layout_.row_labels || table_.names_separator()) return;
    if (table_.separator() == ',' && entries_.columns == 2) check_not_decimals(top);
    if (table_.separator() == ' ' && entries_.columns == 3) check_not_coordinates(top);
  }

  /// One column with decimal commas has no separator to give it away. Its weak signs, such as 0,5
  /// and 1,25, give way to a square table and to a fraction of 0.
  void check_not_decimals(TableRows top) const {
    const auto whole = [](const TableRow& row) { return row[0].substr(row[0].starts_with('-')); };
    const auto fraction = [](const TableRow& row) {
      return row[1].substr(0, row[1].find_first_of("eE"));
    };
    if (!std::ranges::all_of(top, [&](const TableRow& row) {
          return is_whole(whole(row)) && is_whole(fraction(row));
        }))
      return;
    const bool weak = top.size() != 2 && std::ranges::count(top, "0", fraction) == 0;
    for (const TableRow& row : top) {
      const std::string_view digits = fraction(row);
      const bool longer =
          !digits.ends_with('0') && digits.size() > whole(row).size() + (weak ? 0 : 2);
      if (longer || row[0] == "-0" || (digits.size() > 1 && digits[0] == '0') ||
          (weak && row[0] == "0" && digits != "1" && !digits.ends_with('0'))) {
        table_.place(row.line).fail(
            excerpt(message(row[0], ',', row[1])), R"( could be one number or two. )",
            R"(Add the first line "sep=;" for one column, or "sep=," for two.)");
      }
    }
  }

  /// A first row may give the size of a matrix, and the others its entries.
  void check_not_coordinates(TableRows top) const {
    const auto within = [&](const TableRow& row, std::size_t column) {
      const double index = numerals_.read(row[column]);
      return is_whole(row[column]) && index >= 1 && index <= numerals_.read(top[0][column]);
    };
    if (top[0][2] != std::to_string(entries_.rows - 1) || entries_.rows == 1 ||
        !std::ranges::all_of(top,
                             [&](const TableRow& row) { return within(row, 0) && within(row, 1); }))
      return;
    first_.fail("this looks like Matrix Market without its banner. Add one such as ", usual_banner,
                ", or put commas between the numbers if they are the matrix itself.");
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
      table_.place(lines_[*repeat])
          .fail("the label ", excerpt(rows_[*repeat]), " is already that of line ",
                lines_[*index.find(rows_[*repeat])], ". Give each row its own.");
    }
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
        first_.warning("columns_reordered",
                       "the columns are in another order than the rows. They are matched by "
                       "label, and counted in the order of the rows."));
  }

  Table table_;
  TableLayout layout_;
  Numerals numerals_;
  FilePlace first_;                ///< The header, or else the first row, or line 0 before that.
  Index gap_ = 0;                  ///< The first empty row within the body, or 0.
  std::vector<std::string> rows_;  ///< The rows' labels,
  std::vector<Index> lines_;       ///< and their lines.
  MatrixEntries entries_;
};

}  // namespace cbsp::detail
