#pragma once

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/search.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/water/detail/placement/search_limits.hpp>
#include <cbsp/water/detail/placement/window_metric.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/weighted_sum.hpp>

namespace cbsp::water::detail {

/// One window is searched as a sum of one term, so that the searches are compiled for one type.
using MetricSum = WeightedSum<WindowMetric>;

inline Selection run_search(const MetricSum& f, const SearchOptions& limits, Search search,
                            const PlacementOptions& options) {
  if (search == Search::exact) {
    return BranchAndBound{limits, {.max_evaluations = options.max_evaluations}}(f);
  }
  if (search == Search::stochastic) return StochasticGreedy{limits, {.seed = options.seed}}(f);
  return ForwardGreedy{limits}(f);
}

}  // namespace cbsp::water::detail
