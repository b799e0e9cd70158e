#pragma once

#include "command.hpp"
#include "document.hpp"
#include "place/problem.hpp"

#include <cbsp/water/placement_options.hpp>

/// The flags that say how many stations to pick, and how.
namespace cbsp::cli {

/// The count, the budget, the quotas and the search.
void add_search_flags(Command command, ProblemFlags& flags);

/// The strategy and the weights of the vote.
void add_vote_flags(Command command, ProblemFlags& flags);

/// Adds the costs, quotas and weights to the problem's options, and refuses limits that no set can
/// meet.
void add_limits(Problem& problem, const ProblemFlags& flags);

void add_search_settings(Json& settings, const Problem& problem);
void add_vote_settings(Json& settings, const water::PlacementOptions& options);

}  // namespace cbsp::cli
