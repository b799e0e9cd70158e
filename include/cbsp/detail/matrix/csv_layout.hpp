#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/csv_dialect.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::detail {

/// Where a table's numbers are. Titles may stand above a header, and that above the *body*, whose
/// rows may start with a label. The header's cell above those labels is the *corner*. R has none.
struct CsvLayout {
  Index header_line = 0;               ///< 0 without a header.
  Index body_line = 0;                 ///< No line before this one has entries.
  std::vector<std::string> columns{};  ///< The header without its corner.
  bool row_labels = false;
};

/// Tells titles and labels from entries. A faulty row stays in the body, where it is refused.
class LayoutSurvey {
 public:
  /// With `row_labels`, the first of several columns holds labels, whatever it looks like.
  LayoutSurvey(std::string_view text, char separator, std::string_view file, bool row_labels)
      : text_{text}, separator_{separator}, file_{file}, row_labels_{row_labels} {}

  CsvLayout find() && {
    if (!row_labels_ && starts_with_numbers()) return {};
    top_ = top_rows(text_, separator_, surveyed_rows);
    width_ = usual_width();
    std::size_t body = 0;
    const auto full = [&](Labels cells) { return cells.size() == width_ && has_entries(cells); };
    while (body < top_.size() && !full(top_[body].cells)) ++body;
    if (body == top_.size()) return {};
    read_first_cells();
    for (;; --body) {
      if (heads_with_numbers(body)) return under_header(body, true);
      if (body == 0 || !resembles_entries(top_[body - 1].cells)) break;
    }
    if (body > 0 && heads_with_words(body - 1)) {
      return under_header(body - 1, has_row_labels(body - 1));
    }
    const bool named = row_labels_ || (is_word(firsts_[body]) && are_names(first_cells(body)));
    return {.body_line = top_[body].line, .row_labels = width_ > 1 && named};
  }

 private:
  bool starts_with_numbers() const {
    const std::vector<TableRow> rows = top_rows(text_, separator_, 2);
    return rows.empty() || (rows[0].cells.size() == rows.back().cells.size() &&
                            std::ranges::all_of(rows[0].cells, is_value));
  }

  /// That of most rows that have entries.
  std::size_t usual_width() const {
    std::map<std::size_t, int> rows;
    for (const TableRow& row : top_) rows[row.cells.size()] += has_entries(row.cells);
    std::size_t usual = 0;
    int most = 1;
    for (const auto& [width, count] : rows) {
      if (count >= most) usual = width;
      most = std::max(most, count);
    }
    return usual;
  }

  static bool has_entries(Labels cells) {
    return std::ranges::any_of(cells.subspan(cells.size() > 1), is_value);
  }

  static bool resembles_entries(Labels cells) {
    return is_number(cells[0]) ||
           (cells.size() > 1 && std::ranges::none_of(cells.subspan(1), is_word));
  }

  /// Words, but perhaps for a few.
  static bool are_names(Labels cells) {
    const Index words = std::ranges::count_if(cells, is_word);
    return words > std::ranges::count_if(cells, is_number);
  }

  static bool binary(Labels cells) {
    return std::ranges::all_of(cells,
                               [](const std::string& cell) { return cell == "0" || cell == "1"; });
  }

  void read_first_cells() {
    CsvReader reader = matrix_rows(text_, separator_);
    for (TableRow row;
         std::ssize(firsts_) < max_matrix_side && next_filled(reader, row, separator_);) {
      firsts_.push_back(row.cells[0]);
    }
  }

  Labels first_cells(std::size_t row) const { return Labels{firsts_}.subspan(row); }

  [[noreturn]] void fail(std::size_t row, std::string_view cause) const {
    FilePlace{file_, top_[row].line}.fail(cause);
  }

  /// Whether the corner has a usual title for a column of labels.
  bool names_index(std::size_t row) const {
    const bool square = first_cells(row + 1).size() == width_;
    return is_one_of(firsts_[row], {"index", "item", "label", "name", "node", "region", "state",
                                    "unnamed: 0", "row.names"}) ||
           (!square && is_one_of(firsts_[row], {"id"}));  // That is also a motor's current.
  }

  /// Whether a whole number below the row is spelled like 1.0, as pandas spells no label.
  bool pointed_below(std::size_t row) const {
    return std::any_of(top_.begin() + static_cast<Index>(row) + 1, top_.end(), [](const auto& own) {
      return std::ranges::any_of(own.cells, [](const std::string& cell) {
        return cell.ends_with(".0") || cell.ends_with(",0");
      });
    });
  }

  /// Whether a blank line follows the row, or it is one cell and empty ones, as titles are.
  bool set_apart(std::size_t row) const {
    const TableRow& own = top_[row];
    return top_[row + 1].line > own.line + 1 || (own.cells.size() == 1 && own.separated);
  }

  /// Whether a row that could be entries is a header over labelled rows.
  bool heads_with_numbers(std::size_t row) const {
    const Labels cells = top_[row].cells;
    const Labels below = first_cells(row + 1);
    if (cells[0].empty()) return true;
    if (cells.size() + 1 == width_) {
      return same_labels(cells, below) ||
             (counts_up(cells) && (counts_up(below) || are_names(below)));
    }
    if (cells.size() != width_ || width_ == 1 || below.empty() || is_value(cells[0])) return false;
    const Labels labels = cells.subspan(1);
    if (same_labels(labels, below)) return true;
    if (row > 0 && !set_apart(row - 1) && top_[row - 1].cells.size() + 1 >= width_) return false;
    if (names_index(row) && std::ranges::all_of(labels, can_name_node)) return true;
    if (!counts_up(labels)) return false;
    if (counts_up(below) || pointed_below(row)) return true;
    if (width_ <= 3) return false;
    fail(row,
         "this row counts up from 0, so it may be a header. If so, empty its first cell. If it "
         "belongs to the matrix, write its 0 as 0.0.");
  }

  /// Whether the words above the body are a header, and not a title.
  bool heads_with_words(std::size_t row) const {
    const TableRow& words = top_[row];
    const std::size_t count = words.cells.size();
    const Labels below = first_cells(row + 1);
    if (same_labels(words.cells, below)) return true;
    if (set_apart(row) && (count == 1 || separator_ == ' ')) return false;
    if (count == width_ || words.cells[0].empty()) return true;
    if (count + 1 != width_) return separator_ != ' ' && 2 * count > width_;
    if (row_labels_ || are_names(below)) return true;
    const bool counted = counts_from_0_or_1(below);
    if (counted && (made_up(words.cells) || (count > 1 && below.size() > 2))) return true;
    const bool numbered = counted || (below.size() > 2 && std::ranges::all_of(below, is_whole));
    if (count == 1 && !numbered) return false;
    fail(row,
         "this row has one cell less than those below. Start it with \"# \" if it is a title, or "
         "with an empty cell if the rows start with labels.");
  }

  /// For a header of words.
  bool has_row_labels(std::size_t header) const {
    const Labels cells = top_[header].cells;
    const Labels below = first_cells(header + 1);
    if (width_ == 1) return false;
    if (row_labels_ || cells[0].empty() || cells.size() + 1 == width_) return true;
    if (are_names(below) || same_labels(cells.subspan(1), below)) return true;
    if (names_index(header) && std::ranges::all_of(below, can_name_node)) return true;
    if (!std::ranges::all_of(below, is_whole) || LabelIndex{below}.repeat()) return false;
    const bool few = below.size() <= 2;
    const bool square = below.size() == width_;
    const bool entries =
        square ? few || !counts_from_0_or_1(below) : few && binary(below) && !pointed_below(header);
    if (entries || below.size() == 1) return false;
    fail(header,
         "the first column may be labels or entries. For labels, empty the header's first cell. "
         "For entries, write the first one with a decimal point.");
  }

  CsvLayout under_header(std::size_t row, bool row_labels) const {
    const Labels cells = top_[row].cells;
    const bool corner = row_labels && (cells[0].empty() || cells.size() + 1 != width_);
    for (std::size_t above = 0; above < row; ++above) {
      const Labels title = top_[above].cells;
      const bool wide = separator_ != ' ' && title.size() == width_ && width_ > 1;
      // A title with a comma or two is as wide as a narrow table.
      const bool prose = width_ <= 3 && !title[0].empty() && !resembles_entries(title);
      if (!wide || (prose && (set_apart(above) || !has_entries(cells)))) continue;
      fail(above,
           "this row is as wide as the header below it. A table has one row of labels: delete "
           "the other, or start it with \"# \".");
    }
    return {.header_line = top_[row].line,
            .body_line = top_[row].line + 1,
            .columns = {cells.begin() + corner, cells.end()},
            .row_labels = row_labels};
  }

  std::string_view text_;
  char separator_;
  std::string_view file_;
  bool row_labels_;
  std::vector<TableRow> top_;
  std::vector<std::string> firsts_;  ///< The first cell of every filled row, `top_` among them.
  std::size_t width_ = 0;            ///< Of the body's rows, with any label.
};

}  // namespace cbsp::detail
