#pragma once

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/detail/compiled.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/weighted_sum.hpp>

#include <algorithm>
#include <span>
#include <string>
#include <vector>

namespace cbsp::water {

/// Holds greedy against random sets within the same limits, and against your own, window by
/// window. Of the placement options it ignores those of the vote. Throws as `place` does.
CBSP_ENTRY Comparison compare(std::span<const Scenario> scenarios, const PlacementOptions& options,
                              const ComparisonOptions& others = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>

namespace cbsp::water {

CBSP_ENTRY Comparison compare(std::span<const Scenario> scenarios, const PlacementOptions& options,
                              const ComparisonOptions& others) {
  const Objective& objective = options.objective;
  const detail::Windows windows{scenarios, objective, options.threads, options.critical};
  const detail::Promises& promises = windows.promises();
  detail::check_search(options.search, promises);
  const SearchOptions limits = detail::checked_limits(options, windows.nodes());
  const auto drawn =
      random_sets(windows.nodes(), limits, {.sets = others.random_sets, .seed = options.seed});
  Comparison result{.random = detail::unvalued(drawn, windows),
                    .named = detail::unvalued(others.sets, windows)};
  result.all.stations = limits.candidates;
  result.all.by_window = result.greedy.by_window = std::vector<double>(windows.size());
  result.all_exact =
      !promises.submodular || promises.additive || !windows.linear() ||
      std::ssize(limits.candidates) * horizon_of(objective.model) <= others.most_exact_columns;
  std::vector<SetValue*> sets;
  sets.reserve(drawn.size() + others.sets.size() + 2);
  for (SetValue& set : result.random) sets.push_back(&set);
  for (SetValue& set : result.named) sets.push_back(&set);
  if (result.all_exact) sets.push_back(&result.all);
  std::vector<Index> wanted = limits.candidates;
  for (const auto& set : others.sets) wanted.insert(wanted.end(), set.begin(), set.end());

  std::vector<std::vector<Warning>> broken_bounds(windows.size());
  windows.for_each(wanted, 1, options.on_progress, [&](const detail::OpenWindow& open) {
    const Selection picks = detail::run_search(detail::MetricSum{{open.metric}}, promises, limits,
                                               options.search, options);
    result.greedy.by_window[open.index] = picks.value;
    broken_bounds[open.index] = picks.warnings;
    const detail::AddedValue added{open.metric, objective.existing};
    for (SetValue* set : sets) set->by_window[open.index] = added(set->stations);
    if (result.all_exact) return;
    for (const Index node : limits.candidates)
      result.all.by_window[open.index] += open.metric.bound(node);
  });
  if (!result.all_exact) sets.push_back(&result.all);
  sets.push_back(&result.greedy);
  for (SetValue* set : sets) detail::take_mean(*set, windows);
  for (Index i = 0; i < windows.size(); ++i) result.windows.push_back(windows[i]);
  result.warnings = windows.warnings();
  std::erase(broken_bounds, std::vector<Warning>{});
  if (!broken_bounds.empty()) {
    detail::add_warnings(result.warnings, broken_bounds[0]);
  } else if (!result.all_exact) {
    const double best = std::ranges::max(sets, {}, &SetValue::value)->value;
    if (double bound = result.all.value; !cbsp::detail::settle_bound(bound, best))
      result.warnings.push_back(cbsp::detail::broken_bound_warning(bound, best));
  }
  return result;
}

}  // namespace cbsp::water

#endif
