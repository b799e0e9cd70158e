#pragma once

#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/tables/records.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// Dates and times of day, as people, spreadsheets and databases write them.
namespace cbsp::water::detail {

/// A date if its month stands before its day, and if after: 3/4/2026 may be either. They are the
/// same where the form leaves no doubt, and empty where there is no such day.
using DateText = std::array<std::optional<std::chrono::sys_days>, 2>;

/// What a text says of a point in time.
struct Moment {
  std::optional<DateText> date{};
  std::optional<Seconds> clock{};  ///< Without a date, it may pass 24 h.
  bool of_day = false;             ///< Whether AM, PM or a zone says that it is a time of day.
  std::optional<Seconds> zone{};   ///< How far the clock is ahead of UTC.
};

/// Reads "2026-03-04", "20260304", "4.3.2026", "3/4/26", "4-Mar-26" or "Wed, March 4, 2026", and
/// "27:30", "8:05:30.25", "8:05 PM", "8 am" or "08:05+01:00", alone or in that order.
class MomentReader {
 public:
  explicit MomentReader(std::string_view text)
      : text_{cbsp::detail::lower_case(text)}, rest_{text_} {}
  MomentReader(const MomentReader&) = delete;
  MomentReader& operator=(const MomentReader&) = delete;

  std::optional<Moment> read() && {
    Moment moment{.date = take_date()};
    if (!moment.date) rest_ = text_;
    if (moment.date && !moment.date->at(0) && !moment.date->at(1)) return {};
    while (moment.date && take({",", "at", "t"})) {
    }
    if (!rest_.empty() && !take_clock(moment)) return {};
    if (!rest_.empty() || (moment.date && moment.clock > std::chrono::days{1})) return {};
    return moment;
  }

 private:
  /// Takes the first of the marks that comes next, with the blanks around it.
  bool take(std::initializer_list<std::string_view> marks) {
    rest_ = cbsp::detail::trimmed(rest_);
    const auto found =
        std::ranges::find_if(marks, [&](auto mark) { return rest_.starts_with(mark); });
    if (found != marks.end()) rest_ = cbsp::detail::trimmed(rest_.substr(found->size()));
    return found != marks.end();
  }

  std::string_view take_run(std::string_view characters) {
    const std::string_view run = rest_.substr(0, rest_.find_first_not_of(characters));
    rest_.remove_prefix(run.size());
    return run;
  }

  /// Of up to eight digits, or else -1.
  int take_number() {
    const std::string_view digits = take_run("0123456789");
    return digits.empty() || digits.size() > 8 ? -1 : std::stoi(std::string{digits});
  }

  /// The place from 1 of the next word's first three letters among the names, or else 0.
  int take_name(std::string_view names) {
    const std::size_t at =
        rest_.size() < 3 ? names.npos : names.find(std::string{rest_.substr(0, 3)} + ' ');
    if (at == names.npos) return 0;
    take_run("abcdefghijklmnopqrstuvwxyz");
    return static_cast<int>(at / 4 + 1);
  }

  static DateText::value_type day_of(int year, int month, int day) {
    if (year > 9999 || month > 12 || day > 31) return std::nullopt;
    if (year < 100) year += year < 69 ? 2000 : 1900;
    const auto date = std::chrono::year{year} / month / day;
    return date.ok() ? std::optional{std::chrono::sys_days{date}} : std::nullopt;
  }

  std::optional<DateText> take_date() {
    if (take_name("mon tue wed thu fri sat sun ") > 0) take({","});
    std::array<int, 3> parts{};
    int named = -1;  // Which of them is the month's name.
    bool dots = false;
    for (int i = 0; i < 3; ++i) {
      parts[i] = i < 2 ? take_name("jan feb mar apr may jun jul aug sep oct nov dec ") : 0;
      if (parts[i] > 0) named = i;
      if (parts[i] == 0) parts[i] = take_number();
      if (parts[i] < 0) return {};
      if (i == 0 && parts[0] >= 19'000'000) {
        parts = {parts[0] / 10'000, parts[0] / 100 % 100, parts[0] % 100};
        break;
      }
      dots = dots || (i < 2 && rest_.starts_with('.'));
      if (i < 2 && !take({"-", "/", ".", ","}) && named < 0 &&
          (rest_.empty() || cbsp::detail::is_digit(rest_[0])))
        return {};
    }
    const auto [first, second, third] = parts;
    if (first > 999) return DateText{day_of(first, second, third), day_of(first, second, third)};
    const DateText both{day_of(third, first, second), day_of(third, second, first)};
    if (named < 0 && !dots) return both;
    return DateText{both[named != 0], both[named != 0]};
  }

  bool take_clock(Moment& moment) {
    using std::chrono::hours;
    const int hour = take_number();
    Seconds time = hours{hour};
    int parts = 0;
    for (; parts < 2 && take({":"}); ++parts) {
      const int part = take_number();
      if (part < 0 || part > 59) return false;
      time += Seconds{part * (parts == 0 ? 60 : 1)};
    }
    if (parts == 2 && take({".", ","})) time += Seconds{take_run("0123456789") >= "5"};
    const bool late = take({"pm", "p.m."});
    const bool half = late || take({"am", "a.m."});
    if (hour < 0 || (half ? hour > 12 : parts == 0)) return false;
    moment.clock = half ? time - hours{hour == 12 ? 12 : 0} + hours{late ? 12 : 0} : time;
    if (take({"z", "utc", "gmt"})) moment.zone = Seconds{0};
    if (const bool west = take({"-"}); west || take({"+"})) {
      const bool joined = rest_.size() == 4 && cbsp::detail::is_whole(rest_);
      int offset = take_number();
      if (!joined) offset = 100 * std::min(offset, 99) + (take({":"}) ? take_number() : 0);
      // Without a date, 8:00-9:00 is a span.
      if (offset < 0 || offset > 1400 || (west && !moment.date)) return false;
      moment.zone = (west ? -1 : 1) * (hours{offset / 100} + std::chrono::minutes{offset % 100});
    }
    moment.of_day = half || moment.zone;
    return true;
  }

  std::string text_;
  std::string_view rest_;
};

inline std::optional<Moment> read_moment(std::string_view text) {
  return MomentReader{text}.read();
}

/// A time within a day, from 0 to under 24 h.
inline std::chrono::duration<double> time_of_day(std::chrono::duration<double> time) {
  return time - std::floor(time / one_day) * one_day;
}

/// When a file says that a sample was taken: so long after the run's start, or else at a moment,
/// whose clock is a time of day.
struct Stamp {
  FilePlace place;
  std::optional<std::chrono::duration<double>> elapsed{};
  Moment moment{};
};

/// Gives one file's samples their times.
class SampleTimes {
 public:
  SampleTimes(const Times& times, const SampleOptions& options)
      : start_clock_{times.start_clock % one_day}, routine_{options.routine} {
    if (options.start.empty()) return;
    if (routine_) reject("routine samples have no start: give --start or --routine, not both");
    const Moment start = read_moment(cbsp::detail::trimmed(options.start)).value_or(Moment{});
    const DateText date = start.date.value_or(DateText{});
    const DateText::value_type day = date[0] ? date[0] : date[1];
    if (!day || date[1].value_or(*day) != *day) {
      reject("the start ", excerpt(options.start),
             " is no clear date and time. Write it like 2026-03-01 08:00.");
    }
    start_ = *day + start.clock.value_or(start_clock_);
    start_zone_ = start.zone;
  }

  /// There is a stamp for each sample. Returns the warnings.
  std::vector<Warning> set(std::span<Sample> samples, std::span<const Stamp> stamps) && {
    const std::string_view file = stamps[0].place.file;
    for (const Stamp& stamp : stamps) {
      if (!stamp.elapsed && stamp.moment.date && stamp.moment.clock) dated_.push_back(&stamp);
    }
    if (!dated_.empty() && !start_ && !routine_) {
      dated_[0]->place.fail(
          "the time has a date. Say when the run starts, as in --start \"2026-03-01 ",
          "08:00\", or give --routine to hold samples from many days against the settled network.");
    }
    if (start_) place_start(file);
    if (!start_zone_ || dated_.empty()) check_zones(stamps);
    for (std::size_t i = 0; i < samples.size(); ++i) set(samples[i], stamps[i]);
    const auto untimed = std::ranges::count(samples, Timing::unknown, &Sample::timing);
    if (untimed == std::ssize(samples)) {
      warnings_.push_back(
          message(file,
                  ": no column gives a time other than a date's 00:00, so each sample is held "
                  "against the settled network's mean over the day. If you know the times, give "
                  "them a column time_h, time or clock_time."));
    } else if (untimed > 0 && std::ranges::count(samples, Timing::elapsed, &Sample::timing) > 0) {
      warnings_.push_back(message(file, ": the time is missing for ", untimed,
                                  " of the samples, which are held against the settled network's "
                                  "mean over the day. Give it, or leave them out."));
    }
    return std::move(warnings_);
  }

 private:
  void set(Sample& sample, const Stamp& stamp) const {
    const auto& [date, clock, of_day, zone] = stamp.moment;
    if (stamp.elapsed) {
      sample.timing = routine_ ? Timing::clock : Timing::elapsed;
      sample.time = routine_ ? time_of_day(*stamp.elapsed + start_clock_) : *stamp.elapsed;
    } else if (date && clock && start_) {
      const Seconds shift =
          zone ? *zone - start_zone_.value_or(first_zone_.value_or(*zone)) : Seconds{0};
      sample.time = *(*date)[day_first_] + *clock - shift - *start_;
    } else {
      sample.timing = clock ? Timing::clock : Timing::unknown;
      sample.time = clock.value_or(Seconds{0}) % one_day;
    }
  }

  /// The clocks are taken for the network's own, which summer time moves by an hour at most.
  void check_zones(std::span<const Stamp> stamps) {
    const auto first =
        std::ranges::find_if(stamps, [](const Stamp& own) { return own.moment.zone.has_value(); });
    if (first == stamps.end()) return;
    const Seconds zone = *first->moment.zone;
    bool utc = true;
    for (const Stamp& stamp : stamps) {
      const Seconds own = stamp.moment.zone.value_or(zone);
      utc = utc && own == Seconds{0};
      if (std::chrono::abs(own - zone) <= std::chrono::hours{1}) continue;
      stamp.place.fail("this time is in another zone than that of line ", first->place.line,
                       ". Write all in the network's local time.");
    }
    if (!utc) return;
    warnings_.push_back(first->place.warning(
        "times_in_utc", "the times are in UTC, and so is the network's clock taken ",
        "to be. If it is not, write them in its local time."));
  }

  /// Settles the order of day and month, and the zone of a start that has none.
  void place_start(std::string_view file) {
    const Seconds clock = *start_ - std::chrono::floor<std::chrono::days>(*start_);
    if (dated_.empty()) {
      warnings_.push_back(
          message(file, ": no sample has a date and a time, so --start has no effect"));
      return;
    }
    if (clock != start_clock_) {
      warnings_.push_back(message(
          "the run starts at ", spell_elapsed(clock), " by --start, but at ",
          spell_elapsed(start_clock_),
          " by the network's START CLOCKTIME. Its demands may be as many hours off: correct one."));
    }
    find_date_order();
    const auto distance = [&](const Stamp* own) {
      return std::chrono::abs(*(*own->moment.date)[day_first_] + *own->moment.clock - *start_);
    };
    first_zone_ = std::ranges::min(dated_, {}, distance)->moment.zone;
  }

  /// Which of a DateText's readings holds for all dates. If both do, the one nearer to the start.
  void find_date_order() {
    std::array<double, 2> distance{};
    const Stamp* unclear = nullptr;
    for (const Stamp* own : dated_) {
      const DateText& date = *own->moment.date;
      if (!unclear && date[0] != date[1]) unclear = own;
      for (std::size_t order = 0; const auto& day : date)
        distance[order++] += day ? std::abs((*day - *start_) / (1.0 * one_day)) : HUGE_VAL;
      if (std::isfinite(distance[0]) || std::isfinite(distance[1])) continue;
      own->place.fail(
          "some dates start with the month, and some with the day. Write all like 2026-03-01.");
    }
    day_first_ = distance[1] < distance[0];
    if (!unclear || !std::isfinite(distance[0] + distance[1])) return;
    warnings_.push_back(unclear->place.warning(
        "unclear_date", "the dates are read with the ", day_first_ ? "day" : "month",
        " first, which puts them nearest to the start. To be sure, write them like 2026-03-01."));
  }

  Seconds start_clock_;
  bool routine_;
  std::optional<std::chrono::sys_seconds> start_;
  std::optional<Seconds> start_zone_;
  std::optional<Seconds> first_zone_;  ///< That of the sample nearest to the start.
  std::vector<const Stamp*> dated_;    ///< Those with a date and a time of day.
  bool day_first_ = false;
  std::vector<Warning> warnings_;
};

}  // namespace cbsp::water::detail
