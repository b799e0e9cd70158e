#pragma once

/// \file
/// The vote among solved windows, and the bounds of its set.

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/weighting.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Windows may come from a stored run, so nothing in them is trusted.
inline void check_window(const WindowPlacement& solved, Index nodes) {
  const Selection& own = solved.own;
  for (const Index node : own.items) check_index("a window's node", node, nodes);
  check_finite("a window", "", {{"probability", solved.window.probability}, {"value", own.value}});
  if (solved.window.probability < 0) reject("the probability of a window is negative");
  const auto check_bound = [](double bound) {
    if (bound != infinity) check_finite("a window", "", {{"bound", bound}});
  };
  check_bound(own.upper_bound.value_or(0));
  for (const double bound : own.upper_bounds) check_bound(bound);
  check_index("a window's count of evaluations", own.evaluations, Index{1} << 40);
  if (solved.dimension && (*solved.dimension < 0 || solved.states < 0))
    reject("a window's dimension and states must be 0 or more");
}

/// Scales the probabilities to sum to 1, unless only rounding keeps them from it.
inline void scale_probabilities(std::span<WindowPlacement> windows) {
  double total = 0;
  for (const WindowPlacement& solved : windows) total += solved.window.probability;
  if (!(total > 0 && std::isfinite(total)))
    reject("the vote needs a window whose probability is above 0, and a finite sum of them");
  if (std::abs(total - 1) <= 1e-9) return;
  for (WindowPlacement& solved : windows) solved.window.probability /= total;
}

/// Shares each scenario's probability equally among its windows.
inline void share_probabilities(std::span<WindowPlacement> windows,
                                std::span<const double> probabilities) {
  double total = 0;
  for (const double probability : probabilities) total += probability;
  std::vector<Index> counts(probabilities.size());
  for (const WindowPlacement& solved : windows) {
    check_index("a window's scenario", solved.window.scenario, std::ssize(counts));
    ++counts[solved.window.scenario];
  }
  for (std::size_t s = 0; s < counts.size(); ++s) {
    if (counts[s] == 0) reject("scenario ", s, " has no windows");
    if (probabilities[s] >= 0 && total > 0 && std::isfinite(total)) continue;
    reject("the scenarios' probabilities must be finite and 0 or more, and one must be above 0");
  }
  for (WindowPlacement& solved : windows) {
    const Index own = solved.window.scenario;
    solved.window.probability = probabilities[own] / total / static_cast<double>(counts[own]);
  }
}

/// The most often picked nodes that fit the limits.
inline std::vector<Index> most_frequent(const std::vector<ItemShare>& shares, Index nodes,
                                        const PlacementOptions& options) {
  const SearchOptions search =
      search_limits(options.limits, options.stations, options.objective.existing);
  cbsp::detail::Limits left{search, nodes, open_items(search, nodes)};
  std::vector<Index> stations;
  for (const ItemShare& node : shares) {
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
    if (windows[i].own.value != 0) served.push_back(i);
  }
  return served.empty() ? possible : served;
}

/// Stores the final stations and the sum of their costs.
inline void set_stations(Placement& placement, std::vector<Index> stations,
                         std::span<const double> costs) {
  placement.stations = std::move(stations);
  placement.cost = 0;
  if (costs.empty()) return;
  for (const Index node : placement.stations) {
    check_index("the cost of node", node, std::ssize(costs));
    check_finite("a station", "", {{"cost", costs[node]}});
    placement.cost += costs[node];
  }
}

/// Bounds the final set by the mean of the windows' bounds: no set beats each window's own best.
inline void add_mean_bounds(Placement& placement) {
  for (const WindowPlacement& window : placement.windows) {
    placement.upper_bounds.resize(
        std::max(placement.upper_bounds.size(), window.own.upper_bounds.size()));
  }
  for (const WindowPlacement& window : placement.windows) {
    const Selection& own = window.own;
    if (window.window.probability == 0) continue;
    const double bound = own.upper_bound.value_or(infinity);
    placement.upper_bound += window.window.probability * bound;
    for (std::size_t k = 0; k < placement.upper_bounds.size(); ++k) {
      placement.upper_bounds[k] +=
          window.window.probability * (k < own.upper_bounds.size() ? own.upper_bounds[k] : bound);
    }
  }
}

inline bool is_broken_bound(const Warning& warning) { return warning.code() == "broken_bound"; }

/// Takes a search's warnings. One of a broken bound is enough, since all have the same cause.
inline void take_warnings(std::vector<Warning>& all, const std::vector<Warning>& further) {
  for (const Warning& warning : further) {
    if (!is_broken_bound(warning) || std::ranges::none_of(all, is_broken_bound))
      add_warnings(all, {warning});
  }
}

inline void take_warnings(Placement& placement, const std::vector<Warning>& further) {
  take_warnings(placement.warnings, further);
  if (std::ranges::any_of(further, is_broken_bound)) placement.bounds_hold = false;
}

/// Holds the bounds against the final set, whose sum in another order may round to just above them.
inline void settle_bounds(Placement& placement) {
  if (auto warning = cbsp::detail::settle_bounds(placement.upper_bounds, placement.gains))
    take_warnings(placement, {std::move(*warning)});
  if (settle_bound(placement.upper_bound, placement.value)) return;
  take_warnings(placement, {broken_bound_warning(placement.upper_bound, placement.value)});
}

/// Advises the joint strategy where the windows hardly agree, or where the final set has been
/// scored and falls far short of the bound.
inline std::optional<Message> vote_advice(const Placement& placement, Strategy strategy) {
  if (strategy == Strategy::joint || placement.ranking.size() < 2) return std::nullopt;
  const Option joint{
      .name = "strategy", .value = "joint", .command = "place", .in_cpp = "Strategy::joint"};
  const Message remedy{"\nTry ", joint, ", which searches all windows at once."};
  double commonest = 0;
  for (const RankedSet& set : placement.ranking) commonest = std::max(commonest, set.terms[0]);
  if (strategy == Strategy::weighted && commonest < 0.25) {
    return Message{"The windows hardly ever agree: ",
                   placement.windows.size(),
                   " of them chose ",
                   placement.ranking.size(),
                   " different sets, so the vote says little.",
                   remedy};
  }
  const bool weak = !placement.gains.empty() && std::isfinite(placement.upper_bound) &&
                    2 * placement.value < placement.upper_bound;
  if (!weak) return std::nullopt;
  return Message{"The vote's set has under half of the bound.", remedy};
}

/// As `vote` holds it, with the windows' own probabilities.
inline Placement hold_vote(std::vector<WindowPlacement> windows, Index nodes,
                           const PlacementOptions& options) {
  for (const WindowPlacement& window : windows) check_window(window, nodes);
  scale_probabilities(windows);
  Placement placement{.windows = std::move(windows)};
  const std::vector<Index> voting = voters(placement.windows);
  std::vector<SetRecord> records;
  for (const Index voter : voting) {
    const WindowPlacement& window = placement.windows[voter];
    records.push_back({.set = window.own.items,
                       .probability = window.window.probability,
                       .z = structural_score(window),
                       .critical = window.window.critical});
  }
  for (const WindowPlacement& window : placement.windows) {
    placement.evaluations += window.own.evaluations;
    take_warnings(placement, window.own.warnings);
  }
  const SetWeighting weighting{records, {.mu = options.mu}};
  placement.ranking = weighting.ranking();
  for (RankedSet& set : placement.ranking) {
    for (Index& record : set.records) record = voting[record];
  }
  placement.shares = weighting.shares();
  const bool frequent = options.strategy == Strategy::frequent;
  set_stations(placement,
               frequent ? most_frequent(placement.shares, nodes, options) : weighting.best().items,
               options.limits.costs);
  add_mean_bounds(placement);
  placement.advice = vote_advice(placement, frequent ? Strategy::frequent : Strategy::weighted);
  return placement;
}

}  // namespace cbsp::water::detail
