#include "commands.hpp"
#include "console.hpp"
#include "place/engine.hpp"
#include "place/problem.hpp"
#include "place/results.hpp"
#include "place/stored_runs.hpp"
#include "values.hpp"

#include <cbsp/water/node_lookup.hpp>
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

/// The stations' value in each window of one scenario, which is read and solved again for it.
std::vector<double> values_in(const StoredScenario& stored, const StoredRuns& runs,
                              std::span<const Index> stations) {
  water::Scenario scenario = read_scenario(stored.recipe);
  scenario.probability = 1;
  const water::NodeLookup lookup{scenario.network};
  water::Objective objective = runs.options.objective;
  for (const std::string& id : runs.existing) objective.existing.push_back(lookup.at(id));
  std::vector<Index> own;
  for (const std::string& id : runs.names.of(stations)) own.push_back(lookup.at(id));
  add_hydraulics({&scenario, 1}, objective,
                 {.hydraulics = stored.hydraulics, .duration = stored.duration});
  return engine::evaluate({&scenario, 1}, own, objective).by_window;
}

/// One scenario at a time, so that the ensemble never has to fit in memory.
void add_final_values(water::Placement& placement, const StoredRuns& runs) {
  ProgressBar bar{"scoring"};
  std::size_t next = 0;
  for (const StoredScenario& stored : runs.scenarios) {
    for (const double value : values_in(stored, runs, placement.stations)) {
      if (next == placement.windows.size() ||
          &runs.scenarios[placement.windows[next].window.scenario] != &stored) {
        detail::reject("the windows of scenario \"", stored.recipe.name,
                       "\" do not fit its duration");
      }
      placement.windows[next].final_value = value;
      placement.value += placement.windows[next++].window.probability * value;
    }
    bar.callback()(static_cast<double>(next) / static_cast<double>(placement.windows.size()));
  }
  placement.upper_bound = std::max(placement.upper_bound, placement.value);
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
  water::Placement placement =
      water::vote(std::move(runs.windows), std::ssize(runs.names.nodes), runs.options);

  const auto missing = std::ranges::find(runs.scenarios, false, &StoredScenario::unchanged);
  const bool valued = !request.skip_value && missing == runs.scenarios.end();
  if (valued) {
    add_final_values(placement, runs);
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
      program.add("weigh", "Merge separate runs of `place --json` into one answer");
  command.texts("runs", "RUN.json", request->files, "Runs with the same settings").required();
  command.toggle("--no-value", request->skip_value,
                 "Do not read the networks again to score the final set");
  command.toggle("--json", request->json, "Print all results as JSON");
  command.example("cbsp weigh summer.json winter.json");
  command.action([request] { run_weigh(*request); });
}

}  // namespace cbsp::cli
