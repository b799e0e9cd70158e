#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ranking.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/backup_plan.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/window_loop.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail {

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
      cbsp::detail::reject(
          "the outage from ", hours(options.from), " h until ", hours(until),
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
  std::vector<std::optional<WindowMetric>> built(within.size());
  cbsp::detail::parallel_for(std::ssize(within), options.threads, [&](Index i) {
    built[i] = windows.gramian(within[i], windows.model(within[i]), 2 * std::ssize(within));
  });
  std::vector<WindowMetric> terms;
  terms.reserve(built.size());
  for (auto& metric : built) terms.push_back(std::move(metric).value());
  return MetricSum{std::move(terms), std::move(sum)};
}

/// A search for one node, with all stations in place but the one that failed.
inline SearchOptions search_without(Index failed, const BackupOptions& options) {
  SearchOptions search{.count = 1,
                       .candidates = options.candidates,
                       .excluded = options.excluded,
                       .placed = options.objective.existing,
                       .threads = options.threads};
  search.placed.insert(search.placed.end(), options.stations.begin(), options.stations.end());
  std::erase(search.placed, failed);
  search.excluded.push_back(failed);
  return search;
}

inline auto marginals_with(const MetricSum& f, const std::vector<Index>& placed) {
  auto growing = f.marginals();
  for (const Index node : placed) growing.add(node);
  return growing;
}

inline std::vector<Backup> rank_backups(const MetricSum& f, const SearchOptions& search,
                                        Meter& meter) {
  const std::vector<Index> open = cbsp::detail::open_items(search, f.size());
  auto growing = marginals_with(f, search.placed);
  std::vector<Backup> ranking(open.size());
  cbsp::detail::parallel_for(std::ssize(open), search.threads, [&](Index i) {
    ranking[i] = {open[i], growing.gain(open[i])};
    meter.advance(0.7 / static_cast<double>(open.size()));
  });
  cbsp::detail::rank(ranking, &Backup::gain);
  return ranking;
}

}  // namespace detail

/// Where to take a mobile station while a fixed one is out of service.
inline BackupPlan plan_backups(std::span<const Scenario> scenarios, const BackupOptions& options) {
  using cbsp::detail::reject;
  const detail::Windows windows{scenarios, options.objective};
  if (!windows.linear()) reject("backups are ranked by trace or log det: coverage has no hours");
  if (options.stations.empty()) reject("there are no stations to find a backup for");
  if (cbsp::detail::open_items(detail::search_without(options.stations[0], options),
                               windows.nodes())
          .empty()) {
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
  if (options.failed)
    plan.ranking = detail::rank_backups(f, detail::search_without(*options.failed, options), meter);
  for (const Index station : options.stations) {
    const SearchOptions search = detail::search_without(station, options);
    const Selection best = ForwardGreedy{search}(f);
    plan.outages.push_back({.station = station,
                            .loss = detail::marginals_with(f, search.placed).gain(station),
                            .best = {best.items[0], best.value}});
    meter.advance((options.failed ? 0.3 : 1) / static_cast<double>(options.stations.size()));
  }
  return plan;
}

}  // namespace cbsp::water
