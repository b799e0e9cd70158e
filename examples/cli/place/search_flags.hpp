#pragma once

#include "command.hpp"
#include "document.hpp"
#include "place/problem.hpp"

#include <cbsp/water/placement_options.hpp>

#include <string>

/// The flags that say how many stations to pick, and how.
namespace cbsp::cli {

/// The costs, the budget and the quotas, under that heading of --help.
void add_limit_flags(Command command, ProblemFlags& flags, const std::string& heading);

/// Those, the count and the search.
void add_search_flags(Command command, ProblemFlags& flags);

/// The strategy and the weights of the vote, any of which selects the vote.
void add_vote_flags(Command command, ProblemFlags& flags);

/// Adds the costs and quotas to the problem's options.
void read_limits(Problem& problem, const ProblemFlags& flags);

/// Adds those and the weights to the problem's options, and refuses limits that no set can
/// meet.
void add_limits(Problem& problem, const ProblemFlags& flags);

void add_limit_settings(Json& settings, const Problem& problem);
void add_search_settings(Json& settings, const Problem& problem);
void add_vote_settings(Json& settings, const water::PlacementOptions& options);

}  // namespace cbsp::cli
