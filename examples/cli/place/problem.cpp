#include "place/problem.hpp"

#include "console.hpp"
#include "network_input.hpp"
#include "place/choices.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/settling.hpp>

#include <limits>
#include <system_error>

namespace cbsp::cli {
namespace {

namespace fs = std::filesystem;

/// A list of IDs with spaces in it looks to the parser like further files.
void check_positionals(const ProblemFlags& flags) {
  if (flags.files.empty() && flags.table.empty())
    detail::reject("name a network: an EPANET .inp file. See --help.");
  for (std::size_t i = 1; i < flags.files.size(); ++i) {
    const fs::path file = flags.files[i];
    if (std::error_code ignored; file.has_extension() || fs::exists(file, ignored)) continue;
    detail::reject(
        file.string(),
        ": there is no such file. If it is a node, join the IDs with commas and no spaces.");
  }
}

}  // namespace

std::vector<std::string> Problem::ids(std::span<const Index> nodes) const {
  std::vector<std::string> names;
  for (const Index node : nodes) names.push_back(network().nodes[node].id);
  return names;
}

Problem read_problem(const ProblemFlags& flags) {
  water::horizon_of(flags.options.objective.model);
  if (flags.duration && flags.duration->count() == 0)
    detail::reject("--duration: it must be above 0");
  if (flags.settled && flags.options.objective.metric != water::Metric::coverage) {
    detail::reject(
        "--duration settled is for --metric coverage. The Gramians start each window "
        "without chlorine, and so have no warm-up.");
  }
  check_positionals(flags);
  water::ScenarioFiles sources{
      .table = flags.table, .only = flags.only, .chemistry = flags.chemistry};
  sources.files.assign(flags.files.begin(), flags.files.end());
  Problem problem{water::read_scenarios(sources), flags.options};
  warn(problem.warnings);
  if (!flags.hydraulics.empty() &&
      (problem.recipes.size() > 1 || problem.recipes[0].demand_multiplier != 1)) {
    detail::reject("--hydraulics gives the flows of one scenario, without a demand multiplier");
  }
  water::PlacementOptions& options = problem.options;
  options.limits.candidates = resolve_nodes(problem.network(), flags.candidates, "--candidates");
  options.limits.excluded = problem.named_excluded =
      resolve_nodes(problem.network(), flags.excluded, "--exclude");
  options.objective.existing = resolve_nodes(problem.network(), flags.existing, "--existing");
  return problem;
}

water::Band band_of(const water::Objective& objective) {
  return {objective.floor, std::numeric_limits<double>::max()};
}

void add_hydraulics(Problem& problem, const ProblemFlags& flags) {
  water::HydraulicsOptions wanted =
      water::hydraulics_for(problem.options.objective, flags.duration);
  if (!flags.hydraulics.empty()) {
    problem.scenarios[0].hydraulics = load_hydraulics(flags.hydraulics, problem.network(), wanted);
    return;
  }
  {
    ProgressBar bar{"hydraulics"};
    wanted.on_progress = bar.callback();
    if (wanted.purpose == water::Purpose::dosing && !wanted.duration) {
      water::solve_settled(problem,
                           {.step = wanted.step,
                            .band = band_of(problem.options.objective),
                            .on_progress = wanted.on_progress},
                           problem.options.threads);
    } else {
      water::solve_scenarios(problem, wanted, problem.options.threads);
    }
  }
  warn(problem.warnings);
}

std::vector<fs::path> input_files(const Problem& problem, const ProblemFlags& flags) {
  std::vector<fs::path> files{flags.files.begin(), flags.files.end()};
  files.insert(files.end(),
               {flags.table, flags.hydraulics, flags.costs, flags.chemistry.source_water_file});
  files.insert(files.end(), problem.files.begin(), problem.files.end());
  for (const std::string& ids : {flags.candidates, flags.excluded, flags.existing}) {
    add_id_file(files, ids);
  }
  for (const std::string& quota : flags.quotas)
    add_id_file(files, quota.substr(0, quota.rfind('=')));
  return files;
}

std::string describe_network(const Problem& problem) {
  const auto count = std::ssize(problem.scenarios);
  return (count > 1 ? counted(count, "scenario") : problem.scenarios[0].name) + ": " +
         counted(std::ssize(problem.network().nodes), "node") + ", " +
         counted(std::ssize(problem.network().links), "link");
}

std::string spell_cost(double cost, std::optional<double> budget) {
  return "The stations cost " + rounded(cost) +
         (budget ? " of a budget of " + rounded(*budget) : "") + '.';
}

std::string describe(const Problem& problem) {
  const water::Objective& objective = problem.options.objective;
  const water::Hydraulics& flows = problem.scenarios[0].hydraulics;
  const std::string period = objective.metric == water::Metric::coverage
                                 ? detail::message("a dose of ", objective.dose,
                                                   " mg/L, a floor of ", objective.floor, " mg/L")
                                 : "windows of " + spell_time(objective.model.window);
  return printable(detail::message(
      describe_network(problem), ", ",
      flows.settled ? spell_run(flows) + ". Values are for " + spell_judged(flows) + '.'
                    : spell_time(flows.states.back().time),
      "\nMetric ", spelled(objective.metric), ", with ", period, " and a quality step of ",
      spell_time(objective.model.quality_step), '\n'));
}

}  // namespace cbsp::cli
