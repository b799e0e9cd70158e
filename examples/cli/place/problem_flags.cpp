#include "chemistry_flags.hpp"
#include "network_input.hpp"
#include "place/choices.hpp"
#include "place/problem.hpp"
#include "values.hpp"

namespace cbsp::cli {
namespace {

void add_objective_flags(Command command, water::Objective& objective) {
  const std::string heading = "What a set is worth";
  add_choice(command, "--metric", objective.metric,
             "Directions steered, total response, or chlorine at the taps")
      .group(heading);
  command
      .option("--wq-step", "TIME", "The step of the quality model",
              [&](const std::string& text) { objective.model.quality_step = parse_time(text); })
      .shown_default(rounded(objective.model.quality_step.count()) + 's')
      .group(heading);
  add_window_flag(command, objective.model.window, "How long the flows are held steady")
      .group(heading);
  const auto add_number = [&](const char* name, const char* kind, double& value, const char* help) {
    command
        .option(name, kind, help,
                [&value](const std::string& text) { value = parse_positive(text); })
        .shown_default(rounded(value))
        .group(heading);
  };
  add_number("--epsilon", "NUMBER", objective.epsilon,
             "For logdet: directions with much less energy count for nothing");
  command
      .option("--booster-flow", "M3_PER_S", "Dose by a side stream of this flow, not by 1 mg/L",
              [&](const std::string& text) { objective.model.booster_flow = parse_positive(text); })
      .group(heading);
  add_number("--dose", "MG_PER_L", objective.dose, "For coverage: what each station adds");
  add_number("--floor", "MG_PER_L", objective.floor, "For coverage: what each tap should have");
}

}  // namespace

void add_scenario_flags(Command command, ProblemFlags& flags) {
  command.texts("networks", "NET.inp", flags.files, "EPANET files of one network, a scenario each");
  add_duration_flag(command, flags.duration, &flags.settled,
                    flags.settled ? "settled" : "file; for coverage, settled");
  add_threads_flag(command, flags.options.threads);
  command.toggle("--json", flags.json, "Print all results as JSON");

  const std::string scenarios = "Scenarios";
  command
      .text("--scenarios", "FILE.csv", flags.table,
            "Columns: name, file, probability, demand_multiplier, bulk_decay, "
            "wall_decay, source_chlorine, reactants, temperature and their like")
      .group(scenarios);
  command.texts("--only", "NAME", flags.only, "Run just this scenario; can be repeated")
      .group(scenarios);
  add_hydraulics_flag(command, flags.hydraulics).group(scenarios);
}

void add_site_flags(Command command, ProblemFlags& flags) {
  const std::string sites = "Sites, as IDS: a comma-separated list or @FILE";
  command.text("--candidates", "IDS", flags.candidates, "The nodes that can take a station")
      .shown_default("all")
      .group(sites);
  command.text("--exclude", "IDS", flags.excluded, "The nodes that cannot").group(sites);
  command.text("--existing", "IDS", flags.existing, "Stations already built").group(sites);

  add_chemistry_flags(command, flags.chemistry);
}

void add_problem_flags(Command command, ProblemFlags& flags) {
  add_scenario_flags(command, flags);
  add_objective_flags(command, flags.options.objective);
  add_site_flags(command, flags);
}

}  // namespace cbsp::cli
