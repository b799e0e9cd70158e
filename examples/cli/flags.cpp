#include "flags.hpp"

#include <cbsp/detail/text/number.hpp>

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/split.hpp>
#include <boost/algorithm/string/trim.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

namespace cbsp::cli {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

Index parse_at_least(std::string_view text, Index least) {
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::result_out_of_range) reject(text, " is too large");
  if (error != std::errc{} || end != text.data() + text.size() || value < least)
    reject('"', text, "\" must be a whole number, ", least, " or more");
  return value;
}

Message label(const Flag& flag) {
  return flag.rules.positional ? Message{flag.name} : Message{Option{flag.name}};
}

[[noreturn]] void misused(const Flag& flag, const auto&... how) {
  throw UsageError{Message{label(flag), how...}};
}

void check_values(const Flag& flag, const std::vector<Value>& values) {
  if (flag.is_switch() != values.empty())
    misused(flag, values.empty() ? " needs a value" : " is on or off, and takes no other value");
  if (values.size() > 1 && !flag.repeats()) misused(flag, " takes one value");
  if (!flag.rules.choice) return;
  const std::vector<std::string> choices = fields(flag.kind, '|');
  if (std::ranges::count(choices, values[0].text) == 0)
    misused(flag, ": ", values[0].text, " not in {", boost::join(choices, ","), '}');
}

void store(const Flag::Target& target, const Value& value) {
  if (const auto* parse = std::get_if<Flag::Parser>(&target)) return (*parse)(value.text);
  if (const auto* all = std::get_if<std::vector<std::string>*>(&target))
    return (*all)->push_back(value.text);
  if (value.empty()) reject("the value is empty");
  if (const auto* text = std::get_if<std::string*>(&target)) **text = value.text;
  if (const auto* whole = std::get_if<Value*>(&target)) **whole = value;
}

void check_rules(const Flag& flag, const Flags& flags, const Arguments& arguments) {
  if (!arguments.contains(flag.name)) {
    if (flag.rules.required) misused(flag, " is required");
    return;
  }
  if (!flag.rules.needs.empty() && !arguments.contains(flag.rules.needs))
    misused(flag, " requires ", Option{flag.rules.needs});
  for (const Flag& other : flags) {
    if (flag.excludes(other) && arguments.contains(other.name))
      misused(flag, " excludes ", label(other));
  }
}

}  // namespace

bool Flag::excludes(const Flag& other) const {
  return std::ranges::count(rules.excludes, other.name) > 0 ||
         std::ranges::count(other.rules.excludes, name) > 0;
}

Flags operator+(Flags first, Flags second) {
  std::ranges::move(second, std::back_inserter(first));
  return first;
}

Flags under(const std::string& heading, Flags flags) {
  for (Flag& flag : flags) flag.heading = heading;
  return flags;
}

void set_flags(const Flags& flags, const Arguments& arguments) {
  for (const Flag& flag : flags) {
    const auto given = arguments.find(flag.name);
    if (given == arguments.end()) continue;
    check_values(flag, given->second);
    if (const auto* on = std::get_if<bool*>(&flag.target)) **on = true;
    try {
      for (const Value& value : given->second) store(flag.target, value);
    } catch (const InputError& error) {
      reject(label(flag), ": ", error.message());
    }
  }
  for (const Flag& flag : flags) check_rules(flag, flags, arguments);
}

Flag json_flag(const char* help) { return {"json", "", help, {}}; }

Flag threads_flag(int& threads) {
  threads = 0;
  const auto parse = [](std::string_view text) {
    return static_cast<int>(std::min<Index>(parse_whole(text), 1024));
  };
  return {"threads", "N", "Changes the speed, never the result", into(threads, parse), "all cores"};
}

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

Index parse_whole(std::string_view text) { return parse_at_least(text, 0); }

Index parse_count(std::string_view text) { return parse_at_least(text, 1); }

std::chrono::duration<double> parse_time(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, double>, 5> units{
      {{"s", 1}, {"min", 60}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  double value = 0;
  const std::size_t end = text.find_last_of("0123456789.") + 1;
  const std::string unit = boost::trim_copy_if(std::string{text.substr(end)}, is_blank);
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

std::vector<std::string> fields(const std::string& text, char separator) {
  std::vector<std::string> parts;
  boost::split(parts, text, [separator](char c) { return c == separator; });
  for (std::string& part : parts) boost::trim_if(part, is_blank);
  return parts;
}

}  // namespace cbsp::cli
