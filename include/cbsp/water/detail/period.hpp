#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <optional>

/// What HydraulicsOptions ask for.
namespace cbsp::water::detail {

inline constexpr Seconds one_day = std::chrono::hours{24};

/// How long a run of chlorine lasts unless the user says, and how much of it is judged. The days
/// before are its warm-up.
struct RunPolicy {
  Index days = 1;             ///< So many at the end are judged.
  Seconds least_duration{0};  ///< It lasts as long as the file says, but at least this.
  bool settles = false;       ///< It lasts until the judged days have settled instead.
  bool doses_vary = false;    ///< Whether doses that change through the day will be tried on it.
};

inline constexpr RunPolicy as_filed{};                                ///< Of `chlorine`.
inline constexpr RunPolicy warmed_up{.least_duration = 4 * one_day};  ///< Of `dose` and coverage.
/// Of `plan`, which judges more days where the network's cycle needs them.
inline constexpr RunPolicy until_settled{.days = 3, .settles = true};

/// Where the last days of a run start.
inline Seconds judged_from(Seconds duration, Index days) {
  return std::max(duration - days * one_day, Seconds{0});
}

/// How many days at the end of a run are judged.
inline void check_days(Index days) {
  if (days < 1 || days > 14)
    cbsp::detail::reject(days, " days are to be judged: it must be from 1 to 14");
}

inline Seconds duration_of(const Network& network, const HydraulicsOptions& options) {
  const Seconds own = network.times.duration;
  if (options.duration || !options.purpose) return options.duration.value_or(own);
  const Seconds usable = own < options.step ? one_day : own;
  return std::max(usable,
                  (options.purpose == Purpose::dosing ? warmed_up : as_filed).least_duration);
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
  return options.every_event || options.purpose.value_or(Purpose::windows) != Purpose::windows;
}

/// The longest of the steps that people choose within `most`, to name in advice.
inline std::optional<Seconds> round_step_under(std::chrono::duration<double> most) {
  for (const int seconds : {3600, 1800, 900, 600, 300, 120, 60, 30, 20, 10, 5, 2, 1}) {
    if (seconds <= most.count()) return Seconds{seconds};
  }
  return std::nullopt;
}

}  // namespace cbsp::water::detail
