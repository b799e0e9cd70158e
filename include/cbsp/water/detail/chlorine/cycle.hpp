#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/timed.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

namespace cbsp::water::detail {

/// The time after which all of a network's patterns and timed controls repeat.
class Cycle {
 public:
  explicit Cycle(const Network& network) : script_{script_period(network)} {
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
    if (script_) add(turn_of_script(network), "the schedule by AT TIME");
  }

  /// The fewest days that hold a whole number of each part, give or take a fiftieth. Failing that,
  /// those that come nearest. Throws an InputError if a part takes over a year.
  Index days() const {
    if (longest_ > days_in_year * one_day)
      reject(cause_, " repeats only after ", spell_time(longest_), ", so give a --duration");
    const Index least = std::chrono::ceil<std::chrono::days>(longest_).count();
    Index best = least;
    for (Index days = least; days <= std::max<Index>(least, 56) && misfit(best) > 0.02; ++days) {
      if (misfit(days) < misfit(best)) best = days;
    }
    return best;
  }

  /// Whether so many days hold each part exactly.
  bool divides(Index days) const { return misfit(days) == 0; }

  /// Whether a run that does not repeat the timed controls goes on without them.
  bool outlasts_script(Seconds duration) const { return script_ && duration > *script_; }

  /// One if the end of a given duration does not stand for all days, or else none.
  std::vector<std::string> warnings(Seconds duration, Seconds judged) const {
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
  /// A script may spell out the same days several times. One that does not, and outlasts its file
  /// by weeks, is a record of operation, for which a week stands.
  Seconds turn_of_script(const Network& network) const {
    const auto end = static_cast<double>(script_->count());
    std::set<std::tuple<double, Index, LinkStatus, std::optional<double>>> events;
    const auto note = [&](double time, const Action& action) {
      if (time > 0 && time < end) events.emplace(time, action.link, action.status, action.setting);
    };
    for (const Control& control : network.controls) {
      if (control.trigger == Trigger::elapsed_time) note(control.value, control.action);
    }
    for (const Rule& rule : network.rules) {
      for (const Premise& premise : rule.premises) {
        if (premise.quantity == Quantity::elapsed_time && !rule.then_actions.empty())
          note(premise.value, rule.then_actions[0]);
      }
    }
    const auto repeats = [&](double shift) {
      return std::ranges::all_of(events, [&](auto event) {
        const double time = std::get<0>(event) += shift;
        return time <= 0 || time >= end || events.contains(event);
      });
    };
    for (Seconds turn = one_day; 2 * turn <= *script_ && turn <= days_in_year * one_day;
         turn += one_day) {
      const auto shift = static_cast<double>(turn.count());
      if (!events.empty() && *script_ % turn == Seconds{0} && repeats(shift) && repeats(-shift))
        return turn;
    }
    return *script_ <= network.times.duration + 14 * one_day ? *script_ : 7 * one_day;
  }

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
