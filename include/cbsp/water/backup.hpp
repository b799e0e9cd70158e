#pragma once

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/detail/compiled.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/backup_plan.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/quality_model.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/weighted_sum.hpp>

#include <algorithm>
#include <span>

namespace cbsp::water {

/// Where to take a mobile station while a fixed one is out of service. Throws as `place` does,
/// and an InputError for the coverage metric, an outage outside the period, a failed node that is
/// no station, or if no node is left.
CBSP_ENTRY BackupPlan plan_backups(std::span<const Scenario> scenarios,
                                   const BackupOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/outage.hpp>
#include <cbsp/water/detail/placement/windows.hpp>

namespace cbsp::water {

CBSP_ENTRY BackupPlan plan_backups(std::span<const Scenario> scenarios,
                                   const BackupOptions& options) {
  using cbsp::detail::reject;
  const detail::Windows windows{scenarios, options.objective, options.threads};
  const auto without = [&](Index station) {
    return detail::search_without(station, options, windows.threads());
  };
  if (!windows.linear()) reject("backups are ranked by trace or log det: coverage has no hours");
  if (options.stations.empty()) reject("there are no stations to find a backup for");
  if (cbsp::detail::open_items(without(options.stations[0]), windows.nodes()).empty()) {
    reject("no node is left for a backup: each is excluded or has a station");
  }
  if (options.failed && std::ranges::count(options.stations, *options.failed) == 0) {
    cbsp::detail::check_index("the failed node", *options.failed, windows.nodes());
    reject("the failed node \"", scenarios[0].network.nodes[*options.failed].id,
           "\" is not one of the stations");
  }

  const detail::MetricSum f = detail::outage_metric(scenarios, windows, options);
  detail::Meter meter{options.on_progress};
  BackupPlan plan{.warnings = windows.warnings()};
  if (options.failed) plan.ranking = detail::rank_backups(f, without(*options.failed), meter);
  for (const Index station : options.stations) {
    const SearchOptions search = without(station);
    const Selection best = detail::run_search(f, windows.promises(), search);
    detail::add_warnings(plan.warnings, best.warnings);
    plan.outages.push_back({.station = station,
                            .loss = detail::marginals_with(f, search.placed).gain(station),
                            .best = {best.items[0], best.value}});
    meter.advance((options.failed ? 0.3 : 1) / static_cast<double>(options.stations.size()));
  }
  return plan;
}

}  // namespace cbsp::water

#endif
