#include "command.hpp"
#include "commands/shared/placing.hpp"

#include <chrono>
#include <memory>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct SensitivityFlags : PlacingFlags {
  SensitivityFlags() { options.objective.model.quality_step = std::chrono::seconds{10}; }

  water::ModelOptions other{.window = std::chrono::minutes{30},
                            .quality_step = std::chrono::seconds{30}};
};

struct SensitivityRun {
  PlacingStudy study;
  std::vector<water::Scenario> other_scenarios{};  ///< With flows for the other window.
  std::vector<water::StepCase> cases{};
  std::vector<water::StepOutcome> outcomes{};
};

/// The paper's four cases, with its names: seconds after WQ, and minutes after H.
std::vector<water::StepCase> step_cases(const PlacingStudy& study,
                                        const std::vector<water::Scenario>& other_scenarios,
                                        const water::ModelOptions& other) {
  const water::ModelOptions& base = study.options.objective.model;
  const std::string step = rounded(other.quality_step.count());
  const std::string window = rounded(static_cast<double>(other.window.count()) / 60);
  return {{"base", study.scenarios, base.quality_step, base.window},
          {"WQ" + step, study.scenarios, other.quality_step, base.window},
          {"H" + window, other_scenarios, base.quality_step, other.window},
          {"WQ" + (step == window ? "" : step) + 'H' + window, other_scenarios, other.quality_step,
           other.window}};
}

double change_from_base(const std::vector<water::StepOutcome>& outcomes, std::size_t i) {
  return outcomes[0].base_value > 0 ? outcomes[i].base_value / outcomes[0].base_value - 1 : 0;
}

Table sensitivity_table(const std::vector<water::StepCase>& cases,
                        const std::vector<water::StepOutcome>& outcomes,
                        const PlacingStudy& study) {
  Table table{{{"Case"},
               {"Quality step"},
               {"Window"},
               {"Value on base", true},
               {"Change", true},
               {"Stations"}}};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    table.rows.push_back({cases[i].name, spell_time(cases[i].quality_step),
                          spell_time(cases[i].window), cell::rounded(outcomes[i].base_value),
                          cell::percent(change_from_base(outcomes, i)),
                          listed(study.ids(outcomes[i].placement.stations))});
  }
  return table;
}

void sensitivity_document(const SensitivityRun& run, Json& document) {
  const auto& [study, other_scenarios, cases, outcomes] = run;
  add_study(document, study);
  Json& list = document["cases"];
  for (std::size_t i = 0; i < cases.size(); ++i) {
    list.push_back({{"name", cases[i].name},
                    {"wq_step_s", cases[i].quality_step.count()},
                    {"window_s", cases[i].window.count()},
                    {"stations", study.ids(outcomes[i].placement.stations)},
                    {"value", outcomes[i].placement.value},
                    {"base_value", outcomes[i].base_value},
                    {"change", change_from_base(outcomes, i)}});
  }
}

std::vector<water::Scenario> with_window(PlacingStudy study, water::Seconds window,
                                         Context& context) {
  study.options.objective.model.window = window;
  for (water::Scenario& scenario : study.scenarios) {
    if (!scenario.hydraulics.settled)
      scenario.network.times.duration = scenario.hydraulics.states.back().time;
  }
  add_metric_flows(study, context);
  return std::move(study.scenarios);
}

Result run_sensitivity(const SensitivityFlags& flags, Context& context) {
  water::horizon_of(flags.other);
  const auto run = std::make_shared<SensitivityRun>(SensitivityRun{read_study(flags, context)});
  PlacingStudy& study = run->study;
  finish_options(study, flags, context);
  check_exports(context, flags.exports, {"sensitivity"}, study.inputs());

  add_metric_flows(study, context);
  run->other_scenarios = with_window(study, flags.other.window, context);
  run->cases = step_cases(study, run->other_scenarios, flags.other);
  study.options.on_progress = context.progress("placing");
  run->outcomes = water::sensitivity(run->cases, study.options);
  context.warn(run->outcomes[0].placement.warnings);

  Json settings = placing_settings(study);
  add_search_settings(settings, study);
  add_vote_settings(settings, study.options);
  settings["other_wq_step_s"] = flags.other.quality_step.count();
  settings["other_window_s"] = flags.other.window.count();
  const Table table = sensitivity_table(run->cases, run->outcomes, study);
  return {
      .settings = std::move(settings),
      .findings = form_of(run, sensitivity_document),
      .summary = [run, table](std::ostream& out) { out << describe(run->study) << '\n'
                                                       << table; },
      .tables = [table] { return std::vector<NamedTable>{{"sensitivity", table}}; },
      .exports = flags.exports,
      .receipts = Result::Receipts::before};
}

Flags flags_of_sensitivity(SensitivityFlags& flags) {
  const Flags steps{{"other_wq_step", "TIME", "The quality step to try",
                     into(flags.other.quality_step, parse_time), "30s"},
                    {"other_window", "TIME", "The window to try",
                     into(flags.other.window, parse_seconds), "30min"}};
  return search_flags(flags) + steps + placing_flags(flags) + vote_flags(flags) +
         table_flags(flags.exports);
}

}  // namespace

Command sensitivity_command() {
  return command_of("Place under other time steps, and score each set on the base case",
                    "cbsp sensitivity town.inp --stations 3", flags_of_sensitivity,
                    run_sensitivity);
}

}  // namespace cbsp::cli
