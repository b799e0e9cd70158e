#pragma once

/// \file
/// What `place` and `plan_stations` share: the limits on sites, and the metrics that choose them.

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water {

/// Where new stations may go, by the nodes of the first scenario. Existing ones use up no limit.
struct SiteLimits {
  std::vector<Index> candidates{};  ///< Empty means all nodes.
  std::vector<Index> excluded{};    ///< Nodes that get no new station.
  std::vector<double> costs{};      ///< Empty, or one for each node.
  std::optional<double> budget{};   ///< The most that the new stations may cost.
  std::vector<Quota> quotas{};      ///< Limits on the new stations in groups of nodes.
};

/// The built-in metrics.
enum class Metric {
  log_det,  ///< How much of the network the stations steer independently.
  trace,    ///< How much chlorine their pulses keep in the network.
  coverage  ///< How much they raise the taps that are short of chlorine; see Coverage.
};

}  // namespace cbsp::water

namespace cbsp::water::detail {

/// As a search for so many stations takes them.
inline SearchOptions search_limits(const SiteLimits& limits, std::optional<Index> stations,
                                   const std::vector<Index>& existing) {
  return {.count = stations,
          .candidates = limits.candidates,
          .excluded = limits.excluded,
          .placed = existing,
          .costs = limits.costs,
          .budget = limits.budget,
          .quotas = limits.quotas};
}

/// The same among so many nodes, with every open one of any `district` as a candidate. Throws an
/// InputError if no set can meet them.
inline SearchOptions checked_limits(const SiteLimits& limits, std::optional<Index> stations,
                                    const std::vector<Index>& existing, Index nodes,
                                    const std::vector<Index>& district = {}) {
  using cbsp::detail::reject;
  SearchOptions search = search_limits(limits, stations, existing);
  std::vector<Index> open = cbsp::detail::open_items(search, nodes);
  const std::vector<Index> inside = cbsp::detail::open_items({.candidates = district}, nodes);
  std::erase_if(open, [&](Index node) { return !std::ranges::binary_search(inside, node); });
  if (open.empty()) reject("no node is left as a candidate");
  if (stations && *stations > std::ssize(open)) {
    reject(*stations, " stations are asked for, but only ", open.size(), " of the network's ",
           nodes, " nodes can take one");
  }
  if (cbsp::detail::Limits{search, nodes, open}.picks() == 0) {
    if (stations == 0) reject("0 stations are asked for: it must be 1 or more");
    if (!limits.budget) reject("the quotas leave room for no station");
    const Index cheapest =
        std::ranges::min(open, {}, [&](Index node) { return limits.costs[node]; });
    reject("no station fits the budget of ", *limits.budget,
           limits.quotas.empty() ? "" : " and the quotas", ": the cheapest costs ",
           limits.costs[cheapest]);
  }
  search.candidates = std::move(open);
  return search;
}

}  // namespace cbsp::water::detail
