#include "caller.hpp"
#include "plan/plan_run.hpp"
#include "report/plan_report.hpp"
#include "report/reports.hpp"
#include "residuals.hpp"

#include <algorithm>

namespace cbsp::cli {

namespace {

std::vector<NamedTable> plan_tables(const PlanRun& run) {
  Table settings{};
  Table nodes{};
  Table out_of_band{};
  for (Index s = 0; const water::ScenarioPlan& own : run.plan.scenarios) {
    const std::string& name = run.problem.scenarios[s].name;
    stack(settings, {"Scenario"}, name, settings_table(run, s++));
    stack(nodes, {"Scenario"}, name, lowest_table(run.network(), own.before, own.after, own.age));
    stack(out_of_band, {"Scenario"}, name, excursions_table(run.network(), own.after, own.age));
  }
  return {{"settings", settings},
          {"curve", curve_table(run)},
          {"methods", methods_table(run)},
          {"nodes", nodes},
          {"out_of_band", out_of_band}};
}

std::vector<StationFeature> plan_features(const PlanRun& run) {
  std::vector<StationFeature> features;
  for (std::size_t i = 0; const water::StationSetting& setting : run.plan.scenarios[0].settings) {
    double highest = 0;
    for (const water::ScenarioPlan& own : run.plan.scenarios)
      highest = std::max(highest, std::ranges::max(own.settings[i].doses));
    features.push_back({setting.node,
                        {{"number", i + 1},
                         {"existing", setting.existing},
                         {"mass_kg_per_day", run.mean_mass(i)},
                         {"highest_dose_mg_l", highest}}});
    ++i;
  }
  return features;
}

}  // namespace

void export_plan(const Exports& exports, std::shared_ptr<const PlanRun> run, bool json) {
  caller().report = [run] { return report::plan_report(*run); };
  if (!exports.csv.empty()) export_tables(exports, plan_tables(*run), json);
  if (!exports.geojson.empty()) export_stations(exports, run->network(), plan_features(*run), json);
  if (!exports.report.empty()) export_report(exports, report::plan_report(*run), json);
}

}  // namespace cbsp::cli
