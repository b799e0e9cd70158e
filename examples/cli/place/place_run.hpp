#pragma once

#include "document.hpp"
#include "place/problem.hpp"
#include "table.hpp"

#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp place` was asked and has found.
struct PlaceRun {
  Problem problem;
  std::vector<water::District> districts{};
  water::Placement placement{};  ///< With districts: their stations, valued on the whole network.
  std::optional<water::DistrictPlacement> split{};

  std::span<const water::Placement> parts() const {
    return split ? split->parts : std::span<const water::Placement>{};
  }
};

Json place_settings(const PlaceRun& run, const ProblemFlags& flags);
Json place_document(const PlaceRun& run, const ProblemFlags& flags);

/// Each district with its stations. The run must have a split.
Table districts_table(const PlaceRun& run);

/// The `findings`, the existing stations, and what a split loses.
std::vector<std::string> place_findings(const PlaceRun& run);

void print_place_summary(const PlaceRun& run);

}  // namespace cbsp::cli
