#pragma once

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/index.hpp>
#include <cbsp/search.hpp>
#include <cbsp/water/detail/placement/search_limits.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/weighting.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail {

/// The most often picked nodes that fit the limits.
inline std::vector<Index> most_frequent(const std::vector<ItemShare>& shares, Index nodes,
                                        const PlacementOptions& options) {
  const SearchOptions search = search_limits(options);
  cbsp::detail::Limits left{search, nodes, cbsp::detail::open_items(search, nodes)};
  std::vector<Index> stations;
  for (const ItemShare& node : shares) {
    cbsp::detail::check_index("node", node.item, nodes);
    if (left.picks() == 0 || !left.admits(node.item)) continue;
    left.take(node.item);
    stations.push_back(node.item);
  }
  return stations;
}

inline double structural_score(const WindowPlacement& window) {
  if (window.dimension && window.states > 0) {
    return static_cast<double>(*window.dimension) / static_cast<double>(window.states);
  }
  return !window.controllable.empty() && window.controllable.back() ? 1 : 0;
}

/// A window that never happens has no vote. Nor has one where no station adds anything, whose set
/// is arbitrary, unless all are so.
inline std::vector<Index> voters(const std::vector<WindowPlacement>& windows) {
  std::vector<Index> possible;
  std::vector<Index> served;
  for (Index i = 0; i < std::ssize(windows); ++i) {
    if (windows[i].window.probability == 0) continue;
    possible.push_back(i);
    if (windows[i].own.value > 0) served.push_back(i);
  }
  return served.empty() ? possible : served;
}

/// No set beats, in the mean, every window's own best.
inline void add_mean_bounds(Placement& placement) {
  for (const WindowPlacement& window : placement.windows) {
    placement.upper_bounds.resize(
        std::max(placement.upper_bounds.size(), window.own.upper_bounds.size()));
  }
  for (const WindowPlacement& window : placement.windows) {
    const Selection& own = window.own;
    const double bound = own.upper_bound.value();
    placement.upper_bound += window.window.probability * bound;
    for (std::size_t k = 0; k < placement.upper_bounds.size(); ++k) {
      placement.upper_bounds[k] +=
          window.window.probability * (k < own.upper_bounds.size() ? own.upper_bounds[k] : bound);
    }
  }
}

}  // namespace detail

/// The vote among windows that are already solved, perhaps by separate runs, on a network of so
/// many nodes. It fills in all but the final set's gains and values, which take the networks.
/// Any strategy but `frequent` gets the set of the highest weight.
inline Placement vote(std::vector<WindowPlacement> windows, Index nodes,
                      const PlacementOptions& options) {
  Placement placement{.windows = std::move(windows)};
  const std::vector<Index> voters = detail::voters(placement.windows);
  std::vector<SetRecord> records;
  for (const Index voter : voters) {
    const WindowPlacement& window = placement.windows[voter];
    records.push_back({.set = window.own.items,
                       .probability = window.window.probability,
                       .z = detail::structural_score(window),
                       .critical = window.window.critical});
  }
  for (const WindowPlacement& window : placement.windows)
    placement.evaluations += window.own.evaluations;
  const SetWeighting weighting{records, {.mu = options.mu}};
  placement.ranking = weighting.ranking();
  for (RankedSet& set : placement.ranking) {
    for (Index& record : set.records) record = voters[record];
  }
  placement.shares = weighting.shares();
  placement.stations = options.strategy == Strategy::frequent
                           ? detail::most_frequent(placement.shares, nodes, options)
                           : weighting.best().items;
  for (const Index node : placement.stations) {
    if (!options.costs.empty()) placement.cost += options.costs.at(node);
  }
  detail::add_mean_bounds(placement);
  return placement;
}

}  // namespace cbsp::water
