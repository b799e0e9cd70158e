#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ranking.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/backup_plan.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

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
  std::vector<NodeMetric> terms(within.size());
  cbsp::detail::parallel_for(std::ssize(within), windows.threads(), [&](Index i) {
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

}  // namespace cbsp::water::detail
