#include "commands/plan.hpp"
#include "commands/shared/chlorine_maps.hpp"
#include "commands/shared/residuals.hpp"
#include "render/chart.hpp"
#include "render/map.hpp"
#include "render/text.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ostream>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

void add_outcome_row(Table& table, const Cell& name, const PlanRun& run,
                     const water::PlanOutcome& outcome) {
  Row& row = table.rows.emplace_back();
  row = {name, cell::percent(outcome.share_low), cell::percent(outcome.share_high),
         cell::mass(outcome.mass_per_day)};
  if (const auto& thm = outcome.thm)
    row.insert(row.end(), {cell::percent(thm->share), cell::fixed(thm->highest, 1),
                           cell::fixed(thm->mean, 1)});
  row.emplace_back(listed(run.study.ids(outcome.stations)));
}

Table outcome_table(const PlanRun& run, const Table::Column& first) {
  Table table{{first, {"Under", true}, {"Over", true}, {"kg/day", true, "Chlorine a day"}}};
  if (run.plan.thm)
    table.columns.insert(table.columns.end(),
                         {{"THM over", true}, {"Highest µg/L", true}, {"Mean µg/L", true}});
  table.columns.push_back({"Sites"});
  return table;
}

std::string method_name(water::Metric metric) {
  if (metric == water::Metric::log_det) return "log det";
  return metric == water::Metric::trace ? "trace, joint" : "coverage";
}

/// Each source with the most that it adds in any block and scenario.
std::string spell_source_doses(const PlanRun& run) {
  std::vector<std::string> parts;
  for (const water::StationSetting& setting : run.plan.scenarios[0].source_settings) {
    std::vector<double> doses;
    for (const water::ScenarioPlan& own : run.plan.scenarios) {
      const std::vector<double>& more = own.source_settings[parts.size()].doses;
      doses.insert(doses.end(), more.begin(), more.end());
    }
    const auto [least, most] = std::ranges::minmax(doses);
    parts.push_back(run.network().nodes[setting.node].id + (least < most ? " up to +" : " +") +
                    fixed(most, 3) + " mg/L");
  }
  return parts.empty() ? "no further dose helps" : listed(parts);
}

std::string spell_trials(const water::StationPlan& plan, const water::Band& band) {
  const auto spell = [&](const water::DecayTrial& trial) {
    const bool faster = trial.factor > 1;
    return message(rounded(100 * std::abs(trial.factor - 1)), faster ? "% faster, " : "% slower, ",
                   percent(faster ? trial.share_low : trial.share_high),
                   faster ? " is under " : " is over ", faster ? band.low : band.high, " mg/L");
  };
  std::vector<std::string> parts;
  if (plan.margins.empty() || plan.margins[0].factor != plan.faster_decay.factor)
    parts.push_back(spell(plan.faster_decay));
  for (const water::DecayTrial& trial : plan.margins) parts.push_back(spell(trial));
  return "If all decay is " + join(parts, "; if ") + '.';
}

/// Long lists of sites are left to the files.
Table narrowed(Table table) {
  constexpr std::size_t widest = 60;
  const auto too_wide = [](const Row& row) { return cell_text(row.back()).size() > widest; };
  if (std::ranges::any_of(table.rows, too_wide)) table.drop_last_column();
  return table;
}

/// The stations of one scenario, with a column of doses for each block of the day.
Table settings_table(const PlanRun& run, Index scenario) {
  const Index blocks = run.options.blocks;
  Table table{{{"Station"}, {"Status"}}};
  for (Index block = 0; block < blocks; ++block) {
    table.columns.push_back(
        {blocks == 1 ? "Dose mg/L"
                     : message(block * 24 / blocks, '-', (block + 1) * 24 / blocks, " h mg/L"),
         true});
  }
  table.columns.push_back({"kg/day", true, "Chlorine a day"});
  table.columns.insert(table.columns.end(),
                       {{"Lowest out mg/L", true}, {"Highest out mg/L", true}});
  if (run.hypochlorite)
    table.columns.insert(table.columns.end(), {{"Mean L/h", true}, {"Peak L/h", true}});
  const bool noted = std::ranges::any_of(run.plan.scenarios, [](const water::ScenarioPlan& own) {
    return std::ranges::any_of(own.settings, &water::StationOutput::serves_only_itself,
                               &water::StationSetting::output);
  });
  if (noted) table.columns.push_back({"Note"});
  const water::ScenarioPlan& own = run.plan.scenarios[scenario];
  for (const water::StationSetting& setting : own.settings) {
    const water::StationOutput& output = setting.output;
    Row& row = table.rows.emplace_back();
    row = {run.network().nodes[setting.node].id, setting.existing ? "existing" : "new"};
    if (setting.set_point)
      row[1] = "keeps its set point of " + rounded(*setting.set_point) + " mg/L";
    for (const double dose : setting.doses) row.push_back(cell::fixed(dose, 3));
    row.insert(row.end(), {cell::mass(setting.mass_per_day), cell::fixed(output.lowest, 2),
                           cell::fixed(output.highest, 2)});
    if (run.hypochlorite) {
      for (const double mass : {setting.mass_per_day, output.peak_mass_per_day})
        row.push_back(cell::three_digits(run.litres_an_hour(mass)));
    }
    if (noted) row.emplace_back(output.serves_only_itself ? "serves only its own junction" : "");
  }
  return table;
}

Table curve_table(const PlanRun& run) {
  Table table = outcome_table(run, {"Stations", true});
  for (const water::PlanOutcome& point : run.plan.curve)
    add_outcome_row(table, cell::whole(point.stations.size()), run, point);
  return table;
}

/// The sources alone, the rivals and the plan.
Table methods_table(const PlanRun& run) {
  Table table = outcome_table(run, {"Method"});
  if (run.plan.sources_alone) {
    add_outcome_row(table, "sources alone", run, *run.plan.sources_alone);
    table.rows.back().back() = spell_source_doses(run);
  }
  for (const auto& [metric, outcome] : run.plan.rivals)
    add_outcome_row(table, method_name(metric), run, outcome);
  add_outcome_row(table, "plan", run, run.plan);
  return table;
}

/// A sentence or two on how long a scenario ran, and which of it is judged.
std::string describe_period(const PlanRun& run, Index scenario) {
  const water::Scenario& own = run.study.scenarios[scenario];
  return "Simulated " + spell_run(own.hydraulics) + run.in(scenario) + ". Shares are of " +
         spell_judged(own.hydraulics) + '.';
}

/// The sentences that give the result.
std::vector<std::string> plan_findings(const PlanRun& run) {
  const water::StationPlan& plan = run.plan;
  const water::PlanOptions& options = run.options;
  const std::string mean = run.scenarios() > 1 ? ", in the mean over the scenarios" : "";
  std::string stations =
      counted(std::ssize(plan.stations), options.existing.empty() ? "station" : "new station");
  if (!options.existing.empty()) stations += message(" and ", options.existing.size(), " existing");
  std::vector<std::string> sentences{
      "Demand today" + mean + ": " +
          spell_shares(plan.before.share_low, plan.before.share_high, options.band) + '.',
      "With " + stations + ": " + spell_shares(plan.share_low, plan.share_high, options.band) +
          ", for " + spell_mass(plan.mass_per_day) + " of chlorine a day.",
      spell_trials(plan, options.band)};
  if (plan.thm && plan.before.thm) {
    sentences.push_back("THM today: " + spell_thm(*plan.before.thm) + '.');
    sentences.push_back("THM with the plan: " + spell_thm(*plan.thm) + '.');
  }
  if (plan.share_cut_off > 0)
    sentences.push_back("A further " + percent(plan.share_cut_off) + " is cut off from all water.");
  if (options.target) {
    const std::string target = "the target of " + rounded(100 * *options.target) + '%' +
                               (run.scenarios() > 1 ? " in every scenario" : "");
    sentences.push_back(plan.meets_target ? "These are the fewest found that meet " + target + '.'
                                          : "This is the nearest found to " + target + '.');
  }
  if (!options.limits.costs.empty())
    sentences.push_back(spell_cost(plan.cost, options.limits.budget));
  return sentences;
}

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
  table.number_rows("On the map");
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

void print_plan_summary(const PlanRun& run, std::ostream& out) {
  out << describe_network(run.study) << '\n';
  for (Index s = 0; s < run.scenarios(); ++s) out << describe_period(run, s) << '\n';
  out << '\n';
  for (const std::string& sentence : plan_findings(run)) out << sentence << '\n';
  for (Index s = 0; const water::ScenarioPlan& own : run.plan.scenarios) {
    if (!own.settings.empty()) {
      out << "\nSettings" << run.in(s) << (run.options.blocks > 1 ? ", by the clock" : "") << ":\n";
      out << settings_table(run, s);
    }
    if (run.scenarios() > 1) {
      out << "\nDemand" << run.in(s) << ": " << spell_shares(own.after, run.options.band) << ".\n";
      print_thm("THM" + run.in(s), run.network(), own.after, out);
    }
    print_excursions(run.network(), own.after, own.age, out);
    ++s;
  }
  if (run.plan.sources_alone) {
    out << "\nSide by side, each with its best doses:\n" << narrowed(methods_table(run));
  }
  if (run.plan.curve.size() == 1) return;
  out << "\nBy the number of stations:\n" << narrowed(curve_table(run));
}

std::vector<NamedTable> plan_tables(const PlanRun& run) {
  Table settings{};
  Table nodes{};
  Table out_of_band{};
  for (Index s = 0; const water::ScenarioPlan& own : run.plan.scenarios) {
    const std::string& name = run.study.scenarios[s].name;
    settings.stack({"Scenario"}, name, settings_table(run, s++));
    nodes.stack({"Scenario"}, name, lowest_table(run.network(), own.before, own.after, own.age));
    out_of_band.stack({"Scenario"}, name, excursions_table(run.network(), own.after, own.age));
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
    features.push_back({run.network().nodes[setting.node],
                        {{"number", i + 1},
                         {"existing", setting.existing},
                         {"mass_kg_per_day", run.mean_mass(i)},
                         {"highest_dose_mg_l", highest}}});
    ++i;
  }
  return features;
}

Page plan_report(const PlanRun& run, Context&) {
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
  return {
      .heading = "Booster plan for " + (run.scenarios() > 1 ? counted(run.scenarios(), "scenario")
                                                            : run.study.scenarios[0].name),
      .summary = join(plan_findings(run), " "),
      .network_title = run.network().title,
      .tiles = plan_tiles(run),
      .sections = sections,

      .scripts = map_support(run.network(), sheet)};
}

}  // namespace cbsp::cli
