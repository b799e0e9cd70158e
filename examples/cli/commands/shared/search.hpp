#pragma once

#include "messages.hpp"

#include <cbsp/best_set.hpp>
#include <cbsp/branch_and_bound.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/gramian/options.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cbsp::cli {

/// A search as `select` and the Python module name it.
struct SearchRequest {
  std::string search = "auto";  ///< Or "greedy" or "exact".
  std::optional<double> target{};
  std::uint64_t seed = 0;
  Index max_evaluations = ExactOptions{}.max_evaluations;
};

/// Whether a metric's target, and what is reported of it, is the energy that is left.
template <class Metric>
concept LowersEnergy = requires(const Metric& metric) { metric.energy({}); };

template <SetFunction Metric>
TargetSelection searched(const Metric& metric, const SearchOptions& options,
                         const SearchRequest& request) {
  if (request.search == "greedy") {
    if (!request.target) return {ForwardGreedy{options}(metric)};
    const FewestItems fewest{*request.target, options};
    if constexpr (LowersEnergy<Metric>) {
      return fewest.lower_energy(metric);
    } else {
      return fewest(metric);
    }
  }
  BestSetOptions effort{.seed = request.seed};
  if (request.search == "exact") effort.max_evaluations = request.max_evaluations;
  const BestSet best{options, effort};
  TargetSelection picks =
      request.target ? best.fewest(*request.target, metric) : TargetSelection{best(metric)};
  if (picks.stopped) {
    picks.warnings.push_back({"search_stopped",
                              {"the exact search gave up at its limit of ", request.max_evaluations,
                               " evaluations, with the best set so far. A higher ",
                               Option{"max_evaluations"}, " lets it go on."}});
  }
  return picks;
}

/// Nothing if W is too large, or with a warning if rounding hides it where the score was sure.
template <SetFunction Metric>
std::optional<Steering> steering_if_known(const Metric& metric, std::span<const Index> set,
                                          std::vector<Warning>& warnings) {
  if (metric.rows() > Steering::most_rows) return std::nullopt;
  try {
    return metric.steering(set);
  } catch (const ComputationError& error) {
    warnings.push_back({"steering_unknown",
                        {"the rank and the energy of the picks are not known: ", error.message()}});
    return std::nullopt;
  }
}

}  // namespace cbsp::cli
