#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

namespace cbsp::water {

/// Simulates the network's hydraulics over time: without a Purpose as EPANET 2.3 does, and for
/// chlorine without a duration as `solve_settled` does. Throws an InputError for a faulty network
/// or a request over the limits, and a ComputationError if there is no solution. Several threads
/// may solve one network at once.
CBSP_ENTRY Hydraulics solve_hydraulics(const Network& network,
                                       const HydraulicsOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/hydraulics/simulation.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/settling.hpp>

#include <utility>

namespace cbsp::water {

CBSP_ENTRY Hydraulics solve_hydraulics(const Network& network, const HydraulicsOptions& options) {
  if (detail::settles(options))
    return detail::Settling{network, {.step = options.step}}.run(options.on_progress);
  detail::solver::Simulation simulation{network, options};
  simulation.run_until(detail::duration_of(network, options), options.on_progress);
  return std::move(simulation.hydraulics());
}

}  // namespace cbsp::water

#endif
