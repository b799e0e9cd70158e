#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/io/id_table.hpp>
#include <cbsp/water/detail/model/arrivals.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <map>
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

struct ReachOptions {
  Seconds within{std::chrono::hours{24}};  ///< Water that takes longer does not count.
};

namespace detail {

/// How long one station is the first at a link, and the sum of its travel times by that weight.
struct Lead {
  double weight = 0;
  double seconds = 0;
};

/// By link of the first network, then by the station's place in its list.
using Leads = std::vector<std::map<Index, Lead>>;

inline void add_leads(Leads& leads, const Network& first, const Scenario& scenario,
                      std::span<const Index> stations, Seconds within) {
  const NodeLookup nodes{scenario.network};
  std::vector<Index> own;
  for (const Index node : stations) {
    cbsp::detail::check_index("station", node, std::ssize(first.nodes));
    own.push_back(nodes.at(first.nodes[node].id));
  }
  IdTable links;
  for (const Link& link : first.links) links.add(link.id);
  std::vector<std::optional<Index>> counterparts;
  counterparts.reserve(scenario.network.links.size());
  for (const Link& link : scenario.network.links) counterparts.push_back(links.find(link.id));

  const std::vector<HydraulicState>& states = scenario.hydraulics.states;
  if (states.size() < 2) cbsp::detail::reject("the hydraulics hold no window: the duration is 0");
  const std::chrono::duration<double> period = states.back().time - states.front().time;
  for (std::size_t k = 0; k + 1 < states.size(); ++k) {
    const double weight = scenario.probability * ((states[k + 1].time - states[k].time) / period);
    if (!(weight > 0)) continue;
    for (const Arrival& arrival : first_arrivals(scenario.network, states[k], own, within)) {
      if (!counterparts[arrival.link]) continue;
      Lead& lead = leads[*counterparts[arrival.link]][arrival.station];
      lead.weight += weight;
      lead.seconds += weight * arrival.seconds;
    }
  }
}

}  // namespace detail

/// Which station reaches each link of the first scenario. The flows of each hydraulic state are
/// held steady, and the link goes to the station whose water gets there first. States count by
/// their length and scenarios by their probability; the earlier station wins a tie.
/// It ignores decay and dilution, and water that a tank stores to release in a later state.
inline std::vector<LinkReach> reach(std::span<const Scenario> scenarios,
                                    std::span<const Index> stations,
                                    const ReachOptions& options = {}) {
  double total = 0;
  for (const Scenario& scenario : scenarios) total += std::max(scenario.probability, 0.0);
  if (!(total > 0 && std::isfinite(total)))
    cbsp::detail::reject("reach needs a scenario with a finite probability above 0");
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
