#pragma once

#include <cbsp/detail/text/words.hpp>
#include <cbsp/water/time.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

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

}  // namespace cbsp::water::detail
