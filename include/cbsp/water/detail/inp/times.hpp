#pragma once

#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/time.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace cbsp::water::detail::inp {

/// The hours in "1.5", "1:30" or "1:30:00".
inline std::optional<double> to_hours(std::string_view text) {
  double hours = 0;
  for (const double per_hour : {1, 60, 3600}) {
    const std::size_t colon = text.find(':');
    const std::optional<double> part = to_number(text.substr(0, colon));
    if (!part || !(*part >= 0)) return {};
    hours += *part / per_hour;
    if (colon >= text.size() - 1) return hours;
    text.remove_prefix(colon + 1);
  }
  return {};
}

/// The time from field `i` on, in hours. Its unit, AM or PM may follow with or without a blank.
inline double read_hours(Reader& reader, const Line& line, Index i) {
  constexpr double longest = 1e11;  // far over the solver's limit, and safe to count in seconds
  const std::string_view field = line.word(i, "time");
  const std::string_view digits =
      to_hours(field) ? field : field.substr(0, field.find_first_not_of("0123456789.:"));
  std::string unit{digits.size() < field.size() ? field.substr(digits.size()) : line[i + 1]};
  const std::string written = message(digits, unit.empty() ? "" : " ", unit);
  std::erase(unit, '.');
  std::ranges::transform(unit, unit.begin(), upper);
  if (has_decimal_comma(field))
    line.refuse(i, "time", "a comma is ambiguous. Write a decimal point");
  const std::optional<double> hours = to_hours(digits);
  if (!hours) line.refuse(i, "time", "write it as 1.5, 1:30, 90 MIN or 1:30 PM");
  if (*hours > longest) line.refuse(i, "time", "that is over the limit of ten years");
  if (unit.empty() || unit == "H" || unit.starts_with("HOU") || unit.starts_with("HR"))
    return *hours;
  if (unit == "AM" && *hours < 13) return *hours >= 12 ? *hours - 12 : *hours;
  if (unit == "PM" && *hours < 13) return *hours >= 12 ? *hours : *hours + 12;
  if (unit == "PM" && *hours < 24) {
    reader.diagnostics.warn(line.number, "24-hour times with PM", quote(written),
                            " is read as a time on the 24-hour clock");
    return *hours;
  }
  if (digits.find(':') == std::string_view::npos) {
    if (unit == "S" || unit.starts_with("SEC")) return *hours / 3600;
    if (unit.starts_with("MIN")) return *hours / 60;
    if (unit == "D" || unit.starts_with("DAY")) return *hours * 24;
  }
  reject("the time ", quote(written), " is unclear: write it as 1.5, 1:30, 90 MIN or 1:30 PM");
}

inline void read_time_line(Reader& reader, const Line& line) {
  Times& times = reader.network.times;
  const bool start = line.is(1, "STAR");
  if (line.is(0, "STAT") || line.is(0, "MINI") || line.is(0, "QUAL") ||
      (line.is(0, "REPO") && start))
    return;
  const std::optional<Seconds*> target =
      line.find<Seconds*>(0, {{"DURAtion", &times.duration},
                              {"HYDRaulic", &times.hydraulic_step},

                              {"RULE", &times.rule_step},
                              {"PATTern", start ? &times.pattern_start : &times.pattern_step},
                              {"REPOrt", &times.report_step},
                              {"STARt", &times.start_clock}});
  if (!target) {
    reader.diagnostics.warn(line.number, "unknown times", "the unknown time ", quote(line[0]),
                            " is skipped");
    return;
  }
  const auto numeric = [&](Index i) {
    return line[i].find_first_of("0123456789") != std::string_view::npos;
  };
  Index value = line.last();
  if (value > 1 && !numeric(value) && numeric(value - 1)) --value;
  if (value > 1 && numeric(value - 1)) reject("this line has two times: write one, such as 1:30");
  **target = Seconds{std::llround(3600 * read_hours(reader, line, std::max<Index>(value, 1)))};
}

inline void read_times(Reader& reader) {
  using namespace std::chrono_literals;
  Times& times = reader.network.times;
  times.rule_step = 0s;
  reader.read("TIMES", [&](const Line& line) { read_time_line(reader, line); });
  if (times.pattern_step == 0s) times.pattern_step = 1h;
  if (times.report_step == 0s) times.report_step = times.pattern_step;
  if (times.hydraulic_step == 0s) times.hydraulic_step = 1h;
  times.hydraulic_step = std::min({times.hydraulic_step, times.pattern_step, times.report_step});
  if (times.rule_step == 0s) times.rule_step = times.hydraulic_step / 10;
  times.rule_step = std::clamp(times.rule_step, 1s, times.hydraulic_step);
  times.start_clock %= 24h;
}

}  // namespace cbsp::water::detail::inp
