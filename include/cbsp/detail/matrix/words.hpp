#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/detail/text/number.hpp>
#include <cbsp/index.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

/// A word of a matrix file as a number, and in a message.
namespace cbsp::detail {

/// The line that a reader is at.
struct FilePlace {
  std::string_view file{};
  Index line = 1;

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    reject(file, ':', line, ": ", parts...);
  }

  template <Printable... Parts>
  std::string warning(const Parts&... parts) const {
    return message(file, ':', line, ": ", parts...);
  }
};

/// The start of a word in quotes, without control characters.
inline std::string excerpt(std::string_view word) {
  std::string shown = "\"";
  while (!word.empty() && shown.size() <= 40) {
    const std::optional<char32_t> c = take_utf8(word);
    if (!c) break;
    append_utf8(shown, *c < ' ' || (*c >= 0x7f && *c < 0xa0) ? U'?' : *c);
  }
  return shown + (word.empty() ? "\"" : "...\"");
}

/// Whether the word is digits alone.
inline bool is_whole(std::string_view word) {
  return !word.empty() && std::ranges::all_of(word, is_digit);
}

/// A finite number in Fortran's spelling: +1.5D+02, and 0.15-100, where a third digit has pushed
/// out the letter.
inline std::optional<double> fortran_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  std::string text = lower_case(word);
  std::ranges::replace_if(text, [](char c) { return c == 'd' || c == 'q'; }, 'e');
  const std::size_t sign = text.find_last_of("+-");
  if (sign != std::string::npos && sign + 4 == text.size() && text.find('.') < sign &&
      is_digit(text[sign - 1])) {
    text.insert(sign, 1, 'e');
  }
  return plain_number(text);
}

inline constexpr std::string_view no_number = " is not a number";

/// Why a word that is not empty is no entry, to follow the word in a message.
inline std::string_view number_fault(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  if (read_double(word, value) == std::errc::result_out_of_range)
    return " is outside the range of a double";
  if (!std::isfinite(value)) return " is not finite, as every entry must be";
  if (word.ends_with(')')) word.remove_suffix(1);
  const bool imaginary = (word.ends_with('i') || word.ends_with('j')) && word.size() > 1 &&
                         is_digit(word[word.size() - 2]);
  return imaginary ? " is complex, and only real matrices are read" : no_number;
}

}  // namespace cbsp::detail
