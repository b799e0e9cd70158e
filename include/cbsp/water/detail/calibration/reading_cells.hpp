#pragma once

#include <cbsp/detail/table/numerals.hpp>
#include <cbsp/detail/text/words.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/dates.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/io/tables.hpp>
#include <cbsp/water/sample.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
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

}  // namespace cbsp::water::detail
