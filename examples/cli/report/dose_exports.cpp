#include "caller.hpp"
#include "report/chart.hpp"
#include "report/dose_report.hpp"
#include "report/reports.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <algorithm>
#include <iostream>

namespace cbsp::cli {
namespace {

Table schedule_table(const DoseStudy& study, const water::DosingPlan& plan) {
  Table table{{{"Station"}, {"From hour", true}, {"Dose mg/L", true}}};
  for (const water::StationSchedule& station : plan.schedule.stations) {
    for (Index i = 0; i < std::ssize(station.doses); ++i) {
      table.rows.push_back({study.network.nodes[station.node].id,
                            fixed(report::hours(i * plan.schedule.interval), 2),
                            fixed(station.doses[i], 4)});
    }
  }
  return table;
}

Table dosed_nodes_table(const DoseStudy& study, const water::DosingPlan& plan) {
  return lowest_table(study.network, plan.before, plan.after, study.age);
}

Table out_of_band_table(const DoseStudy& study, const water::DosingPlan& plan) {
  return excursions_table(study.network, plan.after, study.age);
}

/// The tables of all placements in one, with the placement's number in front.
Table stacked(const DoseStudy& study,
              Table (*table_of)(const DoseStudy&, const water::DosingPlan&)) {
  Table all{};
  for (std::size_t i = 0; i < study.placements.size(); ++i) {
    stack(all, {"Placement", true}, std::to_string(i + 1),
          table_of(study, study.placements[i].plan));
  }
  return all;
}

std::vector<StationFeature> dose_features(const DoseStudy& study) {
  std::vector<StationFeature> features;
  for (std::size_t i = 0; i < study.placements.size(); ++i) {
    const water::DosingPlan& plan = study.placements[i].plan;
    for (std::size_t k = 0; k < plan.masses.size(); ++k) {
      const water::StationSchedule& station = plan.schedule.stations[k];
      features.push_back({station.node,
                          {{"placement", i + 1},
                           {"number", k + 1},
                           {"mass_kg_per_day", plan.masses[k].per_day},
                           {"highest_dose_mg_l", std::ranges::max(station.doses)}}});
    }
  }
  return features;
}

}  // namespace

void export_doses(const Exports& exports, std::shared_ptr<const DoseStudy> study, bool json) {
  caller().report = [study] { return report::dose_report(*study); };
  if (!exports.any()) return;
  if (!json) std::cout << '\n';
  if (!exports.csv.empty()) {
    export_tables(exports,
                  {{"placements", placements_table(*study)},
                   {"stations", stacked(*study, doses_table)},
                   {"schedule", stacked(*study, schedule_table)},
                   {"nodes", stacked(*study, dosed_nodes_table)},
                   {"out_of_band", stacked(*study, out_of_band_table)}},
                  json);
  }
  if (!exports.geojson.empty())
    export_stations(exports, study->network, dose_features(*study), json);
  if (!exports.report.empty()) export_report(exports, report::dose_report(*study), json);
}

}  // namespace cbsp::cli
