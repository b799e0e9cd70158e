#include "commands.hpp"
#include "place/engine.hpp"
#include "place/problem.hpp"
#include "place/problem_json.hpp"
#include "place/search_flags.hpp"
#include "report/exports.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <iostream>
#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

struct SensitivityRequest {
  ProblemFlags problem{
      .options = {.objective = {.model = {.quality_step = std::chrono::seconds{10}}}}};
  water::ModelOptions other{.window = std::chrono::minutes{30},
                            .quality_step = std::chrono::seconds{30}};
  Exports exports{};
};

/// The paper's four cases, with its names: seconds after WQ, and minutes after H.
std::vector<water::StepCase> step_cases(const Problem& problem,
                                        const std::vector<water::Scenario>& other_scenarios,
                                        const water::ModelOptions& other) {
  const water::ModelOptions& base = problem.options.objective.model;
  const std::string step = rounded(other.quality_step.count());
  const std::string window = rounded(static_cast<double>(other.window.count()) / 60);
  return {{"base", problem.scenarios, base.quality_step, base.window},
          {"WQ" + step, problem.scenarios, other.quality_step, base.window},
          {"H" + window, other_scenarios, base.quality_step, other.window},
          {"WQ" + (step == window ? "" : step) + 'H' + window, other_scenarios, other.quality_step,
           other.window}};
}

double change_from_base(const std::vector<water::StepOutcome>& outcomes, std::size_t i) {
  return outcomes[0].base_value > 0 ? outcomes[i].base_value / outcomes[0].base_value - 1 : 0;
}

Table sensitivity_table(const std::vector<water::StepCase>& cases,
                        const std::vector<water::StepOutcome>& outcomes, const Problem& problem) {
  Table table{{{"Case"},
               {"Quality step"},
               {"Window"},
               {"Value on base", true},
               {"Change", true},
               {"Stations"}}};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    table.rows.push_back({cases[i].name, spell_time(cases[i].quality_step),
                          spell_time(cases[i].window), rounded(outcomes[i].base_value),
                          percent(change_from_base(outcomes, i)),
                          join(problem.ids(outcomes[i].placement.stations))});
  }
  return table;
}

Json cases_json(const std::vector<water::StepCase>& cases,
                const std::vector<water::StepOutcome>& outcomes, const Problem& problem) {
  Json list;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    list.push_back({{"name", cases[i].name},
                    {"wq_step_s", cases[i].quality_step.count()},
                    {"window_s", cases[i].window.count()},
                    {"stations", problem.ids(outcomes[i].placement.stations)},
                    {"value", outcomes[i].placement.value},
                    {"base_value", outcomes[i].base_value},
                    {"change", change_from_base(outcomes, i)}});
  }
  return list;
}

void run_sensitivity(const SensitivityRequest& request) {
  water::horizon_of(request.other);
  Problem problem = read_problem(request.problem);
  add_limits(problem, request.problem);
  check_exports(request.exports, {"sensitivity"}, input_files(problem, request.problem));
  add_hydraulics(problem, request.problem);
  Problem other = problem;
  other.options.objective.model.window = request.other.window;
  for (water::Scenario& scenario : other.scenarios) {
    if (!scenario.hydraulics.settled)
      scenario.network.times.duration = scenario.hydraulics.states.back().time;
  }
  add_hydraulics(other, request.problem);

  const std::vector<water::StepCase> cases = step_cases(problem, other.scenarios, request.other);
  const std::vector<water::StepOutcome> outcomes = engine::sensitivity(cases, problem.options);
  export_tables(request.exports, {{"sensitivity", sensitivity_table(cases, outcomes, problem)}},
                request.problem.json);
  if (!request.problem.json) {
    std::cout << describe(problem) << '\n';
    return print(sensitivity_table(cases, outcomes, problem));
  }
  Json settings = problem_settings(problem, request.problem);
  add_search_settings(settings, problem);
  add_vote_settings(settings, problem.options);
  settings["other_wq_step_s"] = request.other.quality_step.count();
  settings["other_window_s"] = request.other.window.count();
  Json document = problem_document("sensitivity", std::move(settings), problem, request.problem);
  document["cases"] = cases_json(cases, outcomes, problem);
  print(document);
}

}  // namespace

void add_sensitivity_command(Command program) {
  const auto request = std::make_shared<SensitivityRequest>();
  const Command command = program.add(
      "sensitivity", "Place under other time steps, and score each set on the base case");
  add_search_flags(command, request->problem);
  command
      .option(
          "--other-wq-step", "TIME", "The quality step to try",
          [request](const std::string& text) { request->other.quality_step = parse_time(text); })
      .shown_default("30s");
  command
      .option("--other-window", "TIME", "The window to try",
              [request](const std::string& text) { request->other.window = parse_seconds(text); })
      .shown_default("30min");
  add_problem_flags(command, request->problem);
  add_vote_flags(command, request->problem);
  add_csv_flag(command, request->exports);
  command.example("cbsp sensitivity town.inp --stations 3");
  command.action([request] { run_sensitivity(*request); });
}

}  // namespace cbsp::cli
