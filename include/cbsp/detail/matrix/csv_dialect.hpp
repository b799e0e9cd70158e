#pragma once

#include <cbsp/detail/matrix/cells.hpp>
#include <cbsp/detail/matrix/limits.hpp>
#include <cbsp/detail/matrix/words.hpp>
#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/lines.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::detail {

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

/// The separator that a line such as Excel's "sep=;" names.
inline std::optional<char> named_separator(std::string_view line) {
  if (line.size() != 5 || !lower_case(line).starts_with("sep=")) return std::nullopt;
  return line[4];
}

/// Cuts each comment down to "#", so that its quotes and separators do no harm, and a line that
/// names the separator likewise. Finds that separator, or else the one of the first row.
inline CsvDialect strip_comments(std::string& text) {
  std::optional<char> separator;
  bool named = false;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = take_line(rest);
    const bool names = !separator && named_separator(line);
    if (names) separator = named_separator(line);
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

/// A row without the empty cells at its end, or between blanks without any.
struct TableRow : CsvRow {
  bool separated = false;  ///< Whether it had a separator other than a blank.

  void trim(char separator) {
    separated = separator != ' ' && cells.size() > 1;
    if (separator == ' ') std::erase(cells, "");
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
  }

  bool comment() const { return cells.size() == 1 && cells[0] == "#"; }
};

/// Reads on to the next row that is neither empty nor a comment, if there is one.
inline bool next_filled(CsvReader& reader, TableRow& row, char separator) {
  while (reader.next(row)) {
    row.trim(separator);
    if (!row.cells.empty() && !row.comment()) return true;
  }
  return false;
}

/// Up to so many filled rows. A few are enough if they are long.
inline std::vector<TableRow> top_rows(std::string_view text, char separator, std::size_t most) {
  std::vector<TableRow> rows;
  CsvReader reader = matrix_rows(text, separator);
  std::size_t cells = 0;
  for (TableRow row; rows.size() < most && (rows.size() < 3 || cells < 100'000) &&
                     next_filled(reader, row, separator);) {
    cells += row.cells.size();
    rows.push_back(row);
  }
  return rows;
}

/// Titles and a header are looked for among so many rows.
inline constexpr std::size_t surveyed_rows = 100;

/// Refuses a line with too many cells before they are split, which takes many times its memory.
inline void check_widths(std::string_view text, char separator, FilePlace place) {
  for (; std::ssize(text) >= max_matrix_side; ++place.line) {
    if (std::ranges::count(take_line(text), separator) < max_matrix_side) continue;
    place.fail("the table has more columns than the limit of ", max_matrix_side);
  }
}

/// Whether the first row has words, whose commas and blanks say nothing of the separator.
inline bool starts_with_words(std::string_view text, char separator) {
  const std::vector<TableRow> top = top_rows(text, separator, 1);
  return !top.empty() && std::ranges::any_of(top[0].cells, [](const std::string& cell) {
    return cell.find_first_not_of("0123456789+-.,; \t") != std::string::npos && is_word(cell);
  });
}

/// The separator under which most rows are numbers after their first cell. A lone number without
/// a comma counts for the blank. Without any numbers it is the `usual` one.
inline char separator_of_numbers(std::string_view text, char usual) {
  char best = usual;
  Index most = 0;
  for (const char separator : {';', '\t', ',', ' '}) {
    const Index fitting =
        std::ranges::count_if(top_rows(text, separator, surveyed_rows), [&](const TableRow& row) {
          const std::span<const std::string> cells{row.cells};
          if (cells.size() == 1) return separator == ' ' && plain_number(cells[0]).has_value();
          return std::ranges::none_of(cells.subspan(1), is_word);
        });
    if (fitting > most) best = separator;
    most = std::max(most, fitting);
  }
  return best;
}

/// Strips the text's comments on the way, and leaves the decimal mark open.
inline CsvDialect find_dialect(std::string& text, std::string_view file) {
  CsvDialect dialect = strip_comments(text);
  check_widths(text, dialect.separator, {file});
  if (!dialect.named && starts_with_words(text, dialect.separator)) {
    dialect.separator = separator_of_numbers(text, dialect.separator);
  }
  return dialect;
}

/// The decimal mark that the first entry to show one has, from that line and cell on.
inline std::optional<char> find_mark(std::string_view text, char separator, Index line,
                                     Index cell) {
  const auto holds = [&](char c) { return text.find(c) != std::string_view::npos; };
  if (!holds('.') && !holds(separator == ',' ? '"' : ',')) return std::nullopt;
  CsvReader reader = matrix_rows(text, separator);
  for (TableRow row; next_filled(reader, row, separator);) {
    if (row.line < line) continue;
    for (const std::string& entry : std::span{row.cells}.subspan(cell)) {
      if (std::ranges::all_of(entry, is_digit)) continue;
      if (const std::optional<char> mark = decimal_mark_in(entry)) return mark;
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::detail
