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

#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/warm_up.hpp>
#include <cbsp/water/detail/model/scenarios.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/solver/check.hpp>
#include <cbsp/water/detail/solver/simulation.hpp>

namespace cbsp::water {

CBSP_ENTRY Hydraulics solve_settled(const Network& network, const SettlingOptions& options) {
  using detail::WarmUp;
  detail::check_days(options.days);
  detail::solver::check_network(network);
  detail::check_windows(network, detail::one_day, options.step);
  detail::solver::Simulation simulation{network, options.step, true};
  Seconds end{0};
  const auto run_until = [&](Seconds least) {
    end = (least + options.step - Seconds{1}) / options.step * options.step;
    simulation.run_until(end, {});
    // The end is not known yet, and most networks take about a week.
    const double days = std::chrono::duration<double>{end} / detail::one_day;
    if (options.on_progress) options.on_progress(days / (days + 4));
  };
  run_until(options.days * detail::one_day);
  detail::Flows flows{network, simulation.hydraulics(), WarmUp::step};
  detail::DecayRates slowest;
  WarmUp warm_up{flows, slowest};
  for (;; run_until(end + detail::one_day), flows.extend()) {
    detail::AnyOrder{network, flows}.add_slowest(slowest);
    if (warm_up.unsettled(options.days) <= WarmUp::tolerated || end >= WarmUp::cap) break;
  }
  const auto warnings = warm_up.warnings(options.days);
  Hydraulics hydraulics = std::move(simulation).finish();
  detail::add_warnings(hydraulics.warnings, warnings);
  if (options.on_progress) options.on_progress(1);
  return hydraulics;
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
