#pragma once

#include <cbsp/water/critical_hours.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace cbsp::water::detail {

/// Whether a window shares any time of day with the range. `start` counts from a midnight.
inline bool overlaps(const ClockRange& range, Seconds start, Seconds length) {
  if (std::min(range.from, range.until) < Seconds{0} ||
      std::max(range.from, range.until) > one_day || range.from == range.until) {
    cbsp::detail::reject("the critical hours run from ", range.from.count(), " s to ",
                         range.until.count(), " s: these must be two different times of day");
  }
  const Seconds span = range.until - range.from + (range.until < range.from ? one_day : Seconds{0});
  const Seconds into = (start % one_day - range.from + one_day) % one_day;
  // The window starts within the range, or lasts until the range next starts.
  return into < span || (span > Seconds{0} && into + length > one_day);
}

inline double consumption(const Network& network, const HydraulicState& state) {
  check_values("demand", state.demand, network.nodes, state.time);
  double total = 0;
  for (std::size_t i = 0; i < network.nodes.size(); ++i) {
    if (network.nodes[i].kind == NodeKind::junction) total += std::max(0.0, state.demand[i]);
  }
  return total;
}

/// Which of the windows that start at these states are critical.
inline std::vector<bool> critical_windows(const Network& network,
                                          const std::vector<const HydraulicState*>& starts,
                                          Seconds window, const CriticalHours& hours) {
  if (!hours.clock.empty()) check_time("start clock time", network.times.start_clock);
  double highest = 0;
  for (const auto* state : starts) {
    if (hours.peak) highest = std::max(highest, consumption(network, *state));
  }
  std::vector<bool> critical;
  for (const auto* state : starts) {
    const auto within = [&](const ClockRange& range) {
      return overlaps(range, network.times.start_clock + state->time, window);
    };
    critical.push_back(std::ranges::any_of(hours.clock, within) ||
                       (hours.peak && consumption(network, *state) >= 0.95 * highest));
  }
  return critical;
}

}  // namespace cbsp::water::detail
