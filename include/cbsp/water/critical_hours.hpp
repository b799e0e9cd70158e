#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <vector>

namespace cbsp::water {

/// Times of day, from midnight. `until` is not included, and lies before `from` in a range that
/// passes midnight.
struct ClockRange {
  Seconds from{0};
  Seconds until{0};
};

/// The windows whose sets earn the fourth term of the weight.
struct CriticalHours {
  std::vector<ClockRange> clock{};  ///< Every window that overlaps one of these.
  bool peak = false;                ///< Every window within 5% of its scenario's highest demand.

  bool empty() const { return clock.empty() && !peak; }
};

namespace detail {

inline bool overlaps(const ClockRange& range, Seconds start, Seconds length) {
  constexpr Seconds day = std::chrono::hours{24};
  if (std::min(range.from, range.until) < Seconds{0} || std::max(range.from, range.until) > day ||
      range.from == range.until) {
    cbsp::detail::reject("the critical hours run from ", range.from.count(), " s to ",
                         range.until.count(), " s: these must be two different times of day");
  }
  const Seconds span = range.until - range.from + (range.until < range.from ? day : Seconds{0});
  const Seconds into = (start % day - range.from + day) % day;
  return into < span || (span > Seconds{0} && into + length > day);
}

inline double consumption(const Network& network, const HydraulicState& state) {
  double total = 0;
  for (std::size_t i = 0; i < std::min(network.nodes.size(), state.demand.size()); ++i) {
    if (network.nodes[i].kind == NodeKind::junction) total += std::max(0.0, state.demand[i]);
  }
  return total;
}

/// Which of the windows that start at these states are critical.
inline std::vector<bool> critical_windows(const Network& network,
                                          const std::vector<const HydraulicState*>& starts,
                                          Seconds window, const CriticalHours& hours) {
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

}  // namespace detail
}  // namespace cbsp::water
