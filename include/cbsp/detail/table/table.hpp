#pragma once

/// \file
/// A text as rows of cells, and a cell as a number in any locale's spelling.

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Whether the digits are in groups of three, as in 1,200 or 12.345.678.
inline bool is_grouped(std::string_view digits, char mark) {
  if (digits.starts_with('-')) digits.remove_prefix(1);
  const std::size_t first = digits.find(mark);
  if (first < 1 || first > 3 || digits[0] == '0' || (digits.size() - first) % 4 != 0) return false;
  for (std::size_t i = 0; i < digits.size(); ++i) {
    if (i >= first && (i - first) % 4 == 0 ? digits[i] != mark : !is_digit(digits[i])) return false;
  }
  return true;
}

/// In ASCII, without the sign of a unit, and without blanks or apostrophes between thousands.
inline std::string bare_number(std::string_view cell) {
  for (const std::string_view sign : {"%", "$", "€", "£", "¥"}) {
    if (cell.starts_with(sign) && sign != "%") cell.remove_prefix(sign.size());
    if (cell.ends_with(sign)) cell.remove_suffix(sign.size());
  }
  cell = trimmed(cell);
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  std::u32string characters = characters_of(cell);
  for (char32_t& c : characters) {
    c = c == U'\u2212' ? '-' : c == U'\u00a0' || c == U'\u202f' || c == '\'' || c == U'’' ? ' ' : c;
  }
  std::string text = utf8_of(characters);
  const std::size_t whole = std::min(text.find_first_of(".,"), text.size());
  if (is_grouped(text.substr(0, whole), ' ') && text.find(' ', whole) == text.npos)
    std::erase(text, ' ');
  return text;
}

/// How some cells spell their numbers.
struct Numerals {
  char separator = ',';        ///< Of their table.
  std::optional<char> mark{};  ///< The decimal mark, if one of them gives it away.

  /// As 0,25, 1,200.5, 1,200,000 and $1,200 do, and 1,200 does not.
  static std::optional<char> mark_in(std::string_view cell) {
    if (cell.find_first_of(".,") == cell.npos || !Numerals{',', '.'}.find(cell)) return {};
    const std::string text = bare_number(cell);
    const char last = text[text.find_last_of(".,")];
    if (!is_grouped(text, last)) return last;
    if (std::ranges::count(text, last) > 1) return last == '.' ? ',' : '.';
    if (last == ',' && (cell.starts_with('$') || cell.starts_with("£"))) return '.';
    return {};
  }

  /// A number with no other mark than the decimal one, as nearly all are.
  std::optional<double> plain(std::string_view cell) const {
    if (mark.value_or(usual_mark()) == '.') return plain_number(cell);
    std::string text{cell};
    for (char& c : text) c = c == ',' ? '.' : c == '.' ? ',' : c;
    return plain_number(text);
  }

  /// Reads a decimal point or comma, grouped thousands, and a percent sign. 1.200 and 1,200 go by
  /// the mark. Without one, they are decimals if their own goes with the separator.
  std::optional<double> find(std::string_view cell) const {
    if (const std::optional<double> value = plain(cell)) return value;
    if (std::ranges::none_of(cell, is_digit)) return {};
    std::string text = bare_number(cell);
    if (const std::size_t last = text.find_last_of(".,"); last != text.npos) {
      const char own = text[last];
      const char other = own == '.' ? ',' : '.';
      if (is_grouped(text.substr(0, last), other)) {
        std::erase(text, other);
      } else if (is_grouped(text, own)) {
        if (text.find(own) != last || mark == other) {
          std::erase(text, own);
        } else if (!mark && own != usual_mark()) {
          return {};
        }
      }
      std::ranges::replace(text, ',', '.');
    }
    const std::optional<double> value = fortran_number(text);
    return value && cell.ends_with('%') ? *value / 100 : value;
  }

  /// The same, or else an InputError that names the cell, without its place.
  double read(std::string_view cell) const {
    if (const std::optional<double> value = find(cell)) return *value;
    if (cell.empty()) reject("the cell is empty. Write 0 for a zero.");
    if (!Numerals{',', '.'}.find(cell)) reject(excerpt(cell), number_fault(cell));
    reject(excerpt(cell), " could be a decimal or thousands. Write it without grouping, or with ",
           "other than three decimals.");
  }

  char usual_mark() const { return separator == ';' ? ',' : '.'; }
};

/// Whether the cell is a finite real number in any locale.
inline bool is_number(std::string_view cell) { return Numerals{',', '.'}.find(cell).has_value(); }

/// Whether the cell is a number or stands in the place of one, as nan, NA and 1+2i do. Taking
/// those for labels would hide the fault.
inline bool is_value(std::string_view cell) {
  return !cell.empty() && (is_number(cell) || number_fault(cell) != no_number ||
                           is_one_of(cell, {"na", "n/a", "#n/a", "<na>", "null", "none", "-", "?",
                                            "true", "false", "#div/0!", "#value!", "#ref!"}));
}

inline bool is_word(std::string_view cell) { return !cell.empty() && !is_value(cell); }

using CellSpan = std::span<const std::string_view>;

inline constexpr std::size_t max_table_columns = 10'000'000;

/// It refers to its Table.
struct TableRow {
  Index line = 0;
  std::vector<std::string_view> cells{};  ///< Up to the last one that is not empty.
  std::size_t width = 0;                  ///< The count with those after it.
  std::string_view remark{};              ///< What follows the cells on the line.
  bool unclosed = false;                  ///< Whether a quote in it never ends.

  std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view{};
  }
};

using TableRows = std::span<const TableRow>;

/// Whether a cell shows that its row was parted in the wrong places: it has a stray quote, ends in
/// a comma, or is several numbers.
inline bool is_torn(std::string_view cell) {
  return cell.starts_with('"') || cell.ends_with(',') || std::ranges::count(cell, '"') % 2 != 0 ||
         (holds(cell, " ") && cell.find_first_not_of("0123456789.- ") == cell.npos &&
          !is_number(cell));
}

/// How one kind of table is written.
struct TableStyle {
  /// Those that it may have, the likeliest first. A space stands for any run of blanks.
  std::string_view separators;
  /// How well the top rows suit the kind. The separator is the one under which they suit it best,
  /// or else the first that parts any.
  std::function<Index(TableRows, char separator)> merit;
  /// The start of a line that holds cells.
  std::string_view (*content)(std::string_view line, char separator) = nullptr;
};

/// A text as rows of cells. It refers to the text and the file's name. Boost's tokenizer will not
/// do: it loses the quote in "5"" main", and ends a cell at a line end within quotes.
class Table {
 public:
  Table(std::string_view text, std::string_view file, const TableStyle& style)
      : text_{text}, file_{file}, content_{style.content} {
    std::string_view rest = text;
    const std::string_view first = take_line(rest);
    named_ = first.size() > 4 && lower_case(first.substr(0, 4)) == "sep=";
    if (named_) text_ = rest;
    Index most = -1;
    for (const char separator : named_ ? first.substr(4, 1) : style.separators) {
      std::vector<TableRow> rows = top_rows(separator);
      const auto parted = [](const TableRow& row) { return row.cells.size() > 1; };
      const Index merit = 2 * style.merit(rows, separator) + std::ranges::any_of(rows, parted);
      if (merit <= most) continue;
      most = merit;
      separator_ = separator;
      top_ = std::move(rows);
    }
  }
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  std::string_view text() const { return text_; }
  char separator() const { return separator_; }
  /// Whether a first line such as Excel's "sep=;" gave it.
  bool names_separator() const { return named_; }
  FilePlace place(Index line) const { return {file_, line}; }

  /// The first rows that have cells, among which titles and a header are looked for.
  const std::vector<TableRow>& top() const { return top_; }

  /// Visits the rows from that line on, the empty ones too, until `visit` returns false.
  void each_row(Index from, FunctionRef<bool(const TableRow&)> visit) const {
    TableRow row;
    for (Cursor at{text_, named_}; next(at, separator_, row);) {
      if (row.line < from) continue;
      if (row.unclosed) place(row.line).fail("a quote is never closed");
      if (row.width > max_table_columns)
        place(row.line).fail("the table has more columns than the limit of ", max_table_columns);
      if (!visit(row)) return;
    }
  }

 private:
  struct Cursor {
    std::string_view rest;    ///< The text after the line,
    Index line = 0;           ///< the line's number,
    std::string_view open{};  ///< and the part of it that is still to be split.
  };

  std::vector<TableRow> top_rows(char separator) const {
    std::vector<TableRow> rows;
    std::size_t cells = 0;
    TableRow row;
    for (Cursor at{text_, named_};
         rows.size() < 100 && (rows.size() < 3 || cells < 100'000) && next(at, separator, row);) {
      cells += row.cells.size();
      if (!row.cells.empty()) rows.push_back(row);
    }
    return rows;
  }

  bool next(Cursor& at, char separator, TableRow& row) const {
    if (at.rest.empty()) return false;
    const std::string_view line = take_line(at.rest);
    const bool fence = line.starts_with("```");  // Around a table that was copied from Markdown.
    at.open = fence ? line.substr(0, 0) : content_ ? content_(line, separator) : line;
    row.line = ++at.line;
    row.remark = trimmed(line.substr(at.open.size()));
    row.cells.clear();
    row.unclosed = false;
    for (row.width = 0; row.width <= max_table_columns; at.open.remove_prefix(1)) {
      while (at.open.starts_with(' ') || (at.open.starts_with('\t') && separator != '\t'))
        at.open.remove_prefix(1);
      const std::string_view cell = take_cell(at, separator, row);
      if (!cell.empty()) {
        row.cells.resize(row.width);
        row.cells.push_back(cell);
      }
      ++row.width;
      if (at.open.empty()) break;
    }
    return true;
  }

  /// Stops before the separator.
  std::string_view take_cell(Cursor& at, char separator, TableRow& row) const {
    const auto parts = [&](char c) { return c == separator || (c == '\t' && separator == ' '); };
    const std::size_t quoted = at.open.starts_with('"') ? reach_closing_quote(at, row) : 0;
    const std::string_view cell{at.open.begin(),
                                std::find_if(at.open.begin() + quoted, at.open.end(), parts)};
    at.open.remove_prefix(cell.size());
    if (quoted == 0 || !trimmed(cell.substr(quoted + 1)).empty()) return trimmed(cell);
    const std::string_view inner = trimmed(cell.substr(1, quoted - 1));
    if (!holds(inner, "\"")) return inner;
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t i = 0; i < inner.size(); i += inner[i] == '"' ? 2 : 1) plain += inner[i];
    return plain;
  }

  /// Its place in the open part, which grows over further lines to hold it, or 0 if there is none.
  std::size_t reach_closing_quote(Cursor& at, TableRow& row) const {
    const std::string_view ahead =
        row.remark.empty() ? text_.substr(at.open.data() - text_.data()) : at.open;
    std::size_t close = ahead.find('"', 1);
    while (close != ahead.npos && ahead.substr(close, 2) == "\"\"")
      close = ahead.find('"', close + 2);
    row.unclosed = row.unclosed || close == ahead.npos;
    if (close == ahead.npos) return 0;
    for (; close >= at.open.size(); ++at.line) {
      const std::string_view line = take_line(at.rest);
      at.open = ahead.substr(0, line.data() - ahead.data() + line.size());
    }
    return close;
  }

  std::string_view text_;
  std::string_view file_;
  std::string_view (*content_)(std::string_view, char);
  bool named_ = false;
  char separator_ = ',';
  std::vector<TableRow> top_;
  mutable std::deque<std::string> unescaped_;  ///< The cells that are not in the text as they are.
};

}  // namespace cbsp::detail
