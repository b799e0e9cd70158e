#pragma once

/// \file
/// What a cell of a table says, as people, spreadsheets and databases write it: a unit, a date or
/// time, or a reading of chlorine.

#include <cbsp/detail/table/header.hpp>
#include <cbsp/detail/table/table.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/samples.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

inline constexpr std::array chlorine_units{
    Unit{"mgl mgperl mglcl2 mglascl2 mgcl2l mgl1 ppm gm3"},
    Unit{"ugl ugperl uglcl2 uglascl2 ugcl2l ugl1 ppb", 1e-3}};

inline constexpr std::array temperature_units{Unit{"c degc degreesc celsius"},
                                              Unit{"f degf degreesf fahrenheit", 5.0 / 9, -32}};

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
  return is_one_of(cell, {"–", "—"}) ||
         (std::ranges::all_of(cell, is_ascii) &&
          is_one_of(folded(cell), {"", "na", "nan", "nat", "null", "none"}));
}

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
  explicit MomentReader(std::string_view text) : text_{lower_case(text)}, rest_{text_} {}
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
    rest_ = trimmed(rest_);
    const auto found =
        std::ranges::find_if(marks, [&](auto mark) { return rest_.starts_with(mark); });
    if (found != marks.end()) rest_ = trimmed(rest_.substr(found->size()));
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
          (rest_.empty() || is_digit(rest_[0])))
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
      const bool joined = rest_.size() == 4 && is_whole(rest_);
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

/// A number of hours, or of the unit, or h:mm.
inline std::chrono::duration<double> read_elapsed(std::string_view cell, const Numerals& numerals,
                                                  const Unit* unit) {
  // pandas writes "1 days 02:30:00".
  if (const std::size_t days = cell.find(" days "); days < 6 && is_whole(cell.substr(0, days)))
    return std::chrono::days{std::stoi(std::string{cell})} +
           read_elapsed(cell.substr(days + 6, 20), numerals, nullptr);
  const std::optional<Moment> moment = read_moment(cell);
  unit = take_unit(cell, hour_units, unit);
  const double hours = unit ? unit->factor : 1;
  if (moment && moment->clock && !moment->date && !moment->of_day && hours == 1)
    return *moment->clock;
  if (!is_number(cell) || cell.ends_with('%') || std::abs(numerals.read(cell)) > 1e9)
    reject(excerpt(cell), " is not a time from the start. Write hours like 2.5 or 2:30.");
  const double number = numerals.read(cell);
  if (hours == 1 && number >= 20'000) {
    reject(excerpt(cell), " is no likely number of hours. Title the column date if it has a ",
           "spreadsheet's day numbers, or time_s if it has seconds.");
  }
  if (hours == 1 && cell.size() == 4 && cell[0] == '0' && is_whole(cell))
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
    const std::string key = folded(canonical(rest));
    const bool worded = key.empty() || !is_digit(key[0]) ? !has_decimal(rest) : rest[0] == '[';
    if (worded && is_undetected(key)) {
      undetected_.push_back(place.line);
      return Reading{detection_limit, Bound::below};
    }
    // Loggers write -999 and the like for no reading.
    const bool nines = numerals.find(rest).value_or(0) <= -99 || rest.starts_with("9999");
    if (worded || nines || holds(rest, "#")) {
      if (!is_blank_cell(cell) && words_.empty()) words_ = excerpt(cell);
      missing_.push_back(place.line);
      return std::nullopt;
    }
    if (!is_number(rest) || rest.ends_with('%')) {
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
    const FilePlace place{file, 0};
    if (!missing_.empty()) {
      all.push_back(place.warning(words_.empty() ? "rows_without_reading" : "rows_with_words",
                                  missing_.size(), missing_.size() == 1 ? " row has" : " rows have",
                                  " no reading", words_.empty() ? "" : ", but words such as ",
                                  words_, ". Skipped, by line: ", listed(missing_)));
    }
    if (!undetected_.empty()) {
      all.push_back(
          place.warning("below_detection", "what is below detection counts as <", detection_limit,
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
      if (lower_case(text.substr(0, sign.size())) != sign) continue;
      text = trimmed(text.substr(sign.size()));
      return sign[0] == '>' || sign == "≥" ? Bound::above : Bound::below;
    }
    return unseen ? Bound::below : Bound::exact;
  }

  /// As a mistyped "O.5" has, and "Error 502" has not.
  static bool has_decimal(std::string_view text) {
    return std::ranges::adjacent_find(text, [](char mark, char next) {
             return (mark == '.' || mark == ',') && is_digit(next);
           }) != text.end();
  }

  /// Also the name of such a limit, which may follow "<" or "below".
  static bool is_undetected(std::string_view key) {
    if (key.starts_with("below")) key.remove_prefix(5);
    return is_one_of(key, {"nd", "bdl", "bql", "blq", "nondetect", "notdetected", "undetected",
                           "underrange", "dl", "mdl", "rl", "mrl", "lod", "loq", "range"}) ||
           key.starts_with("detection");
  }

  static Message listed(const std::vector<Index>& lines) {
    constexpr std::size_t most = 20;
    Message list;
    for (std::size_t i = 0; i < std::min(lines.size(), most); ++i)
      add_item(list, {Subject{Subject::Kind::place, message(lines[i])}});
    return {list, lines.size() > most ? ", …" : ""};
  }

  std::vector<Index> missing_;
  std::vector<Index> undetected_;
  std::string words_;  ///< The first that stood for a missing reading.
};

}  // namespace cbsp::water::detail
