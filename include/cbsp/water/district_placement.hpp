#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/districts.hpp>
#include <cbsp/water/placement.hpp>
#include <cbsp/water/scenario.hpp>

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water {

/// Places each district's stations on its own model, in which the water that comes from other
/// districts is a fixed input. `options.stations` is the total, unless every district has a count.
/// Throws as `place` does, and an InputError unless each node is in one district and the counts
/// fit, or if there is a budget, a quota or the coverage metric.
CBSP_ENTRY DistrictPlacement place_by_district(std::span<const Scenario> scenarios,
                                               std::span<const District> districts,
                                               const PlacementOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/placement/district_counts.hpp>
#include <cbsp/water/detail/placement/placement_run.hpp>
#include <cbsp/water/detail/placement/search_limits.hpp>
#include <cbsp/water/detail/placement/served_demand.hpp>

namespace cbsp::water {

CBSP_ENTRY DistrictPlacement place_by_district(std::span<const Scenario> scenarios,
                                               std::span<const District> districts,
                                               const PlacementOptions& options) {
  if (scenarios.empty()) cbsp::detail::reject("there are no scenarios");
  if (options.budget || !options.quotas.empty()) {
    cbsp::detail::reject(
        "districts have counts of their own, so they take no budget and no quotas");
  }
  const Network& network = scenarios[0].network;
  PlacementOptions own = options;
  own.stations = options.stations.value_or(1);
  const auto room = detail::room_in(
      districts, network, detail::checked_limits(own, std::ssize(network.nodes)).candidates);
  const std::vector<Index> counts =
      detail::stations_for(districts, network, room, options.stations);

  DistrictPlacement result;
  detail::Meter meter{options.on_progress};
  std::vector<Index> stations;
  for (std::size_t d = 0; d < districts.size(); ++d) {
    own.stations = counts[d];
    own.objective.model.district = districts[d].nodes;
    own.on_progress = meter.part(0.4 / static_cast<double>(districts.size()));
    if (counts[d] == 0) own.on_progress(1);
    result.parts.push_back(counts[d] > 0 ? place(scenarios, own) : Placement{});
    stations.insert(stations.end(), result.parts[d].stations.begin(),
                    result.parts[d].stations.end());
  }
  own.stations = std::ssize(stations);
  own.objective.model.district.clear();
  own.on_progress = meter.part(0.6);
  detail::PlacementRun run{scenarios, own};
  result.whole = run.run();
  result.combined = result.whole;
  detail::set_stations(result.combined, std::move(stations), options.costs);
  run.score(result.combined);
  detail::add_demand_reached(result.combined, scenarios, own);
  detail::add_demand_reached(result.whole, scenarios, own);
  return result;
}

}  // namespace cbsp::water

#endif
