#pragma once

#include <cbsp/detail/text/words.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

namespace cbsp::detail {

/// As `read_double`, by strtod. That is given no decimal point, which is all that a locale changes.
inline std::errc read_by_strtod(std::string_view word, double& value) {
  const auto take = [&](std::string_view marks) {
    const bool found = !word.empty() && marks.find(word[0]) != std::string_view::npos;
    if (found) word.remove_prefix(1);
    return found;
  };
  const auto take_digits = [&] {
    const std::string_view digits = word.substr(0, word.find_first_not_of("0123456789"));
    word.remove_prefix(digits.size());
    return digits;
  };
  const double sign = take("-") ? -1 : 1;
  std::string text = lower_case(word);
  const bool nan = text == "nan" || (text.starts_with("nan(") && text.ends_with(')'));
  if (nan || text == "inf" || text == "infinity") {
    value = nan ? std::numeric_limits<double>::quiet_NaN() : sign * HUGE_VAL;
    return {};
  }
  text = take_digits();
  const std::string_view fraction = take(".") ? take_digits() : "";
  text += fraction;
  long long exponent = 0;
  if (take("eE")) {
    const bool negative = word.starts_with('-');
    take("+-");
    const std::string_view digits = take_digits();
    if (digits.empty()) return std::errc::invalid_argument;
    for (const char digit : digits) exponent = std::min(10 * exponent + (digit - '0'), 1LL << 40);
    if (negative) exponent = -exponent;
  }
  if (text.empty() || !word.empty()) return std::errc::invalid_argument;
  const bool zero = text.find_first_not_of('0') == std::string::npos;
  text.append("e").append(std::to_string(exponent - std::ssize(fraction)));
  const double found = std::strtod(text.c_str(), nullptr);
  if (std::isinf(found) || (found == 0 && !zero)) return std::errc::result_out_of_range;
  value = sign * found;
  return {};
}

/// Reads a whole word as std::from_chars does, which libc++ 19 cannot for a double.
inline std::errc read_double(std::string_view word, double& value) {
#ifdef __cpp_lib_to_chars
  double found = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), found);
  if (end != word.data() + word.size()) return std::errc::invalid_argument;
  if (error == std::errc{}) value = found;
  return error;
#else
  return read_by_strtod(word, value);
#endif
}

/// Whether a number that is outside the range of a double is so by being too close to 0.
inline bool underflows(std::string_view number) {
  const std::size_t letter = std::min(number.find_first_of("eE"), number.size());
  const std::size_t point = std::min(number.find('.'), letter);
  const std::string_view exponent = number.substr(letter);
  long long size = 0;
  for (const char c : exponent) {
    if (c >= '0' && c <= '9') size = std::min(10 * size + (c - '0'), 1LL << 40);
  }
  const auto first_digit = static_cast<long long>(number.find_first_of("123456789"));
  return static_cast<long long>(point) - first_digit <
         (exponent.find('-') == std::string_view::npos ? -size : size);
}

/// The whole word as a finite number in C's spelling. One such as 1e-400 is 0.
inline std::optional<double> plain_number(std::string_view word) {
  double value = 0;
  const std::errc error = read_double(word, value);
  if (error == std::errc::result_out_of_range && underflows(word)) return 0.0;
  if (error != std::errc{} || !std::isfinite(value)) return {};
  return value;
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

/// Why a word is no number, to follow the word in a message.
inline std::string_view number_fault(std::string_view word) {
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  if (read_double(word, value) == std::errc::result_out_of_range)
    return " is outside the range of a double";
  if (!std::isfinite(value)) return " is not finite";
  if (word.ends_with(')')) word.remove_suffix(1);
  const bool imaginary = (word.ends_with('i') || word.ends_with('j')) && word.size() > 1 &&
                         is_digit(word[word.size() - 2]);
  return imaginary ? " is complex, and only real numbers are read" : no_number;
}

}  // namespace cbsp::detail
