#pragma once

/// \file
/// Where stations go and what they dose. Needs Clp: link to cbsp::dosing.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/station_plan.hpp>

#include <vector>

namespace cbsp::water {

/// Chooses sites and doses together, so that customers stay in the band with little chlorine:
///
///     StationPlan plan = plan_stations(read_inp("town.inp"), {.target = 0.02});
///
/// The scenarios share the sites, and by default each gets its own doses. Leave out their
/// hydraulics, and each is solved until it has settled. Any that are given should have every event,
/// and are used whole.
/// The search is a heuristic, with no bound. Every share in the result comes from a fresh
/// simulation, and a run that settles is also tried on the days that follow.
///
/// Throws an InputError for bad options, limits that no set can meet, scenarios with different
/// nodes, chemistry that cannot be chlorine's and a network without demand. Throws a
/// ComputationError if the hydraulics or Clp fail, or the network does not settle.
CBSP_ENTRY StationPlan plan_stations(std::vector<Scenario> scenarios, const PlanOptions& options);

/// The same for one network.
CBSP_ENTRY StationPlan plan_stations(Network network, const PlanOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_DOSING

#include <cbsp/water/detail/planning/planner.hpp>

#include <utility>

namespace cbsp::water {

CBSP_ENTRY StationPlan plan_stations(std::vector<Scenario> scenarios, const PlanOptions& options) {
  return detail::Planner{std::move(scenarios), options}.run();
}

CBSP_ENTRY StationPlan plan_stations(Network network, const PlanOptions& options) {
  std::vector<Scenario> only(1);
  only[0].network = std::move(network);
  return plan_stations(std::move(only), options);
}

}  // namespace cbsp::water

#endif
