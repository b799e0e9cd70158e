#pragma once

#include <cbsp/water/backup.hpp>
#include <cbsp/water/comparison.hpp>
#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/sensitivity.hpp>
#include <cbsp/water/station_plan.hpp>

#include <functional>
#include <span>
#include <string>
#include <vector>

/// The library's functions of the same names, with a progress bar and their warnings printed.
/// The Gramians and searches are slow to compile, and this way they are compiled once.
namespace cbsp::cli::engine {

using Scenarios = std::span<const water::Scenario>;

water::Placement place(Scenarios scenarios, water::PlacementOptions options);
water::DistrictPlacement place_by_district(Scenarios scenarios,
                                           std::span<const water::District> districts,
                                           water::PlacementOptions options);
water::BackupPlan plan_backups(Scenarios scenarios, water::BackupOptions options);
water::Comparison compare(Scenarios scenarios, water::PlacementOptions options,
                          const water::ComparisonOptions& others);
std::vector<water::StepOutcome> sensitivity(std::span<const water::StepCase> cases,
                                            water::PlacementOptions options);
water::Placement finish_vote(water::Placement placement, std::span<const std::string> ids,
                             const water::Objective& objective,
                             const std::function<water::Scenario(Index)>& load);
water::StationPlan plan_stations(std::vector<water::Scenario> scenarios,
                                 water::PlanOptions options);

}  // namespace cbsp::cli::engine
