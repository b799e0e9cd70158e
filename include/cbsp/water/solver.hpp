#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/error.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <utility>

namespace cbsp::water {

/// Simulates the network's hydraulics over time, as EPANET 2.3 does. Throws an InputError for a
/// faulty network or a request over the limits, and a ComputationError if there is no solution.
/// Several threads may solve one network at once.
CBSP_ENTRY Hydraulics solve_hydraulics(const Network& network,
                                       const HydraulicsOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/solver/check.hpp>
#include <cbsp/water/detail/solver/simulation.hpp>

namespace cbsp::water {

CBSP_ENTRY Hydraulics solve_hydraulics(const Network& network, const HydraulicsOptions& options) {
  detail::solver::check_network(network);
  detail::solver::Simulation simulation{network, options.step, detail::wants_events(options)};
  simulation.run_until(detail::duration_of(network, options), options.on_progress);
  return std::move(simulation).finish();
}

}  // namespace cbsp::water

#endif
