#pragma once

#include <cbsp/progress.hpp>
#include <cbsp/water/chlorine_series.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <utility>

namespace cbsp::water {

struct ChlorineOptions {
  std::chrono::duration<double> quality_step{30};
  Seconds report_step{3600};
  Progress on_progress{};
};

/// The chlorine at each report step and at the end of the hydraulics, which should hold every
/// event. Initial qualities, reactions and sources have EPANET's meaning.
inline ChlorineSeries simulate_chlorine(const Network& network, const Hydraulics& hydraulics,
                                        const ChlorineOptions& options = {}) {
  const detail::FlowPlan plan{network, hydraulics, options.quality_step};
  detail::ChlorineRun run = detail::run_chlorine(
      plan, network, detail::report_times(plan, options.report_step), options.on_progress);
  run.series.warnings = detail::chlorine_warnings(network);
  return std::move(run.series);
}

}  // namespace cbsp::water
