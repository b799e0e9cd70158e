#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/model/upwind.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <span>
#include <utility>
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

/// By node: whether no water gets there from a reservoir, a tank or a well. Demands that do not
/// depend on pressure are drawn there all the same. Empty if there is no such node.
inline std::vector<bool> cut_off_nodes(const Network& network, const HydraulicState& state) {
  const Index nodes = std::ssize(network.nodes);
  const auto ends = [&](std::size_t i) {
    const Link& link = network.links[i];
    return state.flow[i] > 0 ? std::pair{link.from, link.to} : std::pair{link.to, link.from};
  };
  std::vector<double> in(nodes);
  std::vector<double> out(state.demand);
  for (std::size_t i = 0; i < network.links.size(); ++i) {
    out[ends(i).first] += std::abs(state.flow[i]);
    in[ends(i).second] += std::abs(state.flow[i]);
  }
  std::vector<Index> waiting;
  bool balanced = true;
  for (Index node = 0; node < nodes; ++node) {
    if (network.nodes[node].kind != NodeKind::junction || state.demand[node] < 0) {
      waiting.push_back(node);
    } else if (out[node] > 2 * in[node] + stagnant_flow) {
      balanced = false;
    }
  }
  if (balanced) return {};
  std::vector<std::vector<Index>> fed(nodes);
  for (std::size_t i = 0; i < network.links.size(); ++i) {
    if (state.flow[i] != 0) fed[ends(i).first].push_back(ends(i).second);
  }
  std::vector<bool> cut_off(nodes, true);
  while (!waiting.empty()) {
    const Index node = waiting.back();
    waiting.pop_back();
    if (cut_off[node]) waiting.insert(waiting.end(), fed[node].begin(), fed[node].end());
    cut_off[node] = false;
  }
  return cut_off;
}

/// The taps at those of the times that lie after `start`, by time and then by node. Those that are
/// cut off get no water to judge, and go into that list if there is one.
inline std::vector<Tap> open_taps(const Network& network, const Hydraulics& hydraulics,
                                  std::span<const Seconds> times, Seconds start,
                                  std::vector<Tap>* cut_off = nullptr) {
  std::vector<Tap> taps;
  for (Index time = 0; time < std::ssize(times); ++time) {
    if (times[time] <= start) continue;
    const HydraulicState& state = state_at(hydraulics, times[time]);
    const std::vector<bool> dry = cut_off_nodes(network, state);
    for (Index node = 0; node < std::ssize(network.nodes); ++node) {
      if (network.nodes[node].kind != NodeKind::junction || state.demand[node] <= 0) continue;
      if (std::vector<Tap>* list = dry.empty() || !dry[node] ? &taps : cut_off)
        list->push_back({time, node, state.demand[node]});
    }
  }
  return taps;
}

/// Where the last days of a run start, by which it is judged.
inline Seconds judged_from(Seconds duration, Index days = 1) {
  return std::max(duration - days * one_day, Seconds{0});
}

/// The taps of those days, with each demand as a share of the sum of both lists.
struct JudgedTaps {
  std::vector<Tap> served{};
  std::vector<Tap> cut_off{};
};

inline JudgedTaps judged_taps(const Network& network, const Hydraulics& hydraulics,
                              std::span<const Seconds> times, Index days = 1) {
  JudgedTaps taps;
  taps.served =
      open_taps(network, hydraulics, times, judged_from(times.back(), days), &taps.cut_off);
  double total = 0;
  for (const auto* list : {&taps.served, &taps.cut_off}) {
    for (const Tap& tap : *list) total += tap.demand;
  }
  for (auto* list : {&taps.served, &taps.cut_off}) {
    for (Tap& tap : *list) tap.demand /= total;
  }
  return taps;
}

}  // namespace cbsp::water::detail
