#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/dosing/epanet_faults.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/solver.hpp>

#include <chrono>
#include <optional>

namespace cbsp::water::detail {

/// Turns pipes end for end whenever their flow reverses after a standstill. Each then lies between
/// two new junctions, which links without volume join to its nodes, straight or crosswise.
inline void turn_after_standstills(Network& network, Hydraulics& hydraulics) {
  for (Index pipe = 0, count = std::ssize(network.links); pipe < count; ++pipe) {
    const std::vector<Index> turns = reversals_from_rest(hydraulics, pipe);
    if (turns.empty() || pipe_volume(network.links[pipe]) == 0) continue;
    const Index first = std::ssize(network.nodes);
    const Index from = std::exchange(network.links[pipe].from, first);
    const Index to = std::exchange(network.links[pipe].to, first + 1);
    network.nodes.resize(first + 2, {.initial_quality = network.nodes[to].initial_quality});
    for (const auto& [a, b] :
         {std::pair{from, first}, {first + 1, to}, {from, first + 1}, {first, to}})
      network.links.push_back({.kind = LinkKind::pump, .from = a, .to = b});
    bool crossed = false;
    for (Index k = 0; HydraulicState & state : hydraulics.states) {
      crossed ^= std::ranges::binary_search(turns, k++);
      const double straight = crossed ? 0 : state.flow[pipe];
      const double across = state.flow[pipe] - straight;
      state.flow[pipe] = straight - across;
      state.flow.insert(state.flow.end(), {straight, straight, across, across});
    }
  }
  for (HydraulicState& state : hydraulics.states) {
    for (auto* by_node : {&state.demand, &state.volume}) by_node->resize(network.nodes.size());
    state.head.clear();
    state.skips_events = false;
  }
}

/// The last day of a run with these faults. It has no demand if they make the hydraulics fail.
inline Compliance imitate(const EpanetFaults& faults, Network network, const Hydraulics& given,
                          const Band& band) {
  constexpr double hp_per_kw = 1 / 0.7457;
  for (const Index pump : faults.pumps) network.links[pump].power *= hp_per_kw;
  for (const Index tank : faults.tanks) network.nodes[tank].tank.overflows = true;
  // Only differences between two runs count here, so a large network can take a long step.
  const Seconds step = affordable_step(network, given.states.back().time, 3e6);
  std::optional<Hydraulics> own;
  try {
    if (faults.change_flows())
      own = solve_hydraulics(network, {.duration = given.states.back().time, .every_event = true});
  } catch (const ComputationError&) {
    return {.has_demand = false};
  }
  for (const Index pipe : faults.check_valves)
    network.links[pipe].length = network.links[pipe].wall_decay = 0;
  if (!faults.reversals.empty()) turn_after_standstills(network, own ? *own : own.emplace(given));
  return JudgedRun{network, own ? *own : given, step}.simulate(network, {band}).compliance;
}

}  // namespace cbsp::water::detail
