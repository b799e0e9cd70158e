#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/solver.hpp>

#include <chrono>
#include <utility>

namespace cbsp::water {

/// The steps of `simulate_chlorine`.
struct ChlorineOptions {
  std::chrono::duration<double> quality_step{30};  ///< From 1 ms to 1 h.
  Seconds report_step{3600};                       ///< The time between two results.
  Progress on_progress{};                          ///< Hears what share is done.
};

/// The chlorine at each report step and at the end of the hydraulics. Initial qualities, reactions,
/// tank models and sources have EPANET's meaning.
///
/// It needs the flows of every event. Hydraulics whose states say `skips_events` are solved again;
/// if that does not repeat them, because they or the network were edited, they are used as they are
/// with a warning. Results from a file need a short report step: see `fit_hydraulics`.
/// Throws an InputError for bad steps, hydraulics of another network and numbers that it cannot
/// use, and a ComputationError if the chlorine grows until it overflows.
CBSP_ENTRY ChlorineSeries simulate_chlorine(const Network& network, const Hydraulics& hydraulics,
                                            const ChlorineOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/warnings.hpp>

namespace cbsp::water {

CBSP_ENTRY ChlorineSeries simulate_chlorine(const Network& network, const Hydraulics& hydraulics,
                                            const ChlorineOptions& options) {
  const detail::Flows plan{network, hydraulics, options.quality_step};
  detail::ChlorineRun run = detail::run_chlorine(
      plan, network, detail::report_times(plan, options.report_step), options.on_progress);
  run.series.warnings = detail::chlorine_warnings(plan);
  return std::move(run.series);
}

}  // namespace cbsp::water

#endif
