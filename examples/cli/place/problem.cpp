#include "place/problem.hpp"

#include "console.hpp"
#include "network_input.hpp"
#include "place/choices.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/water/detail/meter.hpp>

#include <algorithm>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

namespace fs = std::filesystem;

bool is_csv(const fs::path& file) {
  return file.extension() == ".csv" || file.extension() == ".CSV";
}

/// Each is named after its file, and by the whole path where two names would be the same.
std::vector<water::ScenarioRecipe> recipes_of_files(const std::vector<std::string>& files) {
  if (files.empty()) detail::reject("name a network: an EPANET .inp file. See --help.");
  std::vector<water::ScenarioRecipe> recipes;
  for (const std::string& file : files) {
    std::error_code ignored;
    if (!recipes.empty() && !fs::path{file}.has_extension() && !fs::exists(file, ignored)) {
      detail::reject(
          file,
          ": there is no such file. If it is a node, join the IDs with commas and no spaces.");
    }
    for (const water::ScenarioRecipe& earlier : recipes) {
      if (earlier.file == file || (earlier.file.filename() == fs::path{file}.filename() &&
                                   fs::equivalent(earlier.file, file, ignored)))
        detail::reject(file, " is given twice");
    }
    const fs::path stem = fs::path{file}.stem();
    const auto alike = [&](const fs::path& other) { return other.stem() == stem; };
    const std::string name = std::ranges::count_if(files, alike) > 1 ? file : stem.string();
    recipes.push_back({.name = water::detail::to_utf8(name), .file = file});
  }
  return recipes;
}

std::vector<water::ScenarioRecipe> all_recipes(const ProblemFlags& flags) {
  std::vector<std::string> files;
  std::string table = flags.table;
  for (const std::string& file : flags.files) {
    if (is_csv(file) && !table.empty()) detail::reject("give one table of scenarios, not two");
    (is_csv(file) ? table : files.emplace_back()) = file;
  }
  if (table.empty()) return recipes_of_files(files);
  if (files.size() > 1) {
    detail::reject(
        "beside a table of scenarios, give one network at most: that of the rows without a file");
  }
  water::ScenarioTable read = water::read_scenario_table(table, files.empty() ? "" : files[0]);
  warn(read.warnings);
  return std::move(read.recipes);
}

std::vector<water::ScenarioRecipe> chosen_recipes(const ProblemFlags& flags) {
  std::vector<water::ScenarioRecipe> recipes = all_recipes(flags);
  std::vector<std::string> names;
  for (water::ScenarioRecipe& recipe : recipes) {
    names.push_back(recipe.name);
    for (const auto part : {&water::Chemistry::bulk_decay, &water::Chemistry::wall_decay,
                            &water::Chemistry::source_chlorine}) {
      if (flags.chemistry.*part) recipe.chemistry.*part = flags.chemistry.*part;
    }
  }
  for (const std::string& name : flags.only) {
    if (std::ranges::count(names, name) > 0) continue;
    detail::reject("--only: there is no scenario \"", name, "\". There are: ", join(names));
  }
  std::erase_if(recipes, [&](const water::ScenarioRecipe& recipe) {
    return !flags.only.empty() && std::ranges::count(flags.only, recipe.name) == 0;
  });
  if (!flags.hydraulics.empty() && (recipes.size() > 1 || recipes[0].demand_multiplier != 1)) {
    detail::reject("--hydraulics gives the flows of one scenario, without a demand multiplier");
  }
  return recipes;
}

water::HydraulicsOptions period_of(const water::Network& network, const water::Objective& objective,
                                   const ProblemFlags& flags) {
  const bool coverage = objective.metric == water::Metric::coverage;
  water::HydraulicsOptions options{
      .duration = flags.duration, .step = objective.model.window, .every_event = coverage};
  if (coverage && !options.duration) {
    options.duration = default_duration(network, options.step, warm_up);
  }
  return options;
}

}  // namespace

std::vector<std::string> Problem::ids(std::span<const Index> nodes) const {
  std::vector<std::string> names;
  for (const Index node : nodes) names.push_back(network().nodes[node].id);
  return names;
}

water::Scenario read_scenario(const water::ScenarioRecipe& recipe) {
  water::Scenario scenario{
      .name = recipe.name, .network = load_network(recipe.file), .probability = recipe.probability};
  water::apply_recipe(scenario.network, recipe);
  return scenario;
}

Problem read_problem(const ProblemFlags& flags) {
  water::horizon_of(flags.objective.model);
  if (flags.duration && flags.duration->count() == 0)
    detail::reject("--duration: it must be above 0");
  Problem problem{.recipes = chosen_recipes(flags), .objective = flags.objective};
  for (const auto& recipe : problem.recipes) problem.scenarios.push_back(read_scenario(recipe));
  if (flags.objective.metric == water::Metric::coverage) {
    for (const auto& scenario : problem.scenarios) warn_of_missing_chemistry(scenario.network);
    warn_of_short_warm_up(flags.duration.value_or(warm_up));
  }
  if (problem.scenarios.size() == 1)
    problem.scenarios[0].probability = 1;  // Even if --only names one of 0.
  problem.candidates = resolve_nodes(problem.network(), flags.candidates, "--candidates");
  problem.excluded = resolve_nodes(problem.network(), flags.excluded, "--exclude");
  problem.objective.existing = resolve_nodes(problem.network(), flags.existing, "--existing");
  return problem;
}

void add_hydraulics(std::span<water::Scenario> scenarios, const water::Objective& objective,
                    const ProblemFlags& flags) {
  if (scenarios.size() == 1) {
    const water::Network& network = scenarios[0].network;
    scenarios[0].hydraulics =
        load_hydraulics(flags.hydraulics, network, period_of(network, objective, flags));
    return;
  }
  {
    ProgressBar bar{"hydraulics"};
    water::detail::Meter meter{bar.callback()};
    detail::parallel_for(std::ssize(scenarios), flags.threads, [&](Index i) {
      water::Scenario& scenario = scenarios[i];
      water::HydraulicsOptions options = period_of(scenario.network, objective, flags);
      options.on_progress = meter.part(1 / static_cast<double>(scenarios.size()));
      try {
        scenario.hydraulics = solve_quietly(scenario.network, options);
      } catch (const ComputationError& error) {
        throw ComputationError{detail::message(scenario.name, ": ", error.what())};
      }
    });
  }
  for (const water::Scenario& scenario : scenarios) {
    for (const std::string& warning : scenario.hydraulics.warnings)
      warn(detail::message(scenario.name, ": ", warning));
  }
}

std::vector<fs::path> input_files(const Problem& problem, const ProblemFlags& flags) {
  std::vector<fs::path> files{flags.files.begin(), flags.files.end()};
  files.insert(files.end(), {flags.table, flags.hydraulics});
  for (const water::ScenarioRecipe& recipe : problem.recipes) files.push_back(recipe.file);
  for (const std::string& ids : {flags.candidates, flags.excluded, flags.existing}) {
    add_id_file(files, ids);
  }
  return files;
}

std::string describe(const Problem& problem) {
  const water::Objective& objective = problem.objective;
  const water::Scenario& first = problem.scenarios[0];
  const auto count = std::ssize(problem.scenarios);
  const std::string period = objective.metric == water::Metric::coverage
                                 ? detail::message("a dose of ", objective.dose,
                                                   " mg/L, a floor of ", objective.floor, " mg/L")
                                 : "windows of " + spell_time(objective.model.window);
  return printable(detail::message(count > 1 ? counted(count, "scenario") : first.name, ": ",
                                   counted(std::ssize(first.network.nodes), "node"), ", ",
                                   counted(std::ssize(first.network.links), "link"), ", ",
                                   spell_time(first.hydraulics.states.back().time), "\nMetric ",
                                   spelled(objective.metric), ", with ", period,
                                   " and a quality step of ",
                                   spell_time(objective.model.quality_step), '\n'));
}

}  // namespace cbsp::cli
