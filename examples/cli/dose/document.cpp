#include "dose/study.hpp"
#include "residuals.hpp"

#include <utility>

namespace cbsp::cli {
namespace {

Json placement_json(const DoseStudy& study, const DoseStudy::Placement& placement) {
  const water::Network& network = study.network;
  const water::DosingPlan& plan = placement.plan;
  Json object{{"name", placement.name},
              {"mass_kg_per_day", plan.mass_per_day},
              {"mass_kg", plan.mass},
              {"repeats", plan.repeats}};
  add_compliance(object, network, plan.after, study.age);
  Json& stations = object["stations"] = Json::array();
  for (std::size_t i = 0; i < plan.masses.size(); ++i) {
    const water::StationSchedule& station = plan.schedule.stations[i];
    stations.push_back({{"id", network.nodes[station.node].id},
                        {"mass_kg_per_day", plan.masses[i].per_day},
                        {"mass_kg_by_day", plan.masses[i].by_day},
                        {"dose_mg_l", station.doses}});
  }
  add_lowest(object, network, plan.before, plan.after, study.age);
  return object;
}

}  // namespace

Json dose_document(const DoseStudy& study) {
  Json document = new_document("dose", study.settings);
  const water::DosingPlan& first = study.placements.front().plan;
  std::vector<water::Seconds> starts;
  for (water::Seconds time{0}; time < study.span(first); time += first.schedule.interval) {
    starts.push_back(time);
  }
  document["times_s"] = seconds_json(starts);
  add_compliance(document["before"], study.network, first.before, study.age);
  Json placements = Json::array();
  for (const DoseStudy::Placement& placement : study.placements) {
    placements.push_back(placement_json(study, placement));
  }
  document.update(placements.front());
  document["placements"] = std::move(placements);
  return document;
}

}  // namespace cbsp::cli
