#pragma once

#include "command.hpp"
#include "document.hpp"
#include "place/problem.hpp"

#include <cbsp/water/placement_options.hpp>

#include <array>
#include <optional>
#include <string>
#include <vector>

/// The flags that say how many stations to pick, and how.
namespace cbsp::cli {

struct SearchFlags {
  water::PlacementOptions options{};
  std::optional<std::array<double, 4>> mu{};
  std::string costs{};
  std::vector<std::string> quotas{};
};

/// The count, the budget, the quotas and the search.
void add_search_flags(Command command, SearchFlags& flags);

/// The strategy and the weights of the vote.
void add_vote_flags(Command command, SearchFlags& flags);

/// Reads the files that the flags name, and refuses limits that no set can meet.
water::PlacementOptions placement_options(const SearchFlags& search, const Problem& problem,
                                          int threads);

/// The `input_files` of the problem, with those of the costs and the quotas.
std::vector<std::filesystem::path> input_files(const Problem& problem, const ProblemFlags& flags,
                                               const SearchFlags& search);

void add_search_settings(Json& settings, const water::PlacementOptions& options,
                         const Problem& problem);
void add_vote_settings(Json& settings, const water::PlacementOptions& options);

}  // namespace cbsp::cli
