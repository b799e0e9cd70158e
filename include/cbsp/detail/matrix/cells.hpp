#pragma once

#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

/// A cell of a table or of a list of edges: whether it is a number or a word, and which number.
namespace cbsp::detail {

/// How a table of numbers is spelled.
struct CsvDialect {
  char separator = ' ';        ///< A space stands for any run of them.
  std::optional<char> mark{};  ///< The decimal mark, if any number gives it away.
  bool named = false;          ///< Whether the file names its separator.
};

inline CsvNumber local_number(std::string cell, const CsvDialect& dialect) {
  // Between commas, "5 200" is more likely the middle of "1,5 200,5" than thousands.
  const bool split = dialect.separator == ',' && cell.find(' ') != std::string::npos &&
                     cell.find_first_of(".,") == std::string::npos;
  if (split || cell.starts_with("+-")) return {};
  constexpr std::string_view minus = "\u2212";
  for (int signs = 0; signs < 2; ++signs) {  // That of the number, and that of its exponent.
    const std::size_t at = cell.find(minus);
    if (at != std::string::npos) cell.erase(at, minus.size() - 1)[at] = '-';
  }
  const CsvNumber number = read_csv_number(cell, dialect.separator, dialect.mark);
  return number.value || number.ambiguous ? number : CsvNumber{fortran_number(cell)};
}

/// The number in the cell of that column, counted from 1. `remedy` is for a cell without one.
inline double cell_number(const std::string& cell, const CsvDialect& dialect,
                          const FilePlace& place, Index column, std::string_view remedy) {
  const bool points = dialect.mark ? dialect.mark == '.' : dialect.separator != ';';
  if (points || cell.find('.') == std::string::npos) {
    if (const std::optional<double> value = plain_number(cell)) return *value;
  }
  const auto fail = [&](const auto&... parts) { place.fail("in column ", column, ", ", parts...); };
  if (cell.empty()) fail("the cell is empty. Write 0 for a zero.");
  const CsvNumber number = local_number(cell, dialect);
  if (number.ambiguous) {
    fail(excerpt(cell), " could be a decimal or thousands. Write it without grouping, or with ",
         "other than three decimals.");
  }
  if (!number.value) fail(excerpt(cell), number_fault(cell), ". ", remedy);
  if (const auto mark = decimal_mark_in(cell); mark && mark != dialect.mark) {
    fail(excerpt(cell), " has another decimal mark than the numbers before it. Use one for all.");
  }
  return *number.value;
}

/// Whether it is one of these words, in any case.
inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> lower) {
  return std::ranges::find(lower, lower_case(word)) != lower.end();
}

/// Whether the cell is a finite real number in any locale.
inline bool is_number(const std::string& cell) {
  if (plain_number(cell)) return true;
  const CsvNumber number = local_number(cell, {});
  return number.value || number.ambiguous;
}

/// Whether the cell is a number or stands in the place of one, as nan, NA and 1+2i do. Taking
/// those for labels would hide the fault.
inline bool is_value(const std::string& cell) {
  return !cell.empty() && (is_number(cell) || number_fault(cell) != no_number ||
                           is_one_of(cell, {"na", "n/a", "#n/a", "<na>", "null", "none", "-", "?",
                                            "true", "false", "#div/0!", "#value!", "#ref!"}));
}

inline bool is_word(const std::string& cell) { return !cell.empty() && !is_value(cell); }

/// Whether it is a word or a whole number, as the nodes of a graph have for names.
inline bool can_name_node(const std::string& cell) { return is_whole(cell) || is_word(cell); }

}  // namespace cbsp::detail
