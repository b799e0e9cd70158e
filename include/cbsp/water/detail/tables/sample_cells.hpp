#pragma once

#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/tables/records.hpp>
#include <cbsp/water/detail/tables/sample_times.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// What tables of field samples and of bottles share.
namespace cbsp::water::detail {

inline constexpr TableColumn chlorine_column{
    "chlorine_mg_l",
    "chlorine freechlorine chlorinefree chlorineresidual residualchlorine freechlorineresidual "
    "freeresidualchlorine residual freeresidual cl2 freecl2 cl2residual freecl cl2free | cl value "
    "result reading "
    "concentration *",
    chlorine_units};

inline constexpr std::array hour_units{
    Unit{"h hr hrs hour hours"}, Unit{"min mins minute minutes", 1.0 / 60},
    Unit{"s sec secs second seconds", 1.0 / 3600}, Unit{"d day days", 24}};

/// Whether a cell is empty, or a mark such as "--" or "n/a".
inline bool is_blank_cell(std::string_view cell) {
  return cbsp::detail::is_one_of(cell, {"–", "—"}) ||
         (std::ranges::all_of(cell, cbsp::detail::is_ascii) &&
          cbsp::detail::is_one_of(folded(cell), {"", "na", "nan", "nat", "null", "none"}));
}

/// A number of hours, or of the unit, or h:mm.
inline std::chrono::duration<double> read_elapsed(std::string_view cell, const Numerals& numerals,
                                                  const Unit* unit) {
  // pandas writes "1 days 02:30:00".
  if (const std::size_t days = cell.find(" days ");
      days < 6 && cbsp::detail::is_whole(cell.substr(0, days)))
    return std::chrono::days{std::stoi(std::string{cell})} +
           read_elapsed(cell.substr(days + 6, 20), numerals, nullptr);
  const std::optional<Moment> moment = read_moment(cell);
  unit = take_unit(cell, hour_units, unit);
  const double hours = unit ? unit->factor : 1;
  if (moment && moment->clock && !moment->date && !moment->of_day && hours == 1)
    return *moment->clock;
  if (!cbsp::detail::is_number(cell) || cell.ends_with('%') || std::abs(numerals.read(cell)) > 1e9)
    reject(excerpt(cell), " is not a time from the start. Write hours like 2.5 or 2:30.");
  const double number = numerals.read(cell);
  if (hours == 1 && number >= 20'000) {
    reject(excerpt(cell), " is no likely number of hours. Title the column date if it has a ",
           "spreadsheet's day numbers, or time_s if it has seconds.");
  }
  if (hours == 1 && cell.size() == 4 && cell[0] == '0' && cbsp::detail::is_whole(cell))
    reject(excerpt(cell), " looks like a time of day. If it is one, title the column clock_time.");
  return std::chrono::hours{1} * (hours * number);
}

/// Reads the cells of chlorine of one file, and keeps count of those that are no plain number.
class Readings {
 public:
  /// In mg/L: the least that a usual DPD test shows.
  static constexpr double detection_limit = 0.02;

  struct Reading {
    double chlorine;
    Bound bound;
  };

  /// "0.5", "<0.02", ">2.2" or "ND", in a unit of `factor` mg/L. Any other words are no reading.
  std::optional<Reading> read(std::string_view cell, const Numerals& numerals, double factor,
                              const FilePlace& place) {
    std::string_view rest = cell;
    const Bound bound = take_bound(rest);
    if (const Unit* own = take_unit(rest, chlorine_units, nullptr)) factor = own->factor;
    const std::string key = folded(cbsp::detail::canonical(rest));
    const bool worded =
        key.empty() || !cbsp::detail::is_digit(key[0]) ? !has_decimal(rest) : rest[0] == '[';
    if (worded && is_undetected(key)) {
      undetected_.push_back(place.line);
      return Reading{detection_limit, Bound::below};
    }
    // Loggers write -999 and the like for no reading.
    const bool nines = numerals.find(rest).value_or(0) <= -99 || rest.starts_with("9999");
    if (worded || nines || cbsp::detail::holds(rest, "#")) {
      if (!is_blank_cell(cell) && words_.empty()) words_ = excerpt(cell);
      missing_.push_back(place.line);
      return std::nullopt;
    }
    if (!cbsp::detail::is_number(rest) || rest.ends_with('%')) {
      place.fail("the chlorine ", excerpt(cell),
                 " is not a number. Write it like 0.5, or like <0.02 ",
                 "if it was under the limit.");
    }
    const double value = factor * place.around([&] { return numerals.read(rest); });
    // A probe's zero drifts.
    if (value >= -0.1 && value <= 100) return Reading{std::max(0.0, value), bound};
    place.fail("the chlorine is ", value,
               " mg/L: it must be from 0 to 100. Empty the cell if it is no reading, or title the "
               "column chlorine_ug_l.");
  }

  std::vector<Warning> warnings(std::string_view file) const {
    std::vector<Warning> all;
    if (!missing_.empty()) {
      all.push_back(message(file, ": ", missing_.size(),
                            missing_.size() == 1 ? " row has" : " rows have", " no reading",
                            words_.empty() ? "" : ", but words such as ", words_,
                            ". Skipped, by line: ", listed(missing_)));
    }
    if (!undetected_.empty()) {
      all.push_back(
          message(file, ": what is below detection counts as <", detection_limit,
                  " mg/L. Write another limit like <0.05. By line: ", listed(undetected_)));
    }
    return all;
  }

 private:
  /// Takes off what a laboratory writes around a number, as in "ND (<0.05)", "0.05 U" or "0.06 J".
  static Bound take_bound(std::string_view& text) {
    const bool unseen = text.ends_with(" U");
    if (unseen || text.ends_with(" J")) text.remove_suffix(2);
    if (const std::size_t at = text.find('<');
        at != text.npos && is_undetected(folded(text.substr(0, at))))
      text = text.substr(at, text.find(')', at) - at);
    for (const std::string_view sign : {">=", ">", "≥", "<=", "<", "≤", "less than"}) {
      if (cbsp::detail::lower_case(text.substr(0, sign.size())) != sign) continue;
      text = cbsp::detail::trimmed(text.substr(sign.size()));
      return sign[0] == '>' || sign == "≥" ? Bound::above : Bound::below;
    }
    return unseen ? Bound::below : Bound::exact;
  }

  /// As a mistyped "O.5" has, and "Error 502" has not.
  static bool has_decimal(std::string_view text) {
    return std::ranges::adjacent_find(text, [](char mark, char next) {
             return (mark == '.' || mark == ',') && cbsp::detail::is_digit(next);
           }) != text.end();
  }

  /// Also the name of such a limit, which may follow "<" or "below".
  static bool is_undetected(std::string_view key) {
    if (key.starts_with("below")) key.remove_prefix(5);
    return cbsp::detail::is_one_of(
               key, {"nd", "bdl", "bql", "blq", "nondetect", "notdetected", "undetected",
                     "underrange", "dl", "mdl", "rl", "mrl", "lod", "loq", "range"}) ||
           key.starts_with("detection");
  }

  static std::string listed(const std::vector<Index>& lines) {
    constexpr std::size_t most = 20;
    std::string text;
    for (std::size_t i = 0; i < std::min(lines.size(), most); ++i)
      text += message(i > 0 ? ", " : "", lines[i]);
    return lines.size() > most ? text + ", …" : text;
  }

  std::vector<Index> missing_;
  std::vector<Index> undetected_;
  std::string words_;  ///< The first that stood for a missing reading.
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
      } else if (field == date ? std::ranges::any_of(cell, cbsp::detail::is_digit) &&
                                     title_of(elapsed) != "time_h"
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
    return cbsp::detail::lower_case(records_.cell(records_.header(), field));
  }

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
    if (!own.zone && cbsp::detail::holds(title_of(field), "utc")) own.zone = 0s;
    if (!all.clock) all = {all.date, own.clock, true, own.zone};
    timed_ = timed_ || !midnight;
  }

  std::chrono::duration<double> read_bare(std::string_view cell, Field field) const {
    const bool number = cbsp::detail::is_number(cell);
    if (!number && !read_moment(cell) && !cbsp::detail::holds(cell, " days ")) refuse(cell);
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
    if (!cbsp::detail::is_whole(cell) || cell.size() > 4) return false;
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
      return cbsp::detail::is_whole(cell) && std::stoi(std::string{cell.substr(0, 9)}) % 60 == 0;
    };
    if ((!bare_.empty() && all(within_day)) ||
        (all(minutes) && any([](auto cell) { return cell.size() > 3; })) ||
        (all(is_hhmm) && 2 * std::ranges::count_if(
                                 bare_, [](auto cell) { return cell.size() > 2; }, &Bare::cell) >
                             std::ssize(bare_)) ||
        (any(is_day_fraction) &&
         all([](auto cell) { return cell[0] == '0' && !cbsp::detail::holds(cell, ":"); }))) {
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
    if (both.empty() ||
        (within_day ? one_date && title_of(elapsed) == "time_h" : agree(0) || agree(1)))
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
      const bool part = cbsp::detail::is_one_of(folded(records_.header()[position]),
                                                {"ampm", "minute", "minutes"});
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

}  // namespace cbsp::water::detail
