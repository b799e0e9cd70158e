#include "console.hpp"
#include "plan/plan_run.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace cbsp::cli {

namespace {

void add_outcome_row(Table& table, const std::string& name, const PlanRun& run,
                     const water::PlanOutcome& outcome) {
  std::vector<std::string>& row = table.rows.emplace_back();
  row = {name, percent(outcome.share_low), percent(outcome.share_high),
         kilograms(outcome.mass_per_day)};
  if (const auto& thm = outcome.thm)
    row.insert(row.end(), {percent(thm->share), fixed(thm->highest, 1), fixed(thm->mean, 1)});
  row.push_back(join(run.problem.ids(outcome.stations)));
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
  return parts.empty() ? "no further dose helps" : join(parts);
}

std::string spell_trials(const water::StationPlan& plan, const water::Band& band) {
  const auto spell = [&](const water::DecayTrial& trial) {
    const bool faster = trial.factor > 1;
    return detail::message(
        rounded(100 * std::abs(trial.factor - 1)), faster ? "% faster, " : "% slower, ",
        percent(faster ? trial.share_low : trial.share_high), faster ? " is under " : " is over ",
        faster ? band.low : band.high, " mg/L");
  };
  std::vector<std::string> parts;
  if (plan.margins.empty() || plan.margins[0].factor != plan.faster_decay.factor)
    parts.push_back(spell(plan.faster_decay));
  for (const water::DecayTrial& trial : plan.margins) parts.push_back(spell(trial));
  return "If all decay is " + join(parts, "; if ") + '.';
}

/// Long lists of sites are left to the files.
void print_narrow(Table table) {
  constexpr std::size_t widest = 60;
  const auto too_wide = [](const std::vector<std::string>& row) {
    return row.back().size() > widest;
  };
  if (std::ranges::any_of(table.rows, too_wide)) {
    table.columns.pop_back();
    for (std::vector<std::string>& row : table.rows) row.pop_back();
  }
  print(table);
}

}  // namespace

Table settings_table(const PlanRun& run, Index scenario) {
  const Index blocks = run.options.blocks;
  Table table{{{"Station"}, {"Status"}}};
  for (Index block = 0; block < blocks; ++block) {
    table.columns.push_back({blocks == 1 ? "Dose mg/L"
                                         : detail::message(block * 24 / blocks, '-',
                                                           (block + 1) * 24 / blocks, " h mg/L"),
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
    std::vector<std::string>& row = table.rows.emplace_back();
    row = {run.network().nodes[setting.node].id, setting.existing ? "existing" : "new"};
    if (setting.set_point)
      row[1] = "keeps its set point of " + rounded(*setting.set_point) + " mg/L";
    for (const double dose : setting.doses) row.push_back(fixed(dose, 3));
    row.insert(row.end(), {kilograms(setting.mass_per_day), fixed(output.lowest, 2),
                           fixed(output.highest, 2)});
    if (run.hypochlorite) {
      for (const double mass : {setting.mass_per_day, output.peak_mass_per_day})
        row.push_back(three_digits(run.litres_an_hour(mass)));
    }
    if (noted) row.emplace_back(output.serves_only_itself ? "serves only its own junction" : "");
  }
  return table;
}

Table curve_table(const PlanRun& run) {
  Table table = outcome_table(run, {"Stations", true});
  for (const water::PlanOutcome& point : run.plan.curve)
    add_outcome_row(table, std::to_string(point.stations.size()), run, point);
  return table;
}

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

std::string describe_period(const PlanRun& run, Index scenario) {
  const water::Scenario& own = run.problem.scenarios[scenario];
  return "Simulated " + spell_run(own.hydraulics) + run.in(scenario) + ". Shares are of " +
         spell_judged(own.hydraulics) + '.';
}

std::vector<std::string> plan_findings(const PlanRun& run) {
  const water::StationPlan& plan = run.plan;
  const water::PlanOptions& options = run.options;
  const std::string mean = run.scenarios() > 1 ? ", in the mean over the scenarios" : "";
  std::string stations =
      counted(std::ssize(plan.stations), options.existing.empty() ? "station" : "new station");
  if (!options.existing.empty())
    stations += detail::message(" and ", options.existing.size(), " existing");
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

void print_plan_summary(const PlanRun& run) {
  std::cout << printable(describe_network(run.problem)) << '\n';
  for (Index s = 0; s < run.scenarios(); ++s)
    std::cout << printable(describe_period(run, s)) << '\n';
  std::cout << '\n';
  for (const std::string& sentence : plan_findings(run)) std::cout << sentence << '\n';
  for (Index s = 0; const water::ScenarioPlan& own : run.plan.scenarios) {
    if (!own.settings.empty()) {
      std::cout << "\nSettings" << printable(run.in(s))
                << (run.options.blocks > 1 ? ", by the clock" : "") << ":\n";
      print(settings_table(run, s));
    }
    if (run.scenarios() > 1) {
      std::cout << "\nDemand" << printable(run.in(s)) << ": "
                << spell_shares(own.after, run.options.band) << ".\n";
      print_thm("THM" + printable(run.in(s)), run.network(), own.after);
    }
    print_excursions(run.network(), own.after, own.age);
    ++s;
  }
  if (run.plan.sources_alone) {
    std::cout << "\nSide by side, each with its best doses:\n";
    print_narrow(methods_table(run));
  }
  if (run.plan.curve.size() == 1) return;
  std::cout << "\nBy the number of stations:\n";
  print_narrow(curve_table(run));
}

}  // namespace cbsp::cli
