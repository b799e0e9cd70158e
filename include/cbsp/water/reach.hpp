#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/scenario.hpp>

#include <chrono>
#include <optional>
#include <span>
#include <vector>

namespace cbsp::water {

/// How the stations' water gets to one link.
struct LinkReach {
  /// The node of the station whose water is first most often. None if no station's ever arrives.
  std::optional<Index> station{};
  double share = 0;  ///< The part of the time in which any station reaches the link.
  /// From `station` to the link's inlet, in the mean over the times when it is first.
  std::chrono::duration<double> travel_time{0};
};

/// How far `reach` follows the water.
struct ReachOptions {
  Seconds within{std::chrono::hours{24}};  ///< Water that takes longer does not count.
};

/// Which station reaches each link of the first scenario. The flows of each hydraulic state are
/// held steady, and the link goes to the station whose water gets there first. States count by
/// their length and scenarios by their probability; the earlier station wins a tie.
/// It ignores decay and dilution, and water that a tank stores to release in a later state.
/// Throws an InputError for a station out of range, a bad probability, and hydraulics that span no
/// time or do not fit their network.
CBSP_ENTRY std::vector<LinkReach> reach(std::span<const Scenario> scenarios,
                                        std::span<const Index> stations,
                                        const ReachOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/structure/graph.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <boost/graph/dijkstra_shortest_paths.hpp>

#include <algorithm>
#include <cmath>
#include <compare>
#include <cstddef>
#include <functional>
#include <map>

namespace cbsp::water::detail {

/// When whose water gets to a node. The least one is first, so a station keeps its own outlets even
/// against one just behind a pump.
struct Arrival {
  double seconds = HUGE_VAL;
  bool travelled = false;
  Index station = 0;  ///< Its place in the list of stations.

  friend auto operator<=>(const Arrival&, const Arrival&) = default;
};

/// By node, along steady flows. A pipe or a tank holds water for its volume over its outflow. A
/// reservoir passes none on.
inline std::vector<Arrival> first_arrivals(const Network& network, const HydraulicState& state,
                                           std::span<const Index> stations) {
  check_values("flow", state.flow, network.links, state.time);
  check_values("volume", state.volume, network.nodes, state.time);
  std::vector<double> outflow(network.nodes.size());
  for (Index link = 0; link < std::ssize(network.links); ++link) {
    const auto [from, to, flow] = transfer_in(network, state, link);
    if (flow >= stagnant_flow) outflow[from] += flow;
  }
  // Boost 1.74's own graphs do not compile with libc++. The rows are first the links, then their
  // ends.
  auto onward = cbsp::detail::Pattern::gather(std::ssize(outflow), [&](const auto& emit) {
    for (Index link = 0; link < std::ssize(network.links); ++link) {
      const auto [from, to, flow] = transfer_in(network, state, link);
      if (flow >= stagnant_flow && network.nodes[to].kind != NodeKind::reservoir && outflow[to] > 0)
        emit(link, from);
    }
  });
  std::vector<double> delays;
  for (auto& row : onward.rows) {
    const auto [from, to, flow] = transfer_in(network, state, row);
    const double in_tank = std::max(state.volume[to], 0.0) / outflow[to];
    delays.push_back(pipe_volume(network.links[row]) / flow + in_tank);
    row = static_cast<cbsp::detail::Vertex>(to);
  }

  std::vector<Arrival> arrivals(network.nodes.size());
  for (Index k = std::ssize(stations) - 1; k >= 0; --k) arrivals[stations[k]] = {0, false, k};
  const std::vector<Index> starts = distinct({stations.begin(), stations.end()});
  const auto after = [](const Arrival& before, double delay) {
    return Arrival{before.seconds + delay, true, before.station};
  };
  std::vector colors(arrivals.size(), boost::white_color);
  boost::dijkstra_shortest_paths_no_init(
      cbsp::detail::PatternGraph{onward}, starts.begin(), starts.end(), boost::dummy_property_map{},
      arrivals.data(), delays.data(), boost::identity_property_map{}, std::less<>{}, after,
      Arrival{0}, boost::default_dijkstra_visitor{}, colors.data());
  return arrivals;
}

/// How long one station is the first at a link, and the sum of its travel times by that weight.
struct Lead {
  double weight = 0;
  double seconds = 0;
};

/// By link of the first network, then by the station's place in its list.
using Leads = std::vector<std::map<Index, Lead>>;

/// Counts the states of one scenario in. The stations are nodes of the `first` network.
inline void add_leads(Leads& leads, const Network& first, const Scenario& scenario,
                      std::span<const Index> stations, Seconds within) {
  check_pipes(scenario.network);
  check_period(scenario.hydraulics);
  const NodeLookup nodes{scenario.network};
  std::vector<Index> own;
  for (const Index node : stations) {
    check_index("station", node, std::ssize(first.nodes));
    own.push_back(nodes.at(first.nodes[node].id));
  }
  IdTable links;
  for (const Link& link : first.links) links.add(link.id);
  std::vector<std::optional<Index>> counterparts;
  counterparts.reserve(scenario.network.links.size());
  for (const Link& link : scenario.network.links) counterparts.push_back(links.find(link.id));

  const std::vector<HydraulicState>& states = scenario.hydraulics.states;
  const std::chrono::duration<double> period = states.back().time - states.front().time;
  for (std::size_t k = 0; k + 1 < states.size(); ++k) {
    const double weight = scenario.probability * ((states[k + 1].time - states[k].time) / period);
    if (!(weight > 0)) continue;
    const std::vector<Arrival> arrivals = first_arrivals(scenario.network, states[k], own);
    for (Index link = 0; link < std::ssize(counterparts); ++link) {
      const auto [from, to, flow] = transfer_in(scenario.network, states[k], link);
      const Arrival& arrival = arrivals[from];
      if (!counterparts[link] || flow < stagnant_flow ||
          arrival.seconds > static_cast<double>(within.count()))
        continue;
      Lead& lead = leads[*counterparts[link]][arrival.station];
      lead.weight += weight;
      lead.seconds += weight * arrival.seconds;
    }
  }
}

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY std::vector<LinkReach> reach(std::span<const Scenario> scenarios,
                                        std::span<const Index> stations,
                                        const ReachOptions& options) {
  const double total = detail::total_probability(scenarios);
  const Network& network = scenarios[0].network;
  detail::Leads leads(network.links.size());
  for (const Scenario& scenario : scenarios)
    detail::add_leads(leads, network, scenario, stations, options.within);

  std::vector<LinkReach> links(leads.size());
  for (std::size_t link = 0; link < links.size(); ++link) {
    for (double most = 0; const auto& [station, lead] : leads[link]) {
      links[link].share = std::min(1.0, links[link].share + lead.weight / total);
      if (lead.weight <= most * (1 + 1e-9)) continue;
      most = lead.weight;
      links[link].station = stations[station];
      links[link].travel_time = std::chrono::duration<double>{lead.seconds / lead.weight};
    }
  }
  return links;
}

}  // namespace cbsp::water

#endif
