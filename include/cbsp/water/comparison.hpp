#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <span>
#include <vector>

namespace cbsp::water {

/// The sets that `compare` holds greedy against.
struct ComparisonOptions {
  std::vector<std::vector<Index>> sets{};  ///< Your own sets of nodes.
  Index random_sets = 25;                  ///< How many to draw, by the placement options' seed.
  /// Log det of all candidates together takes a factor that grows with their number times the
  /// horizon. Above this product it is bounded instead, as is a custom metric that is submodular.
  Index most_exact_columns = 60'000;
};

/// What `compare` gives. Relative controllability is a value over that of `all`.
struct Comparison {
  std::vector<Window> windows{};  ///< In the order of each SetValue::by_window.
  SetValue all{};                 ///< A station at every candidate.
  /// If not, `all` is an upper bound, and every relative controllability a lower one.
  bool all_exact = true;
  SetValue greedy{};                ///< Each window with its own set, so it has no `stations`.
  std::vector<SetValue> random{};   ///< The sets that were drawn.
  std::vector<SetValue> named{};    ///< Those of ComparisonOptions::sets.
  std::vector<Warning> warnings{};  ///< Why the values may mislead.
};

/// Holds greedy against random sets within the same limits, and against your own, window by
/// window. Of the placement options it ignores those of the vote. Throws as `place` does.
CBSP_ENTRY Comparison compare(std::span<const Scenario> scenarios, const PlacementOptions& options,
                              const ComparisonOptions& others = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>

#include <algorithm>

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

  std::vector<std::vector<Warning>> warnings(windows.size());
  windows.for_each(wanted, 1, options.on_progress, [&](const detail::OpenWindow& open) {
    const Selection picks = detail::run_search(detail::MetricSum{{open.metric}}, promises, limits,
                                               options.search, options);
    result.greedy.by_window[open.index] = picks.value;
    warnings[open.index] = picks.warnings;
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
  for (const std::vector<Warning>& own : warnings) detail::take_warnings(result.warnings, own);
  const double best = std::ranges::max(sets, {}, &SetValue::value)->value;
  if (double bound = result.all.value; !result.all_exact && !detail::settle_bound(bound, best))
    detail::take_warnings(result.warnings, {detail::broken_bound_warning(bound, best)});
  return result;
}

}  // namespace cbsp::water

#endif
