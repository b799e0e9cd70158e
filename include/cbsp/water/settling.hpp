#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario_files.hpp>

#include <chrono>
#include <utility>

namespace cbsp::water {

/// What `solve_settled` must settle, and which states it gives.
struct SettlingOptions {
  Index days = 1;          ///< How many days at the end will be judged, from 1 to 14.
  Seconds step{3600};      ///< There is a state at each multiple of it, and at every event.
  Progress on_progress{};  ///< Hears an estimate of the share that is done.
};

/// Hydraulics for chlorine that run on, a day at a time, until the chlorine that they start with no
/// longer matters to the judged days. That is when, on each of them, at most 0.5% of the demand
/// gets over 0.5% of it. They stop after 30 days at the latest, and then carry a warning.
///
/// Apply the chemistry first, since decay decides how long it takes. Throws as `solve_hydraulics`
/// does, and an InputError for bad options or chemistry.
CBSP_ENTRY Hydraulics solve_settled(const Network& network, const SettlingOptions& options = {});

/// The same for each scenario, which may each take their own time. It treats threads, warnings and
/// failures as `solve_scenarios` does.
CBSP_ENTRY void solve_settled(ScenarioSet& set, const SettlingOptions& options = {},
                              int threads = 0);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/chlorine/settled_flows.hpp>
#include <cbsp/water/detail/model/scenarios.hpp>

namespace cbsp::water {

CBSP_ENTRY Hydraulics solve_settled(const Network& network, const SettlingOptions& options) {
  detail::SettledFlows run =
      detail::settled_flows(network, options.days, options.step, {}, options.on_progress);
  detail::add_warnings(run.hydraulics.warnings, run.warm_up);
  return std::move(run.hydraulics);
}

CBSP_ENTRY void solve_settled(ScenarioSet& set, const SettlingOptions& options, int threads) {
  detail::solve_each(set.scenarios, set.warnings, threads, options.on_progress,
                     [&](const Scenario& scenario, const Progress& on_progress) {
                       return solve_settled(scenario.network,
                                            {options.days, options.step, on_progress});
                     });
}

}  // namespace cbsp::water

#endif
