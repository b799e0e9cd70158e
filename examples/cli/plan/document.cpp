#include "chemistry_flags.hpp"
#include "place/choices.hpp"
#include "plan/plan_run.hpp"
#include "residuals.hpp"

#include <utility>

namespace cbsp::cli {

namespace {

void add_outcome(Json& object, const water::PlanOutcome& outcome) {
  object["demand_share_low"] = outcome.share_low;
  object["demand_share_high"] = outcome.share_high;
  object["mass_kg_per_day"] = outcome.mass_per_day;
  object["objective_kg_per_day"] = outcome.objective;
}

Json outcome_json(const PlanRun& run, const water::PlanOutcome& outcome) {
  Json object{{"stations", outcome.stations.size()}, {"ids", run.problem.ids(outcome.stations)}};
  add_outcome(object, outcome);
  return object;
}

Json scenario_plan_json(const PlanRun& run, Index scenario) {
  const water::ScenarioPlan& own = run.plan.scenarios[scenario];
  const water::ScenarioRecipe& recipe = run.problem.recipes[scenario];
  Json object{{"name", recipe.name},
              {"file", recipe.file.string()},
              {"probability", own.probability},
              {"demand_multiplier", recipe.demand_multiplier}};
  add_chemistry_settings(object, recipe.chemistry);
  object["duration_s"] = own.duration.count();
  object["wq_step_s"] = own.quality_step.count();
  object["days"] = own.days;
  Json& stations = object["stations"] = Json::array();
  for (const water::StationSetting& setting : own.settings) {
    stations.push_back({{"id", run.network().nodes[setting.node].id},
                        {"existing", setting.existing},
                        {"dose_mg_l", setting.doses},
                        {"mass_kg_per_day", setting.mass_per_day}});
  }
  object["mass_kg_per_day"] = own.mass_per_day;
  object["before"] = {{"demand_share_low", own.before.share_low},
                      {"demand_share_high", own.before.share_high}};
  object["demand_share_low_by_day"] = own.share_low_by_day;
  add_compliance(object, run.network(), own.after, own.age);
  add_lowest(object, run.network(), own.before, own.after, own.age);
  return object;
}

}  // namespace

Json plan_document(const PlanRun& run) {
  const water::StationPlan& plan = run.plan;
  Json scenarios = Json::array();
  for (Index s = 0; s < run.scenarios(); ++s) scenarios.push_back(scenario_plan_json(run, s));
  Json document = new_document("plan", run.settings);
  document["stations"] = scenarios[0]["stations"];
  for (std::size_t i = 0; Json & station : document["stations"]) {
    station["mass_kg_per_day"] = run.mean_mass(i++);
  }
  add_outcome(document, plan);
  document["meets_target"] = run.options.target ? Json(plan.meets_target) : Json{};
  document["cost"] = run.options.costs.empty() ? Json{} : Json(plan.cost);
  add_outcome(document["before"], plan.before);
  for (const water::PlanOutcome& point : plan.curve)
    document["curve"].push_back(outcome_json(run, point));
  document["rivals"] = Json::array();
  for (const auto& [metric, outcome] : plan.rivals) {
    document["rivals"].push_back({{"metric", spelled(metric)}});
    document["rivals"].back().update(outcome_json(run, outcome));
  }
  for (const char* key : {"demand_share_low_by_day", "out_of_band", "nodes"})
    document[key] = scenarios[0][key];
  document["scenarios"] = std::move(scenarios);
  return document;
}

}  // namespace cbsp::cli
