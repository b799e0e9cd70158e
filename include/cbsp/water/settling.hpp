#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>
#include <cbsp/water/scenario_files.hpp>

#include <optional>

namespace cbsp::water {

/// What `solve_settled` must settle, and which states it gives.
struct SettlingOptions {
  Index days = 1;      ///< The fewest days at the end that are to be judged.
  Seconds step{3600};  ///< There is a state at each multiple of it, and at every event.
  Band band{};         ///< The shares that must no longer move are those outside it,
  std::optional<double> thm_limit{};  ///< and with reactants that over so many µg/L, or over 80.
  Progress on_progress{};             ///< Hears an estimate of the share that is done.
};

/// Hydraulics for chlorine that run until the network has settled. Their `judged_days` hold the
/// whole cycle of the patterns and the tanks, no longer depend on the chlorine at the start, and
/// have the shares that the days after them have too.
///
/// Apply the chemistry first, since decay decides how long it takes. Throws as `solve_hydraulics`
/// does, an InputError for bad options or chemistry, and a ComputationError if a simulated year
/// does not settle.
CBSP_ENTRY Hydraulics solve_settled(const Network& network, const SettlingOptions& options = {});

/// The same for each scenario, which may each take their own time. It treats threads, warnings and
/// failures as `solve_scenarios` does.
CBSP_ENTRY void solve_settled(ScenarioSet& set, const SettlingOptions& options = {},
                              int threads = 0);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/settling.hpp>

namespace cbsp::water {

CBSP_ENTRY Hydraulics solve_settled(const Network& network, const SettlingOptions& options) {
  const detail::Aim aim{.band = options.band, .thm_limit = options.thm_limit};
  return detail::Settling{network, {aim, options.days, options.step}}.run(options.on_progress);
}

CBSP_ENTRY void solve_settled(ScenarioSet& set, const SettlingOptions& options, int threads) {
  detail::solve_each(set.scenarios, set.warnings, threads, options.on_progress,
                     [&](Index s, const Progress& on_progress) {
                       SettlingOptions own = options;
                       own.on_progress = on_progress;
                       return solve_settled(set.scenarios[s].network, own);
                     });
}

}  // namespace cbsp::water

#endif
