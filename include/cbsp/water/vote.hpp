#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>

#include <span>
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

#include <limits>
#include <utility>

namespace cbsp::water {

CBSP_ENTRY Placement vote(std::vector<WindowPlacement> windows, Index nodes,
                          const PlacementOptions& options, std::span<const double> probabilities) {
  detail::check_index("the count of nodes", nodes, std::numeric_limits<int>::max());
  if (!probabilities.empty()) detail::share_probabilities(windows, probabilities);
  return detail::hold_vote(std::move(windows), nodes, options);
}

}  // namespace cbsp::water

#endif
