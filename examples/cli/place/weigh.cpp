#include "commands.hpp"
#include "console.hpp"
#include "network_input.hpp"
#include "place/engine.hpp"
#include "place/problem.hpp"
#include "place/results.hpp"
#include "place/stored_runs.hpp"
#include "values.hpp"

#include <cbsp/water/scenario_files.hpp>
#include <cbsp/water/vote.hpp>

#include <algorithm>
#include <iostream>
#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

struct WeighRequest {
  std::vector<std::string> files;
  bool skip_value = false;
  bool json = false;
};

/// Reads and solves a scenario again.
water::Scenario reload(const StoredScenario& stored, const water::Objective& objective) {
  water::Scenario scenario = water::read_scenario(stored.recipe);
  warn(scenario.network.warnings);
  scenario.hydraulics = load_hydraulics(stored.hydraulics, scenario.network,
                                        water::hydraulics_for(objective, stored.duration),
                                        {.band = band_of(objective)});
  return scenario;
}

Json weigh_document(const water::Placement& placement, const StoredRuns& runs, bool valued) {
  Json document = new_document("weigh", runs.settings);
  document["network"] = runs.network;
  for (const StoredScenario& scenario : runs.scenarios)
    document["scenarios"].push_back(scenario.entry);
  add_placement(document, placement, runs.names);
  if (valued) return document;
  document["value"] = nullptr;
  for (Json& window : document["windows"]) window["final_value"] = nullptr;
  return document;
}

void run_weigh(const WeighRequest& request) {
  StoredRuns runs = read_stored_runs(request.files);
  warn(runs.warnings);
  std::vector<double> probabilities;
  probabilities.reserve(runs.scenarios.size());
  for (const StoredScenario& stored : runs.scenarios)
    probabilities.push_back(stored.recipe.probability);
  water::Placement placement = water::vote(std::move(runs.windows), std::ssize(runs.names.nodes),
                                           runs.options, probabilities);

  const auto missing = std::ranges::find(runs.scenarios, false, &StoredScenario::unchanged);
  const bool valued = !request.skip_value && missing == runs.scenarios.end();
  if (valued) {
    const water::Objective& objective = runs.options.objective;
    placement = engine::finish_vote(std::move(placement), runs.names.nodes, objective,
                                    [&](Index s) { return reload(runs.scenarios[s], objective); });
  } else if (!request.skip_value) {
    warn(detail::message("the final set has no value, because a file of scenario \"",
                         missing->recipe.name, "\" (", missing->recipe.file.string(),
                         ") is not here or has changed"));
  }
  if (request.json) return print(weigh_document(placement, runs, valued));

  std::vector<std::string> sentences = findings(placement, runs.options);
  if (!valued)
    sentences[0] = "No set can exceed a value of " + rounded(placement.upper_bound) + '.';
  std::cout << counted(std::ssize(request.files), "run") << " with "
            << counted(std::ssize(runs.scenarios), "scenario") << " and "
            << counted(std::ssize(placement.windows), "window") << '\n';
  print_placement(placement, runs.options, runs.names, sentences);
}

}  // namespace

void add_weigh_command(Command program) {
  const auto request = std::make_shared<WeighRequest>();
  const Command command =
      program.add("weigh", "Merge separate runs of `place --json` by the vote of their windows");
  command.texts("runs", "RUN.json", request->files, "Runs with the same settings").required();
  command.toggle("--no-value", request->skip_value,
                 "Do not read the networks again to score the final set");
  command.toggle("--json", request->json, "Print all results as JSON");
  command.example("cbsp weigh summer.json winter.json");
  command.action([request] { run_weigh(*request); });
}

}  // namespace cbsp::cli
