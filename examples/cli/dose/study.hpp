#pragma once

#include "document.hpp"
#include "table.hpp"

#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/water_age.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {

/// All that a run of `cbsp dose` found. Each form of output is a function of it. Its hydraulics are
/// the given ones, or those of the first placement.
struct DoseStudy : water::Scenario {
  struct Placement {
    std::string name;  ///< The text of its --at.
    water::DosingPlan plan;
  };

  water::WaterAge age{};
  water::DosingOptions options{};  ///< With the interval filled in.
  Json settings{};
  std::vector<Placement> placements{};

  water::Seconds duration() const { return hydraulics.states.back().time; }
  /// How far each decision looks ahead, unless the schedules repeat.
  std::optional<water::Seconds> horizon() const;
  /// The time that a plan's schedule spans.
  water::Seconds span(const water::DosingPlan& plan) const;
};

Json dose_document(const DoseStudy& study);

/// Each station of a plan, with its highest dose and its chlorine.
Table doses_table(const DoseStudy& study, const water::DosingPlan& plan);
Table placements_table(const DoseStudy& study);

/// A few sentences on the period and the control.
std::string describe(const DoseStudy& study);

void print_dose_summary(const DoseStudy& study);

}  // namespace cbsp::cli
