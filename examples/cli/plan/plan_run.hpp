#pragma once

#include "document.hpp"
#include "place/problem.hpp"
#include "table.hpp"

#include <cbsp/index.hpp>
#include <cbsp/water/station_plan.hpp>

#include <cstddef>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp plan` was asked and has found. Each form of output is a function of it.
struct PlanRun {
  Problem problem;
  water::PlanOptions options{};
  Json settings{};
  water::StationPlan plan{};

  const water::Network& network() const { return problem.network(); }
  Index scenarios() const { return std::ssize(plan.scenarios); }
  /// The kg a day of the station in that place, in the mean over the scenarios.
  double mean_mass(std::size_t place) const {
    double mass = 0;
    for (const water::ScenarioPlan& own : plan.scenarios)
      mass += own.probability * own.settings[place].mass_per_day;
    return mass;
  }
  /// " in summer", or nothing if there is one scenario.
  std::string in(Index scenario) const {
    return scenarios() > 1 ? " in " + problem.scenarios[scenario].name : "";
  }
};

Json plan_document(const PlanRun& run);

/// The stations of one scenario, with a column of doses for each block of the day.
Table settings_table(const PlanRun& run, Index scenario);
Table curve_table(const PlanRun& run);
/// The rivals and the plan.
Table methods_table(const PlanRun& run);

/// A sentence or two on how long a scenario ran, and which of it is judged.
std::string describe_period(const PlanRun& run, Index scenario);
/// The sentences that give the result.
std::vector<std::string> plan_findings(const PlanRun& run);

void print_plan_summary(const PlanRun& run);

}  // namespace cbsp::cli
