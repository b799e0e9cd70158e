#pragma once

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_options.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline SearchOptions search_limits(const PlacementOptions& options) {
  return {.count = options.stations,
          .candidates = options.candidates,
          .excluded = options.excluded,
          .placed = options.objective.existing,
          .costs = options.costs,
          .budget = options.budget,
          .quotas = options.quotas};
}

/// The limits of a search among so many nodes, checked, with every open node as a candidate.
inline SearchOptions checked_limits(const PlacementOptions& options, Index nodes) {
  SearchOptions limits = search_limits(options);
  std::vector<Index> open = cbsp::detail::open_items(limits, nodes);
  if (!options.objective.model.district.empty()) {
    const std::vector<Index> inside =
        cbsp::detail::open_items({.candidates = options.objective.model.district}, nodes);
    std::erase_if(open, [&](Index node) { return !std::ranges::binary_search(inside, node); });
  }
  if (open.empty()) cbsp::detail::reject("no node is left as a candidate");
  if (options.stations && *options.stations > std::ssize(open)) {
    cbsp::detail::reject(*options.stations, " stations are asked for, but only ", open.size(),
                         " of the network's ", nodes, " nodes can take one");
  }
  if (cbsp::detail::Limits{limits, nodes, open}.picks() == 0) {
    if (options.stations == 0)
      cbsp::detail::reject("0 stations are asked for: it must be 1 or more");
    if (!options.budget) cbsp::detail::reject("the quotas leave room for no station");
    const Index cheapest =
        std::ranges::min(open, {}, [&](Index node) { return options.costs[node]; });
    cbsp::detail::reject("no station fits the budget of ", *options.budget,
                         options.quotas.empty() ? "" : " and the quotas", ": the cheapest costs ",
                         options.costs[cheapest]);
  }
  limits.candidates = std::move(open);
  return limits;
}

}  // namespace cbsp::water::detail
