#pragma once

#include "document.hpp"
#include "place/problem.hpp"
#include "table.hpp"

#include <cbsp/types.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp plan` was asked and has found. Each form of output is a function of it.
struct PlanRun {
  Problem problem;
  water::PlanOptions options{};
  Json settings{};
  water::StationPlan plan{};
  std::optional<double> hypochlorite{};  ///< The solution's kg of chlorine in a litre.

  const water::Network& network() const { return problem.network(); }
  Index scenarios() const { return std::ssize(plan.scenarios); }
  /// The kg a day of the station in that place, in the mean over the scenarios.
  double mean_mass(std::size_t place) const {
    double mass = 0;
    for (const water::ScenarioPlan& own : plan.scenarios)
      mass += own.probability * own.settings[place].mass_per_day;
    return mass;
  }
  /// What that station gives out in any scenario.
  water::StationOutput overall_output(std::size_t place) const {
    water::StationOutput all = plan.scenarios[0].settings[place].output;
    for (const water::ScenarioPlan& scenario : plan.scenarios) {
      const water::StationOutput& own = scenario.settings[place].output;
      all = {std::min(all.lowest, own.lowest), std::max(all.highest, own.highest),
             std::max(all.peak_mass_per_day, own.peak_mass_per_day),
             all.serves_only_itself && own.serves_only_itself};
    }
    return all;
  }
  /// Of the solution, for so many kg of chlorine a day.
  double litres_an_hour(double mass_per_day) const {
    return mass_per_day / 24 / hypochlorite.value();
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
/// The sources alone, the rivals and the plan.
Table methods_table(const PlanRun& run);

/// A sentence or two on how long a scenario ran, and which of it is judged.
std::string describe_period(const PlanRun& run, Index scenario);
/// The sentences that give the result.
std::vector<std::string> plan_findings(const PlanRun& run);

void print_plan_summary(const PlanRun& run);

}  // namespace cbsp::cli
