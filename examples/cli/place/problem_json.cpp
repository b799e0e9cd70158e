#include "place/problem_json.hpp"

#include "chemistry_flags.hpp"
#include "own_files.hpp"
#include "place/choices.hpp"

#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <cstdint>
#include <iomanip>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

Json network_json(const water::Network& network) {
  std::uint64_t ids = 0;
  for (const water::Node& node : network.nodes) ids += fnv1a(node.id);
  return {{"title", network.title},
          {"nodes", network.nodes.size()},
          {"node_ids_fingerprint", detail::message(std::setbase(16), ids)}};
}

Json scenario_json(const water::ScenarioRecipe& recipe, const water::Scenario& scenario,
                   const std::string& hydraulics) {
  Json entry{{"name", recipe.name},
             {"file", recipe.file.string()},
             {"file_fingerprint", file_fingerprint(recipe.file)},
             {"hydraulics", or_null(hydraulics)},
             {"hydraulics_fingerprint", file_fingerprint(hydraulics)},
             {"probability", recipe.probability},
             {"demand_multiplier", recipe.demand_multiplier},
             {"duration_s", scenario.hydraulics.states.back().time.count()},
             {"until_settled", scenario.hydraulics.settled}};
  add_chemistry_settings(entry, recipe.chemistry);
  return entry;
}

}  // namespace

Json file_fingerprint(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return nullptr;
  return detail::message(std::setbase(16), fnv1a(water::read_bytes(file, max_results_bytes)));
}

Json id_set(const Problem& problem, std::span<const Index> nodes) {
  std::vector<std::string> ids = problem.ids(nodes);
  std::ranges::sort(ids);
  return ids;
}

void add_site_settings(Json& settings, const Problem& problem, const ProblemFlags& flags) {
  const std::vector<Index>& candidates = problem.options.limits.candidates;
  settings["candidates"] = candidates.empty() ? Json{} : id_set(problem, candidates);
  settings["exclude"] = id_set(problem, problem.named_excluded);
  settings["existing"] = id_set(problem, problem.options.objective.existing);
  add_chemistry_settings(settings, flags.chemistry);
}

Json problem_settings(const Problem& problem, const ProblemFlags& flags) {
  const water::Objective& objective = problem.options.objective;
  const auto end = [](const water::Scenario& scenario) {
    return scenario.hydraulics.states.back().time;
  };
  const water::Seconds duration = end(problem.scenarios[0]);
  const bool alike =
      std::ranges::count(problem.scenarios, duration, end) == std::ssize(problem.scenarios);
  Json settings{{"metric", spelled(objective.metric)},
                {"duration_s", alike ? Json(duration.count()) : Json{}},
                {"window_s", objective.model.window.count()},
                {"wq_step_s", objective.model.quality_step.count()},
                {"epsilon", objective.epsilon},
                {"booster_flow_m3s", or_null(objective.model.booster_flow)},
                {"dose_mg_l", objective.dose},
                {"floor_mg_l", objective.floor}};
  add_site_settings(settings, problem, flags);
  return settings;
}

Json problem_document(const std::string& command, Json settings, const Problem& problem,
                      const ProblemFlags& flags) {
  Json document = new_document(command, std::move(settings));
  document["network"] = network_json(problem.network());
  Json& scenarios = document["scenarios"] = Json::array();
  for (std::size_t i = 0; i < problem.recipes.size(); ++i) {
    scenarios.push_back(scenario_json(problem.recipes[i], problem.scenarios[i], flags.hydraulics));
  }
  return document;
}

}  // namespace cbsp::cli
