#pragma once

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/search.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/water/detail/placement/any_function.hpp>
#include <cbsp/water/detail/placement/node_metric.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/weighted_sum.hpp>

#include <utility>

namespace cbsp::water::detail {

/// One window is searched as a sum of one term, so that the searches are compiled for one type.
using MetricSum = WeightedSum<NodeMetric>;

inline void check_search(Search search, const Promises& promises) {
  if (search != Search::exact || promises.submodular) return;
  cbsp::detail::reject("the exact search needs a submodular metric: choose the greedy one");
}

/// Of the options it takes the seed and the limit on evaluations.
inline Selection run_search(const MetricSum& f, const Promises& promises, SearchOptions limits,
                            Search search = Search::greedy, const PlacementOptions& options = {}) {
  // A search relies on submodularity only to skip gains and to bound the optimum. For any other
  // function, it skips none and its bounds are dropped.
  limits.lazy = promises.submodular;
  Selection picks;
  if (search == Search::exact) {
    picks = BranchAndBound{std::move(limits), {.max_evaluations = options.max_evaluations}}(f);
  } else if (search == Search::stochastic) {
    picks = StochasticGreedy{std::move(limits), {.seed = options.seed}}(f);
  } else {
    picks = ForwardGreedy{std::move(limits)}(f);
  }
  if (!promises.submodular) {
    picks.upper_bound.reset();
    picks.upper_bounds.clear();
    picks.warnings.clear();
  }
  return picks;
}

}  // namespace cbsp::water::detail
