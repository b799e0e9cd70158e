#pragma once

/// \file
/// When the samples of a file were taken.

#include <cbsp/detail/table/records.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/tables/cells.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// When a file says that a sample was taken: so long after the run's start, or else at a moment,
/// whose clock is a time of day.
struct Stamp {
  FilePlace place;
  std::optional<std::chrono::duration<double>> elapsed{};
  Moment moment{};
};

/// The columns of a table of field samples.
struct SampleColumns {
  enum Field : Index {
    node,
    chlorine,
    date,
    time,
    hour,
    clock,
    elapsed,
    unit,
    qualifier,
    quality,
    analyte
  };

  static constexpr std::array columns{
      TableColumn{"node",
                  "node nodeid junction junctionid | location locationid site siteid station "
                  "samplepoint samplingpoint samplesite samplelocation | id tag"},
      chlorine_column,
      TableColumn{"date",
                  "date sampledate datesampled samplingdate collectiondate datecollected | day"},
      TableColumn{"time",
                  "time datetime timestamp sampletime sampledatetime timesampled samplingtime "
                  "collectiontime timecollected | sampled sampledat collected collectedat"},
      TableColumn{"hour", "hour"},
      TableColumn{"clock_time", "clocktime clock timeofday"},
      TableColumn{"time_h", "time elapsed elapsedtime hours", hour_units},
      TableColumn{"unit", "unit units resultunit resultunits uom"},
      TableColumn{"qualifier", "qualifier resultqualifier | flag"},
      TableColumn{"quality", "quality | status"},
      TableColumn{"analyte", "analyte parameter determinand testname characteristicname"}};
};

/// Reads when the samples of a table were taken, from whichever of its columns say so.
class StampReader : SampleColumns {
 public:
  StampReader(const Records& records, bool routine) : records_{records}, routine_{routine} {}

  void add(const TableRow& row) {
    stamps_.push_back(records_.place(row).around([&] { return stamp_of(row); }));
  }

  /// One for each row that was added, of which there must be some.
  std::vector<Stamp> finish() && {
    check_ignored();
    check_times();
    check_dated_hours();
    drop_midnights();
    return std::move(stamps_);
  }

 private:
  Stamp stamp_of(const TableRow& row) {
    Stamp stamp{records_.place(row)};
    const std::string_view hours = records_.cell(row, elapsed);
    for (const Field field : {date, time, hour, clock}) {
      const std::string_view cell = records_.cell(row, field);
      if (is_blank_cell(cell)) continue;
      const bool of_day = field == clock || stamp.moment.date || records_.has(date);
      const std::optional<Moment> own = moment_in(cell, field, of_day);
      if (own && (of_day || own->date || own->of_day || routine_)) {
        if ((of_day && own->clock > one_day) || (field == date && !own->date)) refuse(cell);
        join(stamp.moment, *own, field);
      } else if (field == date ? std::ranges::any_of(cell, is_digit) && !hours_are_titled()
                               : of_day) {
        refuse(cell);
      } else if (field != date && is_blank_cell(hours)) {
        stamp.elapsed = read_bare(cell, field);
        bare_.push_back({cell, stamp.place});
      }
    }
    if (!routine_ && stamp.moment.clock && !stamp.moment.date &&
        records_.cell(row, clock).empty() && !stamps_.empty() && stamps_.back().moment.date)
      reject(
          "this row has a time, and no date as the one above has. Give it, or title the time "
          "clock_time.");
    if (is_blank_cell(hours)) return stamp;
    const std::optional<Moment> own = read_moment(hours);
    if (own && own->of_day && !own->date) return {stamp.place, {}, *own};
    stamp.elapsed = read_elapsed(hours, records_.numerals(elapsed), records_.unit(elapsed));
    return stamp;
  }

  std::string title_of(Field field) const {
    return lower_case(records_.cell(records_.header(), field));
  }

  /// Whether the hours from the start have the one title that leaves no doubt of that.
  bool hours_are_titled() const { return title_of(elapsed) == records_.title(elapsed); }

  /// Adds what one cell says to what those before it in the row said.
  void join(Moment& all, Moment own, Field field) {
    using namespace std::chrono_literals;
    // A spreadsheet gives a time alone the day 0 of its calendar, and a date alone its midnight.
    if (own.date && all.date && std::ranges::max(*own.date) < std::chrono::sys_days{1971y / 1 / 1})
      own.date.reset();
    const bool midnight = own.date && own.clock == 0s;
    const bool later = (field == date && records_.has(time)) ||
                       (field < hour && records_.has(hour)) ||
                       (field < clock && records_.has(clock));
    if (own.date) all.date = own.date;
    if (!own.clock || (midnight && later)) return;
    if (all.clock && std::chrono::abs(*all.clock - *own.clock) >= 1h)
      reject("two columns give different times of day. Keep one.");
    if (!own.zone && holds(title_of(field), "utc")) own.zone = 0s;
    if (!all.clock) all = {all.date, own.clock, true, own.zone};
    timed_ = timed_ || !midnight;
  }

  std::chrono::duration<double> read_bare(std::string_view cell, Field field) const {
    const bool number = is_number(cell);
    if (!number && !read_moment(cell) && !holds(cell, " days ")) refuse(cell);
    if (number && title_of(field).find_first_of("([") != std::string::npos)
      reject("the unit of ", excerpt(title_of(field)),
             " is unknown. Title the column time_h or time_min.");
    return read_elapsed(cell, records_.numerals(field), nullptr);
  }

  /// With the numbers that the column's title makes clear: a spreadsheet's day number, 0830, and
  /// the hour of a day.
  std::optional<Moment> moment_in(std::string_view cell, Field field, bool of_day) const {
    if (const std::optional<Moment> own = read_moment(cell)) return own;
    const std::optional<double> number = records_.numerals(field).find(cell);
    if (!number || !of_day) return {};
    const auto rounded = [](std::chrono::duration<double> own) {
      return std::chrono::round<Seconds>(own);
    };
    if (field == date) {
      if (*number < 20'000 || *number > 80'000) return {};
      using namespace std::chrono_literals;
      const auto day =
          std::chrono::sys_days{1899y / 12 / 30} + std::chrono::days{static_cast<int>(*number)};
      return Moment{DateText{day, day}, rounded(std::fmod(*number, 1) * one_day)};
    }
    if (is_hhmm(cell) && cell.size() > 2)
      return read_moment(std::string{cell}.insert(cell.size() - 2, ":"));
    if (field != hour && *number >= 0 && *number < 1)
      return Moment{.clock = rounded(*number * one_day)};
    if (field != hour || *number < 0 || *number > 24 || is_day_fraction(cell)) return {};
    return Moment{.clock = rounded(*number * std::chrono::hours{1})};
  }

  static bool is_hhmm(std::string_view cell) {
    if (!is_whole(cell) || cell.size() > 4) return false;
    const int number = std::stoi(std::string{cell});
    return number <= 2400 && number % 100 < 60;
  }

  static bool is_day_fraction(std::string_view cell) {
    return cell.size() > 4 && (cell.starts_with("0.") || cell.starts_with("0,"));
  }

  [[noreturn]] static void refuse(std::string_view cell) {
    reject(excerpt(cell),
           " is not a time. Write a date like 2026-03-01, a time of day like 14:30, ",
           "or hours from the start like 26.5 under the title time_h.");
  }

  /// Refuses times that could mean something else than they are read as.
  void check_times() const {
    const auto all = [&](const auto& test) {
      return std::ranges::all_of(bare_, test, &Bare::cell);
    };
    const auto any = [&](const auto& test) {
      return std::ranges::any_of(bare_, test, &Bare::cell);
    };
    const auto within_day = [](std::string_view cell) {
      const std::optional<Moment> own = read_moment(cell);
      return own && own->clock <= one_day;
    };
    const auto minutes = [](std::string_view cell) {
      return is_whole(cell) && std::stoi(std::string{cell.substr(0, 9)}) % 60 == 0;
    };
    if ((!bare_.empty() && all(within_day)) ||
        (all(minutes) && any([](auto cell) { return cell.size() > 3; })) ||
        (all(is_hhmm) && 2 * std::ranges::count_if(
                                 bare_, [](auto cell) { return cell.size() > 2; }, &Bare::cell) >
                             std::ssize(bare_)) ||
        (any(is_day_fraction) &&
         all([](auto cell) { return cell[0] == '0' && !holds(cell, ":"); }))) {
      bare_[0].place.fail(excerpt(bare_[0].cell),
                          " may be a time of day, or count from the start of the run. ",
                          "Title the column clock_time or time_h, or time_s for seconds.");
    }
  }

  /// Hours from the start must go with the dates beside them, and not stay within a day while those
  /// change.
  void check_dated_hours() const {
    std::vector<const Stamp*> both;
    for (const Stamp& stamp : stamps_) {
      if (stamp.elapsed && stamp.moment.date && !timed_) both.push_back(&stamp);
    }
    const auto agree = [&](std::size_t order) {
      return std::ranges::all_of(both, [&](const Stamp* own) {
        const auto day = own->moment.date->at(order), first = both[0]->moment.date->at(order);
        return day && first &&
               std::chrono::abs(*own->elapsed - *both[0]->elapsed - (*day - *first)) <= one_day;
      });
    };
    const bool within_day =
        std::ranges::all_of(both, [](const Stamp* own) { return own->elapsed <= one_day; });
    const bool one_date = std::ranges::all_of(
        both, [&](const Stamp* own) { return own->moment.date == both[0]->moment.date; });
    if (both.empty() || (within_day ? one_date && hours_are_titled() : agree(0) || agree(1)))
      return;
    records_.place(records_.header())
        .fail("the hours beside the dates may be those of the day, or count from the ",
              "start of the run. Title them hour, or else delete the dates.");
  }

  /// A date or a time that the samples lack must not stand under an unknown title.
  void check_ignored() const {
    const Stamp& first = stamps_[0];
    const TableRow& row = *std::ranges::find(records_.rows(), first.place.line, &TableRow::line);
    for (const std::size_t position : records_.unknown()) {
      const std::optional<Moment> own = read_moment(row[position]);
      const bool part =
          is_one_of(folded(records_.header()[position]), {"ampm", "minute", "minutes"});
      if (!part && (!own || !(first.elapsed ? own->date && !bare_.empty() : own->clock && !timed_)))
        continue;
      records_.place(records_.header())
          .fail("the column ", excerpt(records_.header()[position]),
                " may say when the samples were taken. If it does, give that whole in the columns "
                "date and time. If not, title it note.");
    }
  }

  /// A database gives a date alone the time 00:00:00.
  void drop_midnights() {
    if (timed_) return;
    for (Stamp& stamp : stamps_) {
      if (stamp.moment.date) stamp.moment = {stamp.moment.date};
    }
  }

  /// A cell that counts from the start, though its title does not say so.
  struct Bare {
    std::string_view cell;
    FilePlace place;
  };

  const Records& records_;
  bool routine_;
  std::vector<Stamp> stamps_;
  std::vector<Bare> bare_;
  bool timed_ = false;  ///< Whether any time of day is more than a date's midnight.
};

/// Gives one file's samples their times.
class SampleTimes {
 public:
  SampleTimes(const Times& times, const SampleOptions& options)
      : start_clock_{times.start_clock % one_day}, routine_{options.routine} {
    if (options.start.empty()) return;
    if (routine_) {
      reject("routine samples have no start: give ", Option{"start"}, " or ", Option{"routine"},
             ", not both");
    }
    const Moment start = read_moment(trimmed(options.start)).value_or(Moment{});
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
    const FilePlace file{stamps[0].place.file, 0};
    for (const Stamp& stamp : stamps) {
      if (!stamp.elapsed && stamp.moment.date && stamp.moment.clock) dated_.push_back(&stamp);
    }
    if (!dated_.empty() && !start_ && !routine_) {
      const Option start{
          .name = "start", .value = "2026-03-01 08:00", .in_cpp = R"(start = "2026-03-01 08:00")"};
      dated_[0]->place.fail("the time has a date. Say when the run starts, as in ", start,
                            ", or give ", Option{"routine"},
                            " to hold samples from many days against the settled network.");
    }
    if (start_) place_start(file);
    if (!start_zone_ || dated_.empty()) check_zones(stamps);
    for (std::size_t i = 0; i < samples.size(); ++i) set(samples[i], stamps[i]);
    const auto untimed = std::ranges::count(samples, Timing::unknown, &Sample::timing);
    if (untimed == std::ssize(samples)) {
      warnings_.push_back(file.warning(
          "no_times",
          "no column gives a time other than a date's 00:00, so each sample is held "
          "against the settled network's mean over the day. If you know the times, give "
          "them a column time_h, time or clock_time."));
    } else if (untimed > 0 && std::ranges::count(samples, Timing::elapsed, &Sample::timing) > 0) {
      warnings_.push_back(
          file.warning("times_missing", "the time is missing for ", untimed,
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
  void place_start(const FilePlace& file) {
    const Seconds clock = *start_ - std::chrono::floor<std::chrono::days>(*start_);
    if (dated_.empty()) {
      warnings_.push_back(file.warning("start_unused", "no sample has a date and a time, so ",
                                       Option{"start"}, " has no effect"));
      return;
    }
    if (clock != start_clock_) {
      warnings_.push_back({"start_off_clock",
                           {"the run starts at ", spell_elapsed(clock), " by ", Option{"start"},
                            ", but at ", spell_elapsed(start_clock_),
                            " by the network's START CLOCKTIME. Its demands may be as many hours ",
                            "off: correct one."}});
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
        day_first_ ? "day_first" : "month_first", "the dates are read with the ",
        day_first_ ? "day" : "month",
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
