#pragma once

#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/lines.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace cbsp::detail {

/// How a table of numbers is spelled.
struct CsvDialect {
  char separator = ' ';        ///< A space stands for any run of them.
  std::optional<char> mark{};  ///< The decimal mark, if any number gives it away.
  bool named = false;          ///< Whether the file names its separator.
};

/// Whether a line is a comment as NumPy writes them. A spreadsheet's #N/A or #### is none.
inline bool is_comment(std::string_view line) {
  return line.starts_with('#') &&
         (line.size() == 1 || line[1] == ' ' || (line[1] >= 'a' && line[1] <= 'z'));
}

/// The separator between the cells of a line. Commas come late, as they may be decimal marks.
/// What only ends the line comes last: in "1,2;" the semicolon does not make 1,2 a decimal.
inline std::optional<char> separator_in(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t,;\"");
  if (first == std::string_view::npos) return std::nullopt;
  const std::string_view inner = line.substr(first, line.find_last_not_of(" \t,;") + 1 - first);
  const auto holds = [&](std::string_view part) { return inner.find(part) != inner.npos; };
  if (holds(";")) return ';';
  if (holds("\t") && !holds(",\t")) return '\t';
  if (holds(",")) return ',';
  if (holds(" ")) return ' ';
  const std::size_t outer = line.find_first_of(",;\t");
  return outer == std::string_view::npos ? ' ' : line[outer];
}

/// Cuts each comment down to "#", so that its quotes and separators do no harm, and Excel's "sep=;"
/// likewise. Finds the separator that this names, or else that of the first row.
inline CsvDialect strip_comments(std::string& text) {
  std::optional<char> separator;
  bool named = false;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = take_line(rest);
    const bool names = !separator && line.size() == 5 && lower_case(line).starts_with("sep=");
    if (names) separator = line[4];
    named = named || names;
    if (names || is_comment(line)) {
      const auto start = text.begin() + (line.data() - text.data());
      std::fill_n(start, line.size(), ' ');
      *start = '#';
    } else if (!separator) {
      separator = separator_in(line);
    }
  }
  return {.separator = separator.value_or(' '), .named = named};
}

/// Keeps a cell more than the limit, so that a row shows that passes it across quoted line ends.
inline CsvReader matrix_rows(std::string_view text, char separator) {
  return {text, separator, max_matrix_side + 1};
}

/// Refuses a line with too many cells before they are split, which takes many times its memory.
inline void check_widths(std::string_view text, char separator, FilePlace place) {
  for (; std::ssize(text) >= max_matrix_side; ++place.line) {
    if (std::ranges::count(take_line(text), separator) < max_matrix_side) continue;
    place.fail("the table has more columns than the limit of ", max_matrix_side);
  }
}

/// Strips the text's comments on the way.
inline CsvDialect find_dialect(std::string& text, std::string_view file) {
  CsvDialect dialect = strip_comments(text);
  const char separator = dialect.separator;
  check_widths(text, separator, {file});
  const auto holds = [&](char c) { return text.find(c) != std::string::npos; };
  if (!holds('.') && !holds(separator == ',' ? '"' : ',')) return dialect;
  CsvReader reader = matrix_rows(text, separator);
  for (CsvRow row; reader.next(row);) {
    for (const std::string& cell : row.cells) {
      if (std::ranges::all_of(cell, is_digit)) continue;
      dialect.mark = decimal_mark_in(cell);
      if (dialect.mark) return dialect;
    }
  }
  return dialect;
}

}  // namespace cbsp::detail
