#pragma once

#include <cbsp/greedy.hpp>
#include <cbsp/index.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/window_loop.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/set_values.hpp>

#include <span>
#include <string>
#include <vector>

namespace cbsp::water {

/// Holds greedy against random sets within the same limits, and against your own, window by
/// window. Of the placement options it ignores those of the vote.
inline Comparison compare(std::span<const Scenario> scenarios, const PlacementOptions& options,
                          const ComparisonOptions& others = {}) {
  const Objective& objective = options.objective;
  const detail::Windows windows{scenarios, objective, options.critical};
  const SearchOptions limits = detail::checked_limits(options, windows.nodes());
  const auto drawn =
      random_sets(windows.nodes(), limits, {.sets = others.random_sets, .seed = options.seed});
  Comparison result{.random = detail::unvalued(drawn, windows),
                    .named = detail::unvalued(others.sets, windows),
                    .warnings = windows.warnings()};
  result.all.stations = limits.candidates;
  result.all.by_window = result.greedy.by_window = std::vector<double>(windows.size());
  result.all_exact =
      objective.metric != Metric::log_det ||
      std::ssize(limits.candidates) * horizon_of(objective.model) <= others.most_exact_columns;
  std::vector<SetValue*> sets;
  sets.reserve(drawn.size() + others.sets.size() + 2);
  for (SetValue& set : result.random) sets.push_back(&set);
  for (SetValue& set : result.named) sets.push_back(&set);
  if (result.all_exact) sets.push_back(&result.all);
  std::vector<Index> wanted = limits.candidates;
  for (const auto& set : others.sets) wanted.insert(wanted.end(), set.begin(), set.end());

  const detail::LoopOptions loop{
      .wanted = wanted, .threads = options.threads, .on_progress = options.on_progress};
  detail::for_each_window(windows, loop, [&](const detail::OpenWindow& open) {
    result.greedy.by_window[open.index] =
        detail::run_search(detail::MetricSum{{open.metric}}, limits, options.search, options).value;
    for (SetValue* set : sets)
      set->by_window[open.index] = detail::value_in(open, objective, set->stations);
    if (result.all_exact) return;
    for (const Index node : limits.candidates)
      result.all.by_window[open.index] += open.metric.bound(node);
  });
  if (!result.all_exact) sets.push_back(&result.all);
  sets.push_back(&result.greedy);
  for (SetValue* set : sets) detail::take_mean(*set, windows);
  for (Index i = 0; i < windows.size(); ++i) result.windows.push_back(windows[i]);
  return result;
}

}  // namespace cbsp::water
