#pragma once

#include "commands/shared/placement.hpp"
#include "render/page.hpp"
#include "study.hpp"

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp place` was asked and has found.
struct PlaceRun {
  PlacingStudy study;
  std::vector<water::District> districts{};
  water::Placement placement{};  ///< With districts: their stations, valued on the whole network.
  std::optional<water::DistrictPlacement> split{};
  mutable std::optional<std::vector<water::LinkReach>> known_reach{};

  /// The new stations, and then the existing ones.
  std::vector<Index> all_stations() const;
  /// Of all those. It is found when it is first needed.
  const std::vector<water::LinkReach>& reach() const;

  std::span<const water::Placement> parts() const {
    return split ? split->parts : std::span<const water::Placement>{};
  }
};

/// Each district with its stations. The run must have a split.
Table districts_table(const PlaceRun& run);
/// The `findings`, the existing stations, and what a split loses.
std::vector<std::string> place_findings(const PlaceRun& run);

Page place_report(const PlaceRun& run, Context& context);

}  // namespace cbsp::cli
