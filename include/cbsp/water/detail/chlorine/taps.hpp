#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <iterator>
#include <span>
#include <vector>

namespace cbsp::water::detail {

/// A junction that draws water at one of a run's times.
struct Tap {
  Index time;  ///< Its place among those times.
  Index node;
  double demand;
};

/// The last state at or before a time of 0 or more.
inline const HydraulicState& state_at(const Hydraulics& hydraulics, Seconds time) {
  return *std::prev(std::ranges::upper_bound(hydraulics.states, time, {}, &HydraulicState::time));
}

/// The taps at those of the times that lie after `start`, by time and then by node.
inline std::vector<Tap> open_taps(const Network& network, const Hydraulics& hydraulics,
                                  std::span<const Seconds> times, Seconds start) {
  std::vector<Tap> taps;
  for (Index time = 0; time < std::ssize(times); ++time) {
    if (times[time] <= start) continue;
    const HydraulicState& state = state_at(hydraulics, times[time]);
    for (Index node = 0; node < std::ssize(network.nodes); ++node) {
      if (network.nodes[node].kind != NodeKind::junction) continue;
      if (state.demand[node] > 0) taps.push_back({time, node, state.demand[node]});
    }
  }
  return taps;
}

/// Where the last days of a run start, by which it is judged.
inline Seconds judged_from(Seconds duration, Index days = 1) {
  return std::max(duration - days * one_day, Seconds{0});
}

/// The taps of those days, with each demand as a share of their sum.
inline std::vector<Tap> judged_taps(const Network& network, const Hydraulics& hydraulics,
                                    std::span<const Seconds> times, Index days = 1) {
  std::vector<Tap> taps = open_taps(network, hydraulics, times, judged_from(times.back(), days));
  double total = 0;
  for (const Tap& tap : taps) total += tap.demand;
  for (Tap& tap : taps) tap.demand /= total;
  return taps;
}

}  // namespace cbsp::water::detail
