#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/weighting.hpp>

#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water {

/// The vote among windows that are already solved, perhaps by separate runs, on a network of so
/// many nodes. It fills in all but the final set's gains and values, which take the networks:
/// `finish_vote` adds the values. Any strategy but `frequent` gets the set of the highest weight.
///
/// The windows' probabilities are scaled to sum to 1. To merge separate runs,
/// number each window's scenario and give the scenarios' relative `probabilities`, which then
/// replace the windows' own. Throws an InputError if there is no window, or for an index or number
/// out of range.
CBSP_ENTRY Placement vote(std::vector<WindowPlacement> windows, Index nodes,
                          const PlacementOptions& options,
                          std::span<const double> probabilities = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/placement/ballot.hpp>

namespace cbsp::water {

CBSP_ENTRY Placement vote(std::vector<WindowPlacement> windows, Index nodes,
                          const PlacementOptions& options, std::span<const double> probabilities) {
  detail::check_index("the count of nodes", nodes, std::numeric_limits<int>::max());
  if (!probabilities.empty()) detail::share_probabilities(windows, probabilities);
  for (const WindowPlacement& window : windows) detail::check_window(window, nodes);
  detail::scale_probabilities(windows);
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
  for (const WindowPlacement& window : placement.windows) {
    placement.evaluations += window.own.evaluations;
    detail::distrust_bounds(placement, window.own.warnings);
  }
  const SetWeighting weighting{records, {.mu = options.mu}};
  placement.ranking = weighting.ranking();
  for (RankedSet& set : placement.ranking) {
    for (Index& record : set.records) record = voters[record];
  }
  placement.shares = weighting.shares();
  const bool frequent = options.strategy == Strategy::frequent;
  detail::set_stations(
      placement,
      frequent ? detail::most_frequent(placement.shares, nodes, options) : weighting.best().items,
      options.costs);
  detail::add_mean_bounds(placement);
  placement.advice =
      detail::vote_advice(placement, frequent ? Strategy::frequent : Strategy::weighted);
  return placement;
}

}  // namespace cbsp::water

#endif
