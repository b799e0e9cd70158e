#pragma once

#include <cbsp/detail/text/csv_rows.hpp>
#include <cbsp/detail/text/encoding.hpp>
#include <cbsp/water/time.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

/// Dates and times of day, as people and spreadsheets write them.
namespace cbsp::water::detail {

/// Takes up to six digits off the text's front.
inline std::optional<int> take_digits(std::string_view& text) {
  const std::size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
  if (count == 0 || count > 6) return std::nullopt;
  int number = 0;
  for (const char digit : text.substr(0, count)) number = 10 * number + (digit - '0');
  text.remove_prefix(count);
  return number;
}

inline bool take_mark(std::string_view& text, char mark) {
  const bool found = text.starts_with(mark);
  if (found) text.remove_prefix(1);
  return found;
}

struct ClockText {
  Seconds time;
  bool of_day;  ///< Whether AM or PM says so.
};

/// "27:30", "8:05:30.25", "8:05 PM" or "8 am".
inline std::optional<ClockText> read_clock(std::string_view text) {
  const std::optional<int> hours = take_digits(text);
  if (!hours) return std::nullopt;
  Seconds time = std::chrono::hours{*hours};
  int parts = 0;
  for (; parts < 2 && take_mark(text, ':'); ++parts) {
    const std::optional<int> part = take_digits(text);
    if (!part || *part > 59) return std::nullopt;
    time += Seconds{*part * (parts == 0 ? 60 : 1)};
  }
  if (parts == 2 && take_mark(text, '.') && !take_digits(text)) return std::nullopt;
  std::string half = cbsp::detail::lower_case(std::string{cbsp::detail::trim_cell(text)});
  if (half.empty()) return parts > 0 ? std::optional{ClockText{time, false}} : std::nullopt;
  std::erase(half, '.');
  if ((half != "am" && half != "pm") || *hours > 12) return std::nullopt;
  constexpr std::chrono::hours noon{12};
  return ClockText{time % noon + (half == "pm" ? noon : 0 * noon), true};
}

/// A date if its month stands before its day, and if after: 3/4/2026 may be either. They are the
/// same where the form leaves no doubt, and empty where there is no such day.
using DateText = std::array<std::optional<std::chrono::sys_days>, 2>;

/// Takes "2026-03-04", "4.3.2026", "3/4/26", "4-Mar-26" or "4 March 2026" off the text's front,
/// with the blanks or the T that part it from a time.
inline std::optional<DateText> take_date(std::string_view& whole) {
  std::string_view text = whole;
  const std::optional<int> first = take_digits(text);
  if (!first || text.find_first_of("-/. ") != 0) return std::nullopt;
  const char mark = text[0];
  text.remove_prefix(1);
  std::optional<int> second = take_digits(text);
  const bool named = !second;
  if (mark == ' ' && !named) return std::nullopt;
  if (named) {
    constexpr std::string_view months = "jan feb mar apr may jun jul aug sep oct nov dec ";
    const std::size_t at =
        months.find(cbsp::detail::lower_case(std::string{text.substr(0, 3)}) + ' ');
    if (text.size() < 3 || at == std::string_view::npos) return std::nullopt;
    second = static_cast<int>(at / 4 + 1);
    text.remove_prefix(std::min(text.find(mark), text.size()));
  }
  const std::optional<int> third = take_mark(text, mark) ? take_digits(text) : std::nullopt;
  if (!third) return std::nullopt;
  take_mark(text, 'T');
  whole = cbsp::detail::trim_cell(text);
  const auto day_of = [](int year, int month, int day) -> DateText::value_type {
    if (year > 9999 || month > 12 || day > 31) return std::nullopt;
    if (year < 100) year += year < 69 ? 2000 : 1900;
    const auto date = std::chrono::year{year} / month / day;
    return date.ok() ? std::optional{std::chrono::sys_days{date}} : std::nullopt;
  };
  if (*first > 999)
    return DateText{day_of(*first, *second, *third), day_of(*first, *second, *third)};
  const auto day_first = day_of(*third, *second, *first);
  return DateText{named || mark == '.' ? day_first : day_of(*third, *first, *second), day_first};
}

}  // namespace cbsp::water::detail
