#include "report/plan_report.hpp"
#include "report/chart.hpp"
#include "report/chlorine_maps.hpp"
#include "report/map.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <algorithm>
#include <chrono>

namespace cbsp::cli::report {

namespace {

Markup plan_tiles(const PlanRun& run) {
  const water::StationPlan& plan = run.plan;
  const std::string under = "of demand under " + rounded(run.options.band.low) + " mg/L ";
  return tile(std::to_string(plan.stations.size()),
              plan.stations.size() == 1 ? "new station" : "new stations") +
         tile(percent(plan.before.share_low), under + "today") +
         tile(percent(plan.share_low), under + "with the plan") +
         tile(percent(plan.faster_decay.share_low), under + "if decay is a quarter faster") +
         tile(spell_mass(plan.mass_per_day), "of chlorine a day") +
         (plan.thm ? tile(percent(plan.thm->share), "of demand over " + rounded(plan.thm->limit) +
                                                        " µg/L of THM with the plan")
                   : Markup{});
}

Markup curve_figures(const PlanRun& run) {
  Series share{"", colour::vermilion, {}, {}, Series::Shape::dots};
  Series mass{"", colour::blue, {}, {}, Series::Shape::dots};
  for (const water::PlanOutcome& point : run.plan.curve) {
    share.x.push_back(static_cast<double>(point.stations.size()));
    share.y.push_back(100 * point.share_low);
    mass.y.push_back(point.mass_per_day);
  }
  mass.x = share.x;
  const auto draw = [](const std::string& title, const std::string& unit, const Series& series) {
    return figure(title, draw_chart({.x_title = "New stations",
                                     .y_title = unit,
                                     .x_axis = Axis::count,
                                     .series = {series},
                                     .width = 490,
                                     .height = 240}));
  };
  return div("pair",
             draw("Demand under " + rounded(run.options.band.low) + " mg/L", "Share (%)", share) +
                 draw("Chlorine dosed", "kg a day", mass)) +
         aside(
             "Each point has its own sites and doses. A further station may serve more customers, "
             "or the same with less chlorine.");
}

/// With the numbers that the stations have on the map.
Markup operator_settings(const PlanRun& run, Index scenario) {
  Table table = settings_table(run, scenario);
  table.columns.insert(table.columns.begin(), {"On the map", true});
  for (int number = 0; std::vector<std::string> & row : table.rows)
    row.insert(row.begin(), std::to_string(++number));
  const std::string when = run.options.blocks > 1
                               ? "The hours are by the clock, and repeat every day."
                               : "It stays the same day and night.";
  return draw_table(table, table.rows.size()) +
         aside(
             "A dose is added to all the water that leaves "
             "the station's node, paced by the flow. " +
             when + " What goes out is the chlorine that arrives, and the dose." +
             (run.hypochlorite ? " The litres are of " + rounded(100 * *run.hypochlorite) +
                                     "% hypochlorite, and their peak sizes the pump."
                               : ""));
}

Markup scenario_sections(const PlanRun& run, Index scenario, const Sheet& sheet) {
  const water::ScenarioPlan& own = run.plan.scenarios[scenario];
  ChlorineMaps maps{run.network(), run.options.band, own.before, own.after,
                    "the last " + spell_time(std::min<water::Seconds>(
                                      own.duration, std::chrono::days{own.days}))};
  for (const water::StationSetting& setting : own.settings) maps.stations.push_back(setting.node);
  Markup sections = section("Lowest chlorine" + run.in(scenario),
                            before_and_after(maps, sheet) + aside(describe_period(run, scenario)));
  sections += thm_section(maps, sheet, run.in(scenario));
  if (!own.settings.empty())
    sections +=
        section("Settings for the operator" + run.in(scenario), operator_settings(run, scenario));
  return sections;
}

Markup short_taps(const PlanRun& run, Index scenario) {
  const water::ScenarioPlan& own = run.plan.scenarios[scenario];
  if (own.after.excursions.empty()) return {};
  return section(
      "Junctions still out of band" + run.in(scenario),
      draw_table(excursions_table(run.network(), own.after, own.age), 20) +
          aside("The hours are by the clock, on any of the judged days. Water that is days old "
                "has lost its chlorine on the way, and may need flushing more than a "
                "booster. An age that is rising is a lower bound."));
}

}  // namespace

std::string plan_report(const PlanRun& run) {
  const Sheet sheet = lay_out(run.network(), 560);
  Markup sections;
  for (Index s = 0; s < run.scenarios(); ++s) sections += scenario_sections(run, s, sheet);
  if (run.plan.curve.size() > 1)
    sections += section("By the number of stations", curve_figures(run));
  if (run.plan.sources_alone) {
    sections += section(
        "Side by side",
        draw_table(methods_table(run)) +
            aside(std::string{"The first row has no stations, and more chlorine at the reservoirs "
                              "and wells. "} +
                  (run.plan.rivals.empty()
                       ? ""
                       : "The next place the stations by one of the metrics of cbsp place. ") +
                  "Each row has its best doses."));
  }
  for (Index s = 0; s < run.scenarios(); ++s) sections += short_taps(run, s);
  return html(
      {.heading = "Booster plan for " + (run.scenarios() > 1 ? counted(run.scenarios(), "scenario")
                                                             : run.problem.scenarios[0].name),
       .summary = join(plan_findings(run), " "),
       .tiles = plan_tiles(run),
       .sections = sections,
       .settings = run.settings,
       .scripts = map_support(run.network(), sheet)},
      run.network());
}

}  // namespace cbsp::cli::report
