#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <optional>

/// What HydraulicsOptions ask for.
namespace cbsp::water::detail {

inline constexpr Seconds one_day = std::chrono::hours{24};

/// Where the last days of a run start.
inline Seconds judged_from(Seconds duration, Index days) {
  return std::max(duration - days * one_day, Seconds{0});
}

/// The longest that a network may take to settle, or a cycle to repeat.
inline constexpr Index days_in_year = 366;

/// How many days at the end of a run are judged.
inline void check_days(Index days) {
  if (days < 1 || days > 2 * days_in_year)
    cbsp::detail::reject(days, " days are to be judged: it must be from 1 to ", 2 * days_in_year);
}

inline Seconds judged_from(const Hydraulics& hydraulics) {
  check_days(hydraulics.judged_days);
  return judged_from(hydraulics.states.back().time, hydraulics.judged_days);
}

inline bool carries_chlorine(const HydraulicsOptions& options) {
  return options.purpose.value_or(Purpose::windows) != Purpose::windows;
}

inline bool settles(const HydraulicsOptions& options) {
  return carries_chlorine(options) && !options.duration;
}

/// Of a run that does not settle.
inline Seconds duration_of(const Network& network, const HydraulicsOptions& options) {
  const Seconds own = network.times.duration;
  const Seconds asked = options.duration.value_or(options.purpose ? file_duration : own);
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

inline bool wants_events(const HydraulicsOptions& options) {
  return options.every_event || carries_chlorine(options);
}

/// The longest of the steps that people choose within `most`, to name in advice.
inline std::optional<Seconds> round_step_under(std::chrono::duration<double> most) {
  for (const int seconds : {3600, 1800, 900, 600, 300, 120, 60, 30, 20, 10, 5, 2, 1}) {
    if (seconds <= most.count()) return Seconds{seconds};
  }
  return std::nullopt;
}

}  // namespace cbsp::water::detail
