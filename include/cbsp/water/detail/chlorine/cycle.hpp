#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/script.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// The time after which all of a network's patterns and timed controls repeat.
class Cycle {
 public:
  /// `daily` adds a day to them, as for doses that change through it.
  explicit Cycle(const Network& network, bool daily = false) {
    check_pattern_times(network.times);
    std::set<std::optional<Index>> used;
    for (const Node& node : network.nodes) {
      for (const auto& [base, pattern] : node.demands)
        used.insert(base != 0 ? pattern : std::nullopt);
      used.insert({node.head_pattern, node.source ? node.source->pattern : std::nullopt});
    }
    for (const Link& link : network.links) used.insert(link.speed_pattern);
    for (const std::optional<Index> index : used) {
      if (!index) continue;
      check_index("pattern", *index, std::ssize(network.patterns));
      const auto& [id, factors] = network.patterns[*index];
      const Index count = std::ssize(factors);
      Index period = 1;
      while (period < count && (count % period != 0 || !std::equal(factors.begin() + period,
                                                                   factors.end(), factors.begin())))
        ++period;
      if (period > 1) add(period * network.times.pattern_step, "pattern " + id);
    }
    const Script script{network};
    script_ = script.period();
    // A week stands for a record of operation, unless the patterns take longer.
    constexpr Seconds week = 7 * one_day;
    if (script_ && (script.turn(*script_) || longest_ < week))
      add(script.turn(*script_).value_or(week), "the schedule by AT TIME");
    const auto by_clock = [](const Rule& rule) {
      return std::ranges::count(rule.premises, Quantity::clock_time, &Premise::quantity) > 0;
    };
    if (daily || std::ranges::any_of(network.rules, by_clock) ||
        std::ranges::count(network.controls, Trigger::clock_time, &Control::trigger) > 0)
      add(one_day, "the clock");
  }

  /// The fewest days that hold a whole number of each part, as parts drift against each other in
  /// any fewer. For a lone part, or where that takes over a year, they may miss by a fiftieth, or
  /// else come nearest. Throws an InputError if a part takes over a year.
  Index days() const {
    if (longest_ > days_in_year * one_day)
      reject(cause_, " repeats only after ", spell_time(longest_), ", so give a --duration");
    const Index least = std::chrono::ceil<std::chrono::days>(longest_).count();
    for (Index days = least; days <= days_in_year && periods_.size() > 1; ++days) {
      if (divides(days)) return days;
    }
    Index best = least;
    for (Index days = least; days <= std::max<Index>(least, 56) && misfit(best) > 0.02; ++days) {
      if (misfit(days) < misfit(best)) best = days;
    }
    return best;
  }

  /// Whether so many days hold each part exactly.
  bool divides(Index days) const { return misfit(days) == 0; }

  /// Throws an InputError unless doses that change through the day meet every part in each of its
  /// phases within so many days.
  void require_daily(Index days) const {
    if (divides(days)) return;
    const Seconds odd = *std::ranges::find_if(
        periods_, [&](Seconds period) { return days * one_day % period != Seconds{0}; });
    reject("a pattern or schedule of ", spell_time(odd),
           " drifts against doses that change through the day. Make it a whole number of days, or "
           "take steady doses from `cbsp plan`.");
  }

  /// Whether a run that does not repeat the timed controls goes on without them.
  bool outlasts_script(Seconds duration) const { return script_ && duration > *script_; }

  /// One if the end of a given duration does not stand for all days, or else none.
  std::vector<Warning> warnings(Seconds duration, Seconds judged) const {
    if (outlasts_script(duration)) {
      return {message("the controls by AT TIME fire once, as in EPANET, so after ",
                      spell_time(*script_),
                      " the run lacks them. --duration settled repeats them.")};
    }
    if (longest_ <= std::max(judged, one_day)) return {};
    return {message("the shares are those of the last ", spell_time(judged), " alone, while ",
                    cause_, " repeats only after ", spell_time(longest_),
                    ". --duration settled judges the whole cycle.")};
  }

 private:
  void add(Seconds period, const std::string& cause) {
    periods_.insert(period);
    if (period <= longest_) return;
    longest_ = period;
    cause_ = cause;
  }

  /// The largest share of the days by which they miss a whole number of a part.
  double misfit(Index days) const {
    const Seconds span = days * one_day;
    Seconds worst{0};
    for (const Seconds period : periods_)
      worst = std::max(worst, std::min(span % period, period - span % period));
    return std::chrono::duration<double>{worst} / span;
  }

  std::optional<Seconds> script_;
  std::set<Seconds> periods_;
  Seconds longest_{1};  ///< Of one pattern or schedule,
  std::string cause_;   ///< and its name.
};

}  // namespace cbsp::water::detail
