#pragma once

/// \file
/// [TIMES], and the times in controls and rules.

#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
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
inline double parse_hours(Reader& reader, const Line& line, Index i) {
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
    reader.diagnostics.warn(line.number, {"24-hour times with PM"}, "pm_on_24_hour_clock",
                            cited(written), " is read as a time on the 24-hour clock");
    return *hours;
  }
  if (digits.find(':') == std::string_view::npos) {
    if (unit == "S" || unit.starts_with("SEC")) return *hours / 3600;
    if (unit.starts_with("MIN")) return *hours / 60;
    if (unit == "D" || unit.starts_with("DAY")) return *hours * 24;
  }
  reject("the time ", excerpt(written), " is unclear: write it as 1.5, 1:30, 90 MIN or 1:30 PM");
}

/// The same, and notes the time in EPANET's spelling where EPANET would not read it.
inline double read_hours(Reader& reader, const Line& line, Index i) {
  const double hours = parse_hours(reader, line, i);
  const std::optional<double> written = to_hours(line[i]);
  const auto unit = [&](Words stems) {
    return std::ranges::any_of(stems, [&](auto stem) { return line.is(i + 1, stem); });
  };
  if (!written || line.size() > i + 2 ||
      !(line.size() == i + 1 || (unit({"AM", "PM"}) && *written < 13) ||
        (unit({"SEC", "MIN", "HOU", "DAY"}) && to_number(line[i])))) {
    Fields& fields = reader.repairs.edit(line);
    fields.resize(i);
    fields.push_back(spell_elapsed(Seconds{std::llround(3600 * hours)}));
  }
  return hours;
}

/// A line of [TIMES]: its words as keywords, and the member that it sets if cbsp uses it.
struct TimeName {
  std::string_view first;
  std::string_view second;
  Seconds Times::* member = nullptr;
};

inline constexpr std::array<TimeName, 10> time_names{{
    {"DURAtion", "", &Times::duration},
    {"HYDRaulic", "TIMEstep", &Times::hydraulic_step},
    {"RULE", "TIMEstep", &Times::rule_step},
    {"PATTern", "TIMEstep", &Times::pattern_step},
    {"PATTern", "STARt", &Times::pattern_start},
    {"REPOrt", "TIMEstep", &Times::report_step},
    {"STARt", "CLOCKtime", &Times::start_clock},
    {"QUALity", "TIMEstep"},
    {"REPOrt", "STARt"},
    {"MINImum", "TRAVeltime"},
}};

/// What the first fields name, however their words are parted: "Report Time Step", "REPORT_START".
inline std::optional<TimeName> find_time_name(const Line& line, Index fields) {
  constexpr std::size_t longest = 40;
  std::string letters;
  for (Index i = 0; i < fields; ++i) {
    for (const char c : line[i].substr(0, line[i].find_first_of("(["))) {
      if (is_letter(c) || is_digit(c)) letters += c;
    }
  }
  for (std::size_t cut = letters.size(); cut > 0 && letters.size() < longest; --cut) {
    const std::string first = letters.substr(0, cut), second = letters.substr(cut);
    for (const TimeName& name : time_names) {
      if (!spells(first, name.first)) continue;
      if (name.second == "STARt" ? spells(second, {"STARt", "STARTTIME"})
                                 : second.empty() || spells(second, {"TIME", "HOURs"}) ||
                                       (name.second == "TIMEstep" && spells(second, "STEP")) ||
                                       (!name.second.empty() && spells(second, name.second)))
        return name;
    }
  }
  return {};
}

inline void read_time(Reader& reader, const Line& line, const TimeName& name) {
  const auto numeric = [&](Index i) { return std::ranges::any_of(line[i], is_digit); };
  Index value = line.last();
  if (value > 1 && !numeric(value) && numeric(value - 1)) --value;
  if (value > 1 && numeric(value - 1)) reject("this line has two times: write one, such as 1:30");
  const Seconds time{std::llround(3600 * read_hours(reader, line, std::max<Index>(value, 1)))};
  if (name.member) reader.network.times.*name.member = time;
  const bool two_words = name.first == "PATTern" || name.first == "REPOrt";
  if (two_words && !line.is(1, stem_of(name.second))) {
    reader.repairs.edit(line) = {capitals(name.first), capitals(name.second), spell_elapsed(time)};
  }
}

inline void read_time_line(Reader& reader, const Line& line) {
  if (spells(line[0], "STATistic")) {
    return reader.tolerate(line, "statistic", [&] {
      line.choice<bool>(std::max<Index>(1, line.last()), "statistic",
                        {{"NOne", true},
                         {"AVERAGEd", true},
                         {"MINIMUM", true},
                         {"MAXIMUM", true},
                         {"RANGE", true}});
    });
  }
  Index words = 1;
  while (words < line.size() && !is_numeric(line[words])) ++words;
  // Without a number, the line is a time with a fault only if its whole name is there.
  const bool duration = spells(line[0], "DURAtion") &&
                        (line.size() == 2 || spells(line[line.last()], {"HOURs", "DAYs"}));
  if (words == line.size()) words = duration ? 1 : 2;
  const std::optional<TimeName> name = find_time_name(line, words);
  if (!name) return reader.skip_unknown(line, "unknown times", "time");
  if (name->member) return read_time(reader, line, *name);
  reader.tolerate(line, "time", [&] { read_time(reader, line, *name); });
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
