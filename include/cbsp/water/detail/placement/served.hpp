#pragma once

/// \file
/// How much of the demand gets water that has passed a station.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The flows of a state, each after those that feed it. A tank gives what it has stored, and so
/// waits for none. Where pumps close a loop, its first node goes first, whereas
/// Boost's topological sort would throw.
inline std::vector<Transfer> transfers_downstream(const Network& network,
                                                  const HydraulicState& state,
                                                  const std::vector<std::vector<Index>>& links_at) {
  const auto transfer = [&](Index link) { return transfer_in(network, state, link); };
  std::vector<Index> waiting(network.nodes.size());
  for (Index link = 0; link < std::ssize(network.links); ++link) {
    const auto [from, to, flow] = transfer(link);
    if (flow >= stagnant_flow && network.nodes[to].kind == NodeKind::junction) ++waiting[to];
  }
  std::vector<Transfer> transfers;
  const auto release = [&](Index node) {
    waiting[node] = -1;
    for (const Index link : links_at[node]) {
      const Transfer own = transfer(link);
      if (own.from == node && own.flow >= stagnant_flow) transfers.push_back(own);
    }
  };
  std::size_t next = 0;
  for (const bool forced : {false, true}) {
    for (Index node = 0; node < std::ssize(waiting); ++node) {
      if (waiting[node] == 0 || (forced && waiting[node] > 0)) release(node);
      for (; next < transfers.size(); ++next) {
        const Index to = transfers[next].to;
        if (waiting[to] > 0 && --waiting[to] == 0) release(to);
      }
    }
  }
  return transfers;
}

/// The share of a scenario's demand that has passed a station, with the flows of each of its first
/// windows held steady. A tank holds the mean of all that it takes in, so water is followed through
/// three tanks.
inline double served_share(const Scenario& scenario, std::span<const Index> stations,
                           Seconds window) {
  const Network& network = scenario.network;
  constexpr std::size_t most_windows = 168;
  const std::size_t nodes = network.nodes.size();
  check_link_ends(network);
  std::vector<std::vector<Index>> links_at(nodes);
  for (Index index = 0; const Link& link : network.links) {
    links_at[link.from].push_back(index);
    links_at[link.to].push_back(index++);
  }
  std::vector<NodeKind> kinds(nodes);
  std::ranges::transform(network.nodes, kinds.begin(), &Node::kind);
  std::vector<bool> doses(nodes);
  for (const Index node : stations) doses[node] = true;

  struct Water {
    double all = 0;
    double dosed = 0;
    double share() const { return all > 0 ? dosed / all : 0; }
  };
  std::vector<const HydraulicState*> states = window_starts(scenario, window);
  states.resize(std::min<std::size_t>(states.size(), most_windows));
  std::vector<std::vector<Transfer>> transfers;
  for (const HydraulicState* state : states) {
    check_state(network, *state);
    transfers.push_back(transfers_downstream(network, *state, links_at));
  }
  std::vector<Water> stored(nodes);
  Water drawn;
  for (int round = 0; round < 4; ++round) {
    std::vector<Water> filling(nodes);
    drawn = {};
    for (std::size_t k = 0; const HydraulicState* state : states) {
      std::vector<Water> inflow(nodes);
      const auto share = [&](Index node) {
        return doses[node] ? 1
                           : (kinds[node] == NodeKind::junction ? inflow : stored)[node].share();
      };
      for (std::size_t node = 0; node < nodes; ++node)
        inflow[node].all = std::max(-state->demand[node], 0.0);
      for (const auto [from, to, flow] : transfers[k++]) {
        Water& sum = (kinds[to] == NodeKind::tank ? filling : inflow)[to];
        sum = {sum.all + flow, sum.dosed + flow * share(from)};
      }
      for (Index node = 0; node < std::ssize(kinds); ++node) {
        const double demand =
            kinds[node] == NodeKind::junction ? std::max(state->demand[node], 0.0) : 0;
        drawn = {drawn.all + demand, drawn.dosed + demand * share(node)};
      }
    }
    stored = std::move(filling);
  }
  return drawn.share();
}

/// Sets `demand_reached`, with a warning if it is low.
inline void add_demand_reached(Placement& placement, std::span<const Scenario> scenarios,
                               const PlacementOptions& options) {
  std::vector<Index> stations = options.objective.existing;
  stations.insert(stations.end(), placement.stations.begin(), placement.stations.end());
  const double total = total_probability(scenarios);
  double share = 0;
  for (const Scenario& scenario : scenarios) {
    const std::vector<Index> own = reordered(match_nodes(scenarios[0], scenario), stations);
    share +=
        scenario.probability / total * served_share(scenario, own, options.objective.model.window);
  }
  placement.demand_reached = std::min(share, 1.0);
  // Coverage aims at the taps that are short, however few they are.
  if (share >= 0.5 || hydraulics_for(options.objective).purpose != Purpose::windows) return;
  placement.warnings.push_back(
      {"little_demand_reached",
       {"the stations' water reaches only ", spell_share(share),
        " of the demand, so a high value of the metric may mean little at ",
        "the tap. To keep customers in the band, use ",
        Option{.command = "plan", .in_cpp = "plan_stations"}, '.'}});
}

}  // namespace cbsp::water::detail
