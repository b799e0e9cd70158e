#pragma once

#include <cbsp/detail/matrix/entries.hpp>
#include <cbsp/detail/matrix/labels.hpp>
#include <cbsp/detail/matrix/market_banner.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>

/// Finds tables of numbers that could mean another matrix than they seem to.
namespace cbsp::detail {

/// Watches the rows of a table for a header or an index column of pandas.
class CountedLabels {
 public:
  void see(std::span<const std::string> cells) {
    if (rows_ == 0) header_ = counts_up(cells);
    index_ = index_ && cells[0] == std::to_string(rows_);
    ++rows_;
    columns_ = std::ssize(cells);
    if (!header_ && !index_) return;
    pointed_ = pointed_ || std::ranges::any_of(cells, [](const std::string& cell) {
                 return cell.ends_with(".0") || cell.ends_with(",0");
               });
  }

  /// `first` is the table's first row.
  void check(const FilePlace& first) const {
    const bool header = header_ && doubtful(columns_, rows_);
    if (!header && !(index_ && doubtful(rows_, columns_))) return;
    first.fail("the first ", header ? "row" : "column", " counts up from 0, so it may be ",
               header ? "a header. " : "an index. ",
               "In pandas, save both the header and the index, or neither. If it belongs to the "
               "matrix, write its 0 as 0.0.");
  }

 private:
  /// Many a real matrix starts with 0 or with 0, 1. So few labels need a further sign: that the
  /// rest is square, or that whole numbers are spelled 1.0 elsewhere.
  bool doubtful(Index labels, Index across) const {
    return across > 1 && (labels > 2 || pointed_ || (labels == 2 && across == 3));
  }

  Index rows_ = 0;
  Index columns_ = 0;
  bool header_ = false;
  bool index_ = true;
  bool pointed_ = false;
};

/// Watches two columns of integers between commas for signs that they are one column with decimal
/// commas, which has no separator to give it away.
class DecimalCommas {
 public:
  void see(std::span<const std::string> cells, const FilePlace& place) {
    possible_ = possible_ && cells.size() == 2;
    if (!possible_) return;
    const std::string_view whole = std::string_view{cells[0]}.substr(cells[0].starts_with('-'));
    const std::string_view rest = cells[1];
    const std::string_view fraction = rest.substr(0, rest.find_first_of("eE"));
    possible_ = std::ranges::all_of(whole, is_digit) && std::ranges::all_of(fraction, is_digit);
    ++rows_;
    zeros_ = zeros_ || fraction == "0";
    const std::size_t digits = fraction.ends_with('0') ? 0 : fraction.size();
    const bool strong = cells[0] == "-0" || (fraction.size() > 1 && fraction[0] == '0') ||
                        digits > whole.size() + 2;
    const bool weak = digits > whole.size() || (whole == "0" && digits > 0 && fraction != "1");
    if (strong ? strong_ : !weak || !sign_.empty()) return;
    strong_ = strong;
    sign_ = cells[0] + ',' + cells[1];
    place_ = place;
  }

  /// A weak sign, as 0,5 and 1,25 are, gives way to a square table and to a fraction of 0.
  void check() const {
    if (!possible_ || sign_.empty() || (!strong_ && (rows_ == 2 || zeros_))) return;
    place_.fail(excerpt(sign_), R"( could be one number or two. Add the first line "sep=;" )",
                R"(for one column, or "sep=," for two.)");
  }

 private:
  bool possible_ = true;
  Index rows_ = 0;
  bool zeros_ = false;
  bool strong_ = false;
  std::string sign_;  ///< The first of the rows that look most like a decimal,
  FilePlace place_;   ///< and its place.
};

/// Refuses a table whose first row gives the size of a matrix, and whose others are its entries.
inline void check_not_coordinates(const MatrixEntries& table, const FilePlace& first) {
  const auto& cells = table.nonzeros;
  if (table.columns != 3 || cells.size() < 3 || cells[2].row() != 0) return;
  if (cells[2].value() != static_cast<double>(table.rows - 1)) return;
  const auto is_index = [&](const auto& cell) {
    return cell.col() < 2 && cell.value() == std::floor(cell.value()) && cell.value() >= 1 &&
           cell.value() <= cells[cell.col()].value();
  };
  if (std::ranges::count_if(cells, is_index) != 2 * table.rows) return;
  first.fail("this looks like Matrix Market without its banner. Add one such as ", usual_banner,
             ", or put commas between the numbers if they are the matrix itself.");
}

}  // namespace cbsp::detail
