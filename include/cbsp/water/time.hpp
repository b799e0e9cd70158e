#pragma once

#include <cbsp/detail/support.hpp>

#include <chrono>
#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <string>
#include <string_view>

namespace cbsp::water {

/// Whole seconds: a length of time, or the time since the start of a simulation.
using Seconds = std::chrono::seconds;

/// The clock of a simulation. Elapsed time starts at 0.
struct Times {
  Seconds duration{0};           ///< Of the simulation. 0 asks for a single instant.
  Seconds hydraulic_step{3600};  ///< The longest time between two solutions.
  Seconds pattern_step{3600};    ///< How long each factor of a pattern holds.
  Seconds pattern_start{0};      ///< How far into the patterns the simulation starts.
  Seconds report_step{3600};     ///< The file's REPORT TIMESTEP.
  Seconds rule_step{360};        ///< How often the rules are checked.
  Seconds start_clock{0};        ///< The time of day at the start, from midnight.
};

namespace detail {

/// Far beyond any use, and small enough that sums of times cannot overflow.
inline constexpr Seconds max_time{1'000'000'000'000'000};

inline void check_time(std::string_view what, Seconds time, Seconds least = Seconds{0}) {
  if (time >= least && time <= max_time) return;
  cbsp::detail::reject("the ", what, " is ", time.count(), " s: it must be from ", least.count(),
                       " s to ", max_time.count(), " s");
}

inline void check_pattern_times(const Times& times) {
  check_time("pattern step", times.pattern_step, Seconds{1});
  check_time("pattern start", times.pattern_start);
}

}  // namespace detail

/// An elapsed time as EPANET's reports spell it: "27:05:00".
inline std::string spell_elapsed(Seconds time) {
  const auto sixtieths = [](Seconds::rep count) {
    const auto digits = std::abs(count % 60);
    return (digits < 10 ? ":0" : ":") + std::to_string(digits);
  };
  return cbsp::detail::message(time < Seconds{0} ? "-" : "", std::abs(time.count() / 3600)) +
         sixtieths(time.count() / 60) + sixtieths(time.count());
}

/// A length of time in the largest unit that keeps it whole: "24 h", "30 min" or "10 s".
inline std::string spell_time(std::chrono::duration<double> time) {
  using cbsp::detail::message;
  const double seconds = time.count();
  const auto digits = std::setprecision(seconds == std::floor(seconds) ? 15 : 6);
  if (std::fmod(seconds, 3600) == 0) return message(digits, seconds / 3600, " h");
  if (std::fmod(seconds, 60) == 0) return message(digits, seconds / 60, " min");
  return message(digits, seconds, " s");
}

}  // namespace cbsp::water
