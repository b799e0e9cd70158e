#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/scenario.hpp>

#include <optional>
#include <span>
#include <vector>

namespace cbsp::water {

/// What `plan_backups` takes.
struct BackupOptions {
  std::vector<Index> stations{};  ///< The nodes of the fixed stations, at least one.
  std::optional<Index> failed{};  ///< One of the stations, to rank every backup for.
  /// The outage in elapsed time. Each window counts by the part of it that lies within.
  Seconds from{0};
  std::optional<Seconds> until{};  ///< The end of the hydraulics, if not given.
  Objective objective{};           ///< Any metric but coverage.
  /// The nodes that a mobile station can get to. Empty means all.
  std::vector<Index> candidates{};
  std::vector<Index> excluded{};  ///< Nodes that it must not go to.
  int threads = 0;                ///< 0 means one for each core.
  Progress on_progress{};         ///< Hears what share is done.
};

/// What a node adds to the stations that still work, in the mean over the outage.
struct Backup {
  Index node = 0;   ///< Where the mobile station goes.
  double gain = 0;  ///< In the metric's unit.
};

/// What one station's failure loses, and the node that best makes up for it.
struct Outage {
  Index station = 0;  ///< The node of the station that fails.
  double loss = 0;    ///< The gain that the station had itself.
  Backup best{};      ///< The backup of the largest gain.
};

/// What `plan_backups` gives.
struct BackupPlan {
  std::vector<Outage> outages{};    ///< For each station in turn.
  std::vector<Backup> ranking{};    ///< Every accessible node for the failed one, the best first.
  std::vector<Warning> warnings{};  ///< Why the gains may mislead.
};

/// Where to take a mobile station while a fixed one is out of service. Throws as `place` does,
/// and an InputError for the coverage metric, an outage outside the period, a failed node that is
/// no station, or if no node is left.
CBSP_ENTRY BackupPlan plan_backups(std::span<const Scenario> scenarios,
                                   const BackupOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/detail/scenarios.hpp>

#include <algorithm>
#include <utility>

namespace cbsp::water::detail {

/// The mean of the metric over the outage.
inline MetricSum outage_metric(std::span<const Scenario> scenarios, const Windows& windows,
                               const BackupOptions& options) {
  std::vector<Index> within;
  WeightedSumOptions sum;
  double total = 0;
  for (Index i = 0; i < windows.size(); ++i) {
    const Seconds end = scenarios[windows[i].scenario].hydraulics.states.back().time;
    const Seconds until = options.until.value_or(end);
    if (options.from < Seconds{0} || options.from >= until || until > end) {
      const auto hours = [](Seconds time) { return static_cast<double>(time.count()) / 3600; };
      reject("the outage from ", hours(options.from), " h until ", hours(until),
             " h of elapsed time must end after it starts, and lie within the duration of ",
             hours(end), " h");
    }
    const Seconds overlap = std::min(until, windows[i].time + options.objective.model.window) -
                            std::max(options.from, windows[i].time);
    if (overlap <= Seconds{0}) continue;
    within.push_back(i);
    sum.weights.push_back(windows[i].probability * static_cast<double>(overlap.count()));
    total += sum.weights.back();
  }
  for (double& weight : sum.weights) weight /= total;
  std::vector<NodeMetric> terms(within.size());
  parallel_for(std::ssize(within), windows.threads(), [&](Index i) {
    windows.open(within[i], {}, 2 * std::ssize(within), {},
                 [&](const OpenWindow& open) { terms[i] = open.metric; });
  });
  return MetricSum{std::move(terms), std::move(sum)};
}

/// A search for one node, with all stations in place but the one that failed.
inline SearchOptions search_without(Index failed, const BackupOptions& options, int threads) {
  SearchOptions search{.count = 1,
                       .candidates = options.candidates,
                       .excluded = options.excluded,
                       .placed = options.objective.existing,
                       .threads = threads};
  search.placed.insert(search.placed.end(), options.stations.begin(), options.stations.end());
  std::erase(search.placed, failed);
  search.excluded.push_back(failed);
  return search;
}

inline auto marginals_with(const MetricSum& f, const std::vector<Index>& placed) {
  auto growing = f.marginals();
  std::vector<bool> held(f.size());
  for (const Index node : placed) {
    if (!held[node]) growing.add(node);
    held[node] = true;
  }
  return growing;
}

/// Every open node by its gain, the best first. Advances the meter by 0.7 in all.
inline std::vector<Backup> rank_backups(const MetricSum& f, const SearchOptions& search,
                                        Meter& meter) {
  const std::vector<Index> open = open_items(search, f.size());
  auto growing = marginals_with(f, search.placed);
  std::vector<Backup> ranking(open.size());
  parallel_for(std::ssize(open), search.threads, [&](Index i) {
    ranking[i] = {open[i], growing.gain(open[i])};
    meter.advance(0.7 / static_cast<double>(open.size()));
  });
  cbsp::detail::rank(ranking, &Backup::gain);
  return ranking;
}

}  // namespace cbsp::water::detail

namespace cbsp::water {

CBSP_ENTRY BackupPlan plan_backups(std::span<const Scenario> scenarios,
                                   const BackupOptions& options) {
  using detail::reject;
  const detail::Windows windows{scenarios, options.objective, options.threads};
  const auto without = [&](Index station) {
    return detail::search_without(station, options, windows.threads());
  };
  if (!windows.linear()) reject("backups are ranked by trace or log det: coverage has no hours");
  if (options.stations.empty()) reject("there are no stations to find a backup for");
  if (detail::open_items(without(options.stations[0]), windows.nodes()).empty()) {
    reject("no node is left for a backup: each is excluded or has a station");
  }
  if (options.failed && std::ranges::count(options.stations, *options.failed) == 0) {
    detail::check_index("the failed node", *options.failed, windows.nodes());
    reject("the failed node \"", detail::subject_of(scenarios[0].network.nodes[*options.failed]),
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
