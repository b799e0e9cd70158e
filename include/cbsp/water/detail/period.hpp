#pragma once

/// \file
/// The time that a run covers: its duration, its judged days, its steps and its script.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <vector>

namespace cbsp::water::detail {

inline constexpr Seconds one_day = std::chrono::hours{24};

/// A time within a day, from 0 to under 24 h.
inline std::chrono::duration<double> time_of_day(std::chrono::duration<double> time) {
  return time - std::floor(time / one_day) * one_day;
}

/// Where the last days of a run start.
inline Seconds judged_from(Seconds duration, Index days) {
  return std::max(duration - days * one_day, Seconds{0});
}

/// The longest that a network may take to settle, or a cycle to repeat.
inline constexpr Index days_in_year = 366;

/// How many days at the end of a run are judged.
inline void check_days(Index days) {
  if (days < 1 || days > 2 * days_in_year)
    reject(days, " days are to be judged: it must be from 1 to ", 2 * days_in_year);
}

inline Seconds judged_from(const Hydraulics& hydraulics) {
  check_days(hydraulics.judged_days);
  return judged_from(hydraulics.states.back().time, hydraulics.judged_days);
}

/// Whether the flows may differ from EPANET's, to be fit for their purpose.
inline bool is_strict(const HydraulicsOptions& options) {
  return options.purpose && options.purpose != Purpose::events;
}

inline bool wants_events(const HydraulicsOptions& options) {
  return options.purpose && options.purpose != Purpose::windows;
}

inline bool carries_chlorine(const HydraulicsOptions& options) {
  return is_strict(options) && wants_events(options);
}

inline bool settles(const HydraulicsOptions& options) {
  return carries_chlorine(options) && !options.duration;
}

/// Of a run that does not settle.
inline Seconds duration_of(const Network& network, const HydraulicsOptions& options) {
  const Seconds own = network.times.duration;
  const Seconds asked = options.duration.value_or(is_strict(options) ? file_duration : own);
  if (asked != file_duration) return asked;
  return own < options.step ? one_day : own;
}

/// The shortest round quality step, from 10 s to 15 min, at which a run has no more steps of links.
inline Seconds affordable_step(const Network& network, Seconds duration, double link_steps) {
  const double work =
      static_cast<double>(network.links.size()) * static_cast<double>(duration.count());
  for (const int step : {10, 30, 60, 120, 300}) {
    if (work <= link_steps * step) return Seconds{step};
  }
  return Seconds{900};
}

/// That of a run which is simulated many times. Where a few taps make a point of the share, a front
/// must not be blurred.
inline Seconds repeated_step(const Network& network, Seconds duration) {
  return std::clamp(affordable_step(network, duration, 2e6), Seconds{30}, Seconds{300});
}

/// The longest of the steps that people choose within `most`, to name in advice.
inline std::optional<Seconds> round_step_under(std::chrono::duration<double> most) {
  for (const int seconds : {3600, 1800, 900, 600, 300, 120, 60, 30, 20, 10, 5, 2, 1}) {
    if (seconds <= most.count()) return Seconds{seconds};
  }
  return std::nullopt;
}

/// A file scripts its own duration with controls AT TIME and rules on SYSTEM TIME. A run that
/// settles repeats that *script*.
class Script {
 public:
  /// It refers to the network.
  explicit Script(const Network& network) : network_{network} {
    const auto note = [&](double time, const Action& action) {
      if (time > 0) events_.emplace(time, action.link, action.status, action.setting);
    };
    for (const Control& control : network.controls) {
      if (control.trigger == Trigger::elapsed_time) note(control.value, control.action);
    }
    for (const Rule& rule : network.rules) {
      for (const Premise& premise : rule.premises) {
        if (is_timed(premise))
          note(premise.value, rule.then_actions.empty() ? Action{} : rule.then_actions[0]);
      }
    }
  }

  /// The file's duration, unless whole days were meant: it ends within an hour of them, or only
  /// starts over after them. A script that outlasts the duration runs to its last day's end.
  /// Nothing if there is no script.
  std::optional<Seconds> period() const {
    if (events_.empty()) return std::nullopt;
    const Seconds duration = network_.times.duration;
    check_time("duration", duration);
    const Seconds last{std::llround(std::min(std::get<0>(*events_.rbegin()), 1e9))};
    const Seconds up = std::chrono::ceil<std::chrono::days>(std::max(duration, last));
    if (last > duration || last == Seconds{0}) return std::max(up, one_day);
    if (duration < one_day) return one_day % duration == Seconds{0} ? duration : up;
    if (up - duration <= std::chrono::hours{1}) return up;
    return repeats_after(up - one_day, duration) ? up - one_day : duration;
  }

  /// What the script takes to come round, as it may spell out the same days several times. Nothing
  /// if it does not, and outlasts its file by weeks: it is then a record of operation.
  std::optional<Seconds> turn(Seconds period) const {
    for (Seconds turn = one_day; 2 * turn <= std::min(period, 2 * days_in_year * one_day);
         turn += one_day) {
      if (period % turn == Seconds{0} && repeats_after(turn, period)) return turn;
    }
    if (period > network_.times.duration + 14 * one_day) return std::nullopt;
    return period;
  }

  /// A link that only the script acts on, and never brings back, starts each period as it starts
  /// the run. These are the actions that do so.
  std::vector<Action> restarts(Seconds period) const {
    std::map<Index, bool> stays;
    const auto note = [&](const Action& action, bool scripted) {
      const Action start = initial(action.link);
      const bool back = action.status == start.status && action.setting == start.setting;
      bool& own = stays.try_emplace(action.link, true).first->second;
      own = own && scripted && !back && !network_.links[action.link].speed_pattern;
    };
    for (const Control& control : network_.controls) {
      note(control.action, control.trigger == Trigger::elapsed_time &&
                               std::fmod(control.value, static_cast<double>(period.count())) != 0);
    }
    for (const Rule& rule : network_.rules) {
      const bool scripted =
          rule.else_actions.empty() && std::ranges::all_of(rule.premises, is_timed);
      for (const Action& action : rule.then_actions) note(action, scripted);
      for (const Action& action : rule.else_actions) note(action, false);
    }
    std::vector<Action> all;
    for (const auto& [link, restarted] : stays) {
      if (restarted) all.push_back(initial(link));
    }
    return all;
  }

 private:
  static bool is_timed(const Premise& premise) {
    return premise.quantity == Quantity::elapsed_time;
  }

  Action initial(Index index) const {
    const Link& link = network_.links[index];
    const bool speeds =
        link.kind == LinkKind::pump && link.status == LinkStatus::open && link.setting != 1;
    if (speeds || link.status == LinkStatus::active)
      return {index, LinkStatus::active, link.setting};
    return {index, link.status};
  }

  /// Whether, before the `end`, each event has its like so much earlier and later.
  bool repeats_after(Seconds shift, Seconds end) const {
    const auto inside = [&](double time) {
      return time > 0 && time < static_cast<double>(end.count());
    };
    const auto has_like = [&](auto event, Seconds by) {
      return !inside(std::get<0>(event)) ||
             !inside(std::get<0>(event) += static_cast<double>(by.count())) ||
             events_.contains(event);
    };
    return std::ranges::all_of(events_, [&](const auto& event) {
      return has_like(event, shift) && has_like(event, -shift);
    });
  }

  const Network& network_;
  std::set<std::tuple<double, Index, LinkStatus, std::optional<double>>> events_;
};

}  // namespace cbsp::water::detail
