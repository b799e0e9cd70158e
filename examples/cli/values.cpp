#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/number.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <utility>

namespace cbsp::cli {

using detail::message;
using detail::reject;

namespace {

std::string_view without_blanks(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

}  // namespace

double parse_number(std::string_view text) {
  double value = 0;
  if (detail::read_double(text, value) != std::errc{} || !std::isfinite(value)) {
    reject('"', text, "\" is not a number. Write it like 2 or 0.5.");
  }
  return value;
}

double parse_positive(std::string_view text) {
  const double value = parse_number(text);
  if (value <= 0) reject(text, " must be above 0");
  return value;
}

double parse_non_negative(std::string_view text) {
  const double value = parse_number(text);
  if (value < 0) reject(text, " must not be negative");
  return value;
}

double parse_share(std::string_view text, std::string_view what, std::string_view example) {
  const bool in_percent = text.ends_with('%');
  const double number = parse_non_negative(text.substr(0, text.size() - (in_percent ? 1 : 0)));
  if (number >= (in_percent ? 100 : 1))
    reject('"', text, "\" is no ", what, " under 100%. Write it like ", example, '.');
  return in_percent ? number / 100 : number;
}

Index parse_count(std::string_view text, Index least) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::result_out_of_range) reject(text, " is too large");
  if (error != std::errc{} || end != text.data() + text.size() || value < least) {
    reject('"', text, "\" must be a whole number, ", least, " or more");
  }
  return value;
}

std::chrono::duration<double> parse_time(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, double>, 5> units{
      {{"s", 1}, {"min", 60}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  double value = 0;
  const std::size_t end = text.find_last_of("0123456789.") + 1;
  const std::string_view unit = without_blanks(text.substr(end));
  if (detail::read_double(text.substr(0, end), value) == std::errc{} && std::isfinite(value)) {
    if (value < 0) reject(text, " must not be negative");
    if (unit.empty())
      reject('"', text, "\" needs a unit: ", text, "s, ", text, "min or ", text, 'h');
    for (const auto& [name, seconds] : units) {
      if (unit == name) return std::chrono::duration<double>{value * seconds};
    }
  }
  reject('"', text, "\" is not a time. Write a number and s, min, h or d, like 30s or 1.5h.");
}

std::chrono::seconds parse_seconds(std::string_view text) {
  const double seconds = parse_time(text).count();
  if (seconds > 1e15) reject(text, " is far beyond the limit on times");
  if (std::abs(seconds - std::round(seconds)) > 1e-12 * seconds) {
    reject(text, " must be a whole number of seconds");
  }
  return std::chrono::seconds{std::llround(seconds)};
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    parts.emplace_back(without_blanks(text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) {
    if (&part != parts.data()) text += separator;
    text += part;
  }
  return text;
}

std::string fixed(double value, int decimals) {
  return message(std::setiosflags(std::ios::fixed), std::setprecision(decimals), value);
}

std::string rounded(double value) {
  return std::abs(value) >= 1000 && std::abs(value) < 1e12 ? fixed(value, 0)
                                                           : message(std::setprecision(4), value);
}

std::string percent(double share, int decimals) { return fixed(100 * share, decimals) + '%'; }

std::string three_digits(double value) {
  const double size = std::abs(value);
  if (size < 1e-12) return "0";
  return fixed(value, std::max(0, 2 - static_cast<int>(std::floor(std::log10(size * 1.0005)))));
}

std::string spell_mass(double kilograms) {
  return std::abs(kilograms) < 0.9995 ? three_digits(1000 * kilograms) + " g"
                                      : three_digits(kilograms) + " kg";
}

std::string spell_clock(water::Seconds time) {
  const auto minutes = time.count() / 60;
  return message(std::setfill('0'), std::setw(2), minutes / 60 % 24, ':', std::setw(2),
                 minutes % 60);
}

std::string counted(Index count, std::string_view noun) {
  return message(count, ' ', noun, count == 1 ? "" : "s");
}

}  // namespace cbsp::cli
