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
  add_thm(object, outcome.thm);
}

Json outcome_json(const PlanRun& run, const water::PlanOutcome& outcome) {
  Json object{{"stations", outcome.stations.size()}, {"ids", run.problem.ids(outcome.stations)}};
  add_outcome(object, outcome);
  return object;
}

void add_trials(Json& object, const water::DecayTrial& faster,
                const std::vector<water::DecayTrial>& margins, bool has_thm) {
  const auto trial = [&](const water::DecayTrial& own) {
    Json entry{{"factor", own.factor},
               {"demand_share_low", own.share_low},
               {"demand_share_high", own.share_high}};
    if (has_thm) entry["demand_share_thm"] = own.share_thm;
    return entry;
  };
  object["faster_decay"] = trial(faster);
  Json& sides = object["decay_margin"] = Json::array();
  for (const water::DecayTrial& side : margins) sides.push_back(trial(side));
}

Json station_json(const PlanRun& run, const water::StationSetting& setting,
                  const water::StationOutput& output) {
  const auto litres = [&](double mass) {
    return run.hypochlorite ? Json(run.litres_an_hour(mass)) : Json{};
  };
  return {{"id", run.network().nodes[setting.node].id},
          {"existing", setting.existing},
          {"dose_mg_l", setting.doses},
          {"set_point_mg_l", or_null(setting.set_point)},
          {"mass_kg_per_day", setting.mass_per_day},
          {"peak_mass_kg_per_day", output.peak_mass_per_day},
          {"leaving_mg_l", {output.lowest, output.highest}},
          {"mean_l_per_h", litres(setting.mass_per_day)},
          {"peak_l_per_h", litres(output.peak_mass_per_day)},
          {"serves_only_itself", output.serves_only_itself}};
}

Json source_doses_json(const PlanRun& run, const water::ScenarioPlan& own) {
  Json list = Json::array();
  for (const water::StationSetting& setting : own.source_settings)
    list.push_back({{"id", run.network().nodes[setting.node].id}, {"dose_mg_l", setting.doses}});
  return list;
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
  for (const water::StationSetting& setting : own.settings)
    stations.push_back(station_json(run, setting, setting.output));
  object["mass_kg_per_day"] = own.mass_per_day;
  object["before"] = {{"demand_share_low", own.before.share_low},
                      {"demand_share_high", own.before.share_high}};
  add_thm(object["before"], own.before.thm);
  object["demand_share_low_by_day"] = own.share_low_by_day;
  add_trials(object, own.faster_decay, own.margins, own.after.thm.has_value());
  object["source_doses"] = source_doses_json(run, own);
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
  Json& stations = document["stations"] = Json::array();
  for (water::StationSetting setting : plan.scenarios[0].settings) {
    setting.mass_per_day = run.mean_mass(stations.size());
    stations.push_back(station_json(run, setting, run.overall_output(stations.size())));
  }
  add_outcome(document, plan);
  document["demand_share_cut_off"] = plan.share_cut_off;
  document["meets_target"] = run.options.target ? Json(plan.meets_target) : Json{};
  document["cost"] = run.options.limits.costs.empty() ? Json{} : Json(plan.cost);
  add_outcome(document["before"], plan.before);
  add_trials(document, plan.faster_decay, plan.margins, plan.thm.has_value());
  document["sources_alone"] = plan.sources_alone ? outcome_json(run, *plan.sources_alone) : Json{};
  for (const water::PlanOutcome& point : plan.curve)
    document["curve"].push_back(outcome_json(run, point));
  document["rivals"] = Json::array();
  for (const auto& [metric, outcome] : plan.rivals) {
    document["rivals"].push_back({{"metric", spelled(metric)}});
    document["rivals"].back().update(outcome_json(run, outcome));
  }
  for (const char* key : {"source_doses", "demand_share_low_by_day", "out_of_band", "nodes"})
    document[key] = scenarios[0][key];
  if (plan.thm) document["over_thm_limit"] = scenarios[0]["over_thm_limit"];
  document["scenarios"] = std::move(scenarios);
  return document;
}

}  // namespace cbsp::cli
