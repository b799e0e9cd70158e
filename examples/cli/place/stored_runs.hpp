#pragma once

#include "document.hpp"
#include "place/results.hpp"

#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario_table.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

struct StoredScenario {
  Json entry;  ///< As it stood in `scenarios`.
  water::ScenarioRecipe recipe;
  std::string hydraulics;
  std::optional<water::Seconds> duration;  ///< None if it ran until it had settled.
  bool unchanged = false;                  ///< Whether its files are here, and as they were.
};

/// Documents of `cbsp place --json`, with their scenarios and windows in one list each. Nodes are
/// numbered as they turn up.
struct StoredRuns {
  Json settings{};
  Json network{};
  std::vector<std::string> warnings{};
  std::vector<StoredScenario> scenarios{};
  Names names{};
  water::PlacementOptions options{};
  std::vector<water::WindowPlacement> windows{};
};

/// Throws an InputError for a file that is no such document, or whose settings differ.
StoredRuns read_stored_runs(const std::vector<std::string>& files);

}  // namespace cbsp::cli
