#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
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

#include <cbsp/water/detail/model/arrivals.hpp>
#include <cbsp/water/detail/model/scenarios.hpp>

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
