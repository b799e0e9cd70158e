#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

/// A cell as a number, in any locale's spelling.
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

}  // namespace cbsp::detail
