#pragma once

#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/table/numerals.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/canonical.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <string_view>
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

}  // namespace cbsp::detail
