#pragma once

#include "commands/shared/placing.hpp"
#include "json.hpp"
#include "table.hpp"

#include <ostream>
#include <span>
#include <string>
#include <vector>

/// A placement as JSON, tables and sentences, for `place` and `weigh`.
namespace cbsp::cli {

/// The names behind a placement's numbers.
struct Names {
  std::vector<std::string> nodes{};
  std::vector<std::string> scenarios{};

  std::vector<std::string> of(std::span<const Index> set) const;
};

Names names_of(const PlacingStudy& study);
/// Adds `stations`, `value`, `upper_bound`, `ranking`, `windows` and the rest to a document.
/// What concerns the final set alone is left out of a placement that has no gains.
void add_placement(Json& document, const water::Placement& placement, const Names& names);
/// The final stations: how often each was picked, what it adds, and the curve with its bound.
/// With the `parts` of a split, the picks are those in each station's own district.
Table stations_table(const water::Placement& placement, const Names& names,
                     std::span<const water::Placement> parts = {});

/// The heaviest `most` of the windows' sets, each with its four terms.
Table ranking_table(const water::Placement& placement, const Names& names, Index most);
/// What the value, the bound and the structural tests say, a sentence each.
std::vector<std::string> findings(const water::Placement& placement,
                                  const water::PlacementOptions& options);
/// Prints the stations, the sentences, the head of the ranking and the advice.
void print_placement(const water::Placement& placement, const water::PlacementOptions& options,
                     const Names& names, const std::vector<std::string>& sentences,
                     std::ostream& out, std::span<const water::Placement> parts = {});

}  // namespace cbsp::cli
