#pragma once

#include "render/page.hpp"
#include "result.hpp"
#include "study.hpp"

#include <algorithm>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp plan` was asked and has found. Each form of output is a function of it.
struct PlanRun {
  Study study;
  water::PlanOptions options{};

  water::StationPlan plan{};
  std::optional<double> hypochlorite{};  ///< The solution's kg of chlorine in a litre.

  const water::Network& network() const { return study.network(); }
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
    return scenarios() > 1 ? " in " + study.scenarios[scenario].name : "";
  }
};

void print_plan_summary(const PlanRun& run, std::ostream& out);
std::vector<NamedTable> plan_tables(const PlanRun& run);
std::vector<StationFeature> plan_features(const PlanRun& run);
Page plan_report(const PlanRun& run, Context& context);

}  // namespace cbsp::cli
