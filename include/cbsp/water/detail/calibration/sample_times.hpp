#pragma once

#include <cbsp/detail/function_ref.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/calibration/dates.hpp>
#include <cbsp/water/detail/inp/diagnostics.hpp>
#include <cbsp/water/detail/io/csv.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/sample.hpp>
#include <cbsp/water/time.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

using ReadNumber = cbsp::detail::FunctionRef<CsvNumber(std::string_view)>;

/// A time within a day, from 0 to under 24 h.
inline std::chrono::duration<double> time_of_day(std::chrono::duration<double> time) {
  return time - std::floor(time / one_day) * one_day;
}

/// Gives one file's samples their times. The readers throw an InputError without the line.
class SampleTimes {
 public:
  struct Place {
    Index sample;
    Index line;
  };

  SampleTimes(const Times& times, const SampleOptions& options)
      : start_clock_{times.start_clock % one_day}, routine_{options.routine} {
    if (options.start.empty()) return;
    if (routine_) reject("routine samples have no start: give --start or --routine, not both");
    std::string_view rest = options.start;
    const std::optional<DateText> date = take_date(rest);
    const std::optional<ClockText> clock =
        rest.empty() ? ClockText{start_clock_, true} : read_clock(rest);
    const DateText::value_type day = !date ? std::nullopt : date->at(date->at(0) ? 0 : 1);
    if (!day || date->at(1).value_or(*day) != *day || !clock || clock->time > one_day) {
      reject("the start ", inp::quote(options.start),
             " is no clear date and time. Write it like 2026-03-01 08:00.");
    }
    start_ = *day + clock->time;
  }

  /// Decimal hours or h:mm from the start of the run.
  void read_elapsed(Sample& sample, std::string_view text, ReadNumber read_number) const {
    if (const std::optional<ClockText> clock = read_clock(text)) {
      sample.time = clock->time;
      if (clock->of_day) sample.timing = Timing::clock;
    } else {
      const CsvNumber hours = text.ends_with('%') ? CsvNumber{} : read_number(text);
      if (!hours.ambiguous && !(hours.value && std::abs(*hours.value) < 1e9)) refuse(text);
      sample.time = std::chrono::hours{1} * checked(hours, "time", text);
    }
    if (!routine_ || sample.timing == Timing::clock) return;
    sample.timing = Timing::clock;
    sample.time = time_of_day(sample.time + start_clock_);
  }

  /// Any kind of time, with its date in front of it or in a `day` of its own. Without a date, h:mm
  /// counts from the start unless it is known to be `of_day`.
  void read_any(Sample& sample, Place place, const std::string& day, const std::string& time,
                bool of_day, ReadNumber read_number) {
    const std::string whole = day.empty() || time.empty() ? day + time : day + ' ' + time;
    std::string_view rest = whole;
    const std::optional<DateText> date = take_date(rest);
    if (date ? !date->at(0) && !date->at(1) : !day.empty()) refuse(whole);
    const std::optional<ClockText> clock = read_clock(rest);
    if (rest.empty()) {
      sample.timing = Timing::unknown;
    } else if (!date && !of_day && !(clock && (clock->of_day || routine_))) {
      read_elapsed(sample, rest, read_number);
      if (clock) latest_bare_ = std::max(latest_bare_.value_or(clock->time), clock->time);
    } else if (!clock || clock->time > one_day) {
      refuse(whole);
    } else if (!date || routine_) {
      sample.timing = Timing::clock;
      sample.time = clock->time % one_day;
    } else if (start_) {
      dated_.push_back({place, *date, clock->time});
    } else {
      reject("the time ", inp::quote(whole),
             " has a date. Say when the run starts, as in --start \"2026-03-01 08:00\", or give "
             "--routine to hold samples from many days against the settled network.");
    }
  }

  /// Sets the times that have a date, and returns the warnings.
  std::vector<std::string> finish(std::span<Sample> samples, const std::string& file) const {
    std::vector<std::string> warnings;
    if (latest_bare_ && *latest_bare_ <= one_day) {
      warnings.push_back(file +
                         ": times in h:mm are taken to count from the start of the run. If they "
                         "are times of day, title them clock_time, or give --routine.");
    }
    const auto untimed = std::ranges::count(samples, Timing::unknown, &Sample::timing);
    if (untimed > 0 && std::ranges::count(samples, Timing::elapsed, &Sample::timing) > 0) {
      warnings.push_back(
          message(file, ": the time is missing for ", untimed,
                  " of the samples, which are held against the settled network's mean "
                  "over the day. Give it, or leave them out."));
    }
    if (!start_) return warnings;
    const Seconds clock = *start_ - std::chrono::floor<std::chrono::days>(*start_);
    if (dated_.empty()) {
      warnings.push_back(file + ": no sample has a date and a time, so --start has no effect");
    } else if (clock != start_clock_) {
      warnings.push_back(message(
          "the run starts at ", spell_elapsed(clock), " by --start, but at ",
          spell_elapsed(start_clock_),
          " by the network's START CLOCKTIME. Its demands may be as many hours off: correct one."));
    }
    const std::size_t order = date_order(*start_, file, warnings);
    for (const auto& [place, date, time] : dated_)
      samples[place.sample].time = date[order].value() + time - *start_;
    return warnings;
  }

 private:
  struct Dated {
    Place place;
    DateText date;
    Seconds clock;
  };

  [[noreturn]] static void refuse(std::string_view text) {
    reject(inp::quote(text),
           " is not a time. Write hours like 2.5 or 2:30, a time of day like 14:30, or a date and "
           "time like 2026-03-01 14:30.");
  }

  /// Which of a DateText's readings holds for all dates. If both do, the one nearer to the start.
  std::size_t date_order(std::chrono::sys_seconds start, const std::string& file,
                         std::vector<std::string>& warnings) const {
    std::array<double, 2> distance{};
    for (const Dated& own : dated_) {
      for (std::size_t order = 0; const auto& day : own.date)
        distance[order++] += day ? std::abs((*day - start) / (1.0 * one_day)) : HUGE_VAL;
      if (std::isfinite(distance[0]) || std::isfinite(distance[1])) continue;
      reject(
          file, ':', own.place.line,
          ": some dates start with the month, and some with the day. Write all like 2026-03-01.");
    }
    const bool day_first = distance[1] < distance[0];
    const auto unclear =
        std::ranges::find_if(dated_, [](const Dated& own) { return own.date[0] != own.date[1]; });
    if (unclear != dated_.end() && std::isfinite(distance[0] + distance[1])) {
      warnings.push_back(message(
          file, ':', unclear->place.line, ": the dates are read with the ",
          day_first ? "day" : "month",
          " first, which puts them nearest to the start. To be sure, write them like 2026-03-01."));
    }
    return day_first ? 1 : 0;
  }

  Seconds start_clock_;
  bool routine_;
  std::optional<std::chrono::sys_seconds> start_;
  std::vector<Dated> dated_;
  std::optional<Seconds> latest_bare_;  ///< Of the times in h:mm that might be times of day.
};

}  // namespace cbsp::water::detail
