#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <span>

namespace cbsp::water {

/// Where to put booster stations: the paper's Algorithm 1 in every window of every scenario, and
/// then one set for them all. The hydraulics should be those of
/// `hydraulics_for(options.objective)`.
///
/// Throws an InputError for limits that no set can meet, scenarios with different nodes, hydraulics
/// that lack a window's start, and any index or number that it cannot use. Throws a
/// ComputationError if a metric overflows or is not finite.
CBSP_ENTRY Placement place(std::span<const Scenario> scenarios, const PlacementOptions& options);

/// The same for one network.
CBSP_ENTRY Placement place(Network network, Hydraulics hydraulics, const PlacementOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/placement/run.hpp>
#include <cbsp/water/detail/placement/served.hpp>

#include <utility>

namespace cbsp::water {

CBSP_ENTRY Placement place(std::span<const Scenario> scenarios, const PlacementOptions& options) {
  Placement placement = detail::PlacementRun{scenarios, options}.run();
  if (options.objective.model.district.empty())
    detail::add_demand_reached(placement, scenarios, options);
  return placement;
}

CBSP_ENTRY Placement place(Network network, Hydraulics hydraulics,
                           const PlacementOptions& options) {
  const Scenario only{.network = std::move(network), .hydraulics = std::move(hydraulics)};
  return place({&only, 1}, options);
}

}  // namespace cbsp::water

#endif
