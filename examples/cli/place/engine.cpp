#include "place/engine.hpp"

#include "console.hpp"
#include "residuals.hpp"

#include <cbsp/water/backup.hpp>
#include <cbsp/water/comparison.hpp>
#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/placement.hpp>
#include <cbsp/water/sensitivity.hpp>
#ifdef CBSP_HAS_DOSING
#include <cbsp/water/planning.hpp>
#endif

#include <concepts>
#include <utility>

namespace cbsp::cli::engine {
namespace {

/// The bar is gone before any warning is printed.
template <std::invocable Job>
auto with_bar(const char* name, Progress& on_progress, const Job& job) {
  ProgressBar bar{name};
  on_progress = bar.callback();
  return job();
}

}  // namespace

water::Placement place(Scenarios scenarios, water::PlacementOptions options) {
  auto result =
      with_bar("placing", options.on_progress, [&] { return water::place(scenarios, options); });
  warn(result.warnings);
  return result;
}

water::DistrictPlacement place_by_district(Scenarios scenarios,
                                           std::span<const water::District> districts,
                                           water::PlacementOptions options) {
  auto result = with_bar("placing", options.on_progress,
                         [&] { return water::place_by_district(scenarios, districts, options); });
  warn(result.combined.warnings);
  return result;
}

water::BackupPlan plan_backups(Scenarios scenarios, water::BackupOptions options) {
  auto result = with_bar("ranking backups", options.on_progress,
                         [&] { return water::plan_backups(scenarios, options); });
  warn(result.warnings);
  return result;
}

water::Comparison compare(Scenarios scenarios, water::PlacementOptions options,
                          const water::ComparisonOptions& others) {
  auto result = with_bar("comparing", options.on_progress,
                         [&] { return water::compare(scenarios, options, others); });
  warn(result.warnings);
  return result;
}

std::vector<water::StepOutcome> sensitivity(std::span<const water::StepCase> cases,
                                            water::PlacementOptions options) {
  auto result =
      with_bar("placing", options.on_progress, [&] { return water::sensitivity(cases, options); });
  warn(result[0].placement.warnings);
  return result;
}

water::Placement finish_vote(water::Placement placement, std::span<const std::string> ids,
                             const water::Objective& objective,
                             const std::function<water::Scenario(Index)>& load) {
  Progress on_progress;
  auto result = with_bar("scoring", on_progress, [&] {
    return water::finish_vote(std::move(placement), ids, objective, load, 0, on_progress);
  });
  warn(result.warnings);
  return result;
}

water::StationPlan plan_stations([[maybe_unused]] std::vector<water::Scenario> scenarios,
                                 [[maybe_unused]] water::PlanOptions options) {
#ifdef CBSP_HAS_DOSING
  auto result = with_bar("planning", options.on_progress,
                         [&] { return water::plan_stations(std::move(scenarios), options); });
  warn(result.warnings);
  return result;
#else
  throw without_clp("plan");
#endif
}

}  // namespace cbsp::cli::engine
