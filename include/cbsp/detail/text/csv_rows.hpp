#pragma once

#include <cbsp/detail/text/number.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// The text of a CSV file as cells, and a cell as a number.
namespace cbsp::detail {

struct CsvRow {
  Index line = 0;
  std::vector<std::string> cells{};
  bool unclosed = false;  ///< Whether the file ends within one of its quotes.
};

/// Without blanks at its ends, no-break spaces included.
inline std::string_view trim_cell(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : {" ", "\t", "\r", "\n", "\u00a0"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

/// Gives one row after another. It refers to the text.
class CsvReader {
 public:
  /// A row is cut short after `most_cells`, so that no text can take much more memory than its own.
  CsvReader(std::string_view text, char separator,
            std::size_t most_cells = std::numeric_limits<std::size_t>::max())
      : text_{text}, separator_{separator}, most_cells_{most_cells} {}

  /// Overwrites the row, unless the text has ended. A blank line has one empty cell.
  bool next(CsvRow& row) {
    if (at_ == text_.size()) return false;
    row.line = line_;
    row.cells.clear();
    row.unclosed = false;
    for (bool more = true; more;) {
      more = read_cell(row.unclosed);
      if (row.cells.size() < most_cells_) row.cells.emplace_back(trim_cell(cell_));
    }
    return true;
  }

 private:
  /// Returns whether the row goes on.
  bool read_cell(bool& quoted) {
    cell_.clear();
    for (bool blank = true; at_ < text_.size();) {
      const char c = text_[at_++];
      const char following = at_ < text_.size() ? text_[at_] : '\0';
      const bool line_end = c == '\n' || (c == '\r' && following != '\n');
      line_ += line_end;
      if (c == '"' && quoted && following == '"') {
        cell_ += text_[at_++];
      } else if (c == '"' && (quoted || blank)) {
        quoted = !quoted;
        blank = false;
      } else if ((c == separator_ || line_end) && !quoted) {
        return !line_end;
      } else {
        cell_ += c;
        blank = blank && c == ' ';
      }
    }
    return false;
  }

  std::string_view text_;
  char separator_;
  std::size_t most_cells_;
  std::size_t at_ = 0;
  Index line_ = 1;
  std::string cell_;
};

/// The rows that hold anything, without their empty cells at the end.
inline std::vector<CsvRow> split_csv(std::string_view text, char separator) {
  std::vector<CsvRow> rows;
  CsvReader reader{text, separator};
  for (CsvRow row; reader.next(row);) {
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    if (!row.cells.empty() || row.unclosed) rows.push_back(row);
  }
  return rows;
}

/// Whether the digits are in groups of three, as in 1,200 or 12.345.678.
inline bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-') || digits.starts_with('+')) digits.remove_prefix(1);
  const std::size_t first = digits.find(mark);
  if (first < 1 || first > 3 || digits[0] == '0' || (digits.size() - first) % 4 != 0) return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    const bool marked = i >= first && (i - first) % 4 == 0;
    if (marked ? digits[i] != mark : digits[i] < '0' || digits[i] > '9') return false;
  }
  return true;
}

struct CsvNumber {
  std::optional<double> value{};
  bool ambiguous = false;
};

/// Without a currency's sign, and without blanks or apostrophes between groups of three digits.
inline std::string bare_number(std::string_view cell) {
  for (const std::string_view sign : {"$", "€", "£"}) {
    if (cell.starts_with(sign)) cell.remove_prefix(sign.size());
    if (cell.ends_with(sign)) cell.remove_suffix(sign.size());
  }
  cell = trim_cell(cell);
  if (cell.starts_with('+')) cell.remove_prefix(1);
  std::string text;
  while (!cell.empty()) {
    std::size_t gap = 0;
    for (const std::string_view mark : {"\u00a0", "\u202f", "'"}) {
      if (cell.starts_with(mark)) gap = mark.size();
    }
    text += gap > 0 ? ' ' : cell[0];
    cell.remove_prefix(std::max<std::size_t>(gap, 1));
  }
  const std::size_t whole = std::min(text.find_first_of(".,"), text.size());
  if (is_grouped(std::string_view{text}.substr(0, whole), ' ') &&
      text.find(' ', whole) == std::string::npos)
    std::erase(text, ' ');
  return text;
}

/// The decimal mark that a number gives away, as 0,25 and 1,200.5 do and 1,200 does not.
inline std::optional<char> decimal_mark_in(std::string_view cell) {
  const std::string text = bare_number(cell);
  const std::size_t last = text.find_last_of(".,");
  return last == std::string::npos || is_grouped(text, text[last]) ? std::nullopt
                                                                   : std::optional{text[last]};
}

/// Reads a decimal point or comma, grouped thousands, and a percent sign. 1.200 and 1,200 go by the
/// `known` decimal mark. Without one, they are decimals if their mark goes with the file's
/// separator.
inline CsvNumber read_csv_number(std::string_view cell, char separator, std::optional<char> known) {
  const bool percent = cell.ends_with('%');
  std::string text = bare_number(cell.substr(0, cell.size() - (percent ? 1 : 0)));
  if (const std::size_t last = text.find_last_of(".,"); last != std::string::npos) {
    const char mark = text[last];
    const char other = mark == '.' ? ',' : '.';
    if (is_grouped(std::string_view{text}.substr(0, last), other)) {
      std::erase(text, other);
    } else if (is_grouped(text, mark)) {
      if (text.find(mark) != last || known == other) {
        std::erase(text, mark);
      } else if (!known && mark != (separator == ';' ? ',' : '.')) {
        return {.ambiguous = true};
      }
    }
    std::ranges::replace(text, ',', '.');
  }
  const std::optional<double> value = plain_number(text);
  return {value && percent ? *value / 100 : value};
}

}  // namespace cbsp::detail
