#include "commands.hpp"
#include "console.hpp"
#include "network_input.hpp"
#include "output_file.hpp"
#include "place/engine.hpp"
#include "place/problem_json.hpp"
#include "place/search_flags.hpp"
#include "plan/plan_run.hpp"
#include "replay_check.hpp"
#include "report/reports.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/dosed_inp.hpp>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <functional>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {

namespace {

struct PlanRequest {
  /// A plan is about the taps, as coverage is, and so has its checks and hydraulics.
  ProblemFlags problem{.settled = true,
                       .options = {.objective = {.metric = water::Metric::coverage}}};
  water::PlanOptions options;
  std::chrono::duration<double> quality_step{0};  ///< 0 unless it is given.
  std::string at;
  bool alone = false;
  std::optional<double> hypochlorite;
  std::string write_inp;
  std::string write_msx;
  Exports exports;
};

double parse_target(const std::string& text) {
  const double share = parse_share(text, "share of the demand", "2%");
  if (!text.ends_with('%') && share >= 0.1) {
    warn("a target of " + text + " is taken as " + rounded(100 * share) + "%. Write " + text +
         "% if you meant that.");
  }
  return share;
}

double parse_strength(const std::string& text) {
  const double share = parse_share(text, "strength of a solution", "12.5%");
  if (share == 0) detail::reject(text, " must be above 0");
  return share;
}

/// With several scenarios each has its own file, with its name added.
std::vector<std::filesystem::path> inp_outputs(const std::string& name, const Problem& problem) {
  if (name.empty()) return {};
  if (problem.scenarios.size() == 1) return {name};
  std::vector<std::filesystem::path> files;
  for (const water::ScenarioRecipe& recipe : problem.recipes) {
    // Files of the same name are called by their paths, whose folders must not be passed on.
    std::string suffix =
        recipe.name == water::decode_text(recipe.file.string())
            ? detail::message('-', recipe.file.stem().string(), '-', files.size() + 1)
            : '-' + recipe.name;
    std::ranges::replace_if(
        suffix,
        [](unsigned char c) {
          return c <= ' ' || std::string_view{R"(/\:*?"<>|)"}.find(static_cast<char>(c)) !=
                                 std::string_view::npos;
        },
        '_');
    std::filesystem::path file = name;
    files.push_back(
        file.replace_filename(file.stem().string() + suffix + file.extension().string()));
  }
  return files;
}

water::PlanOptions plan_options(const PlanRequest& request, const Problem& problem) {
  water::PlanOptions options = request.options;
  const water::PlacementOptions& limits = problem.options;
  options.at = resolve_nodes(problem.network(), request.at, "--at");
  options.existing = limits.objective.existing;
  options.limits = limits.limits;
  options.duration = request.problem.duration;
  if (request.quality_step.count() > 0) options.quality_step = request.quality_step;
  options.rivals = !request.alone;
  options.threads = limits.threads;
  if (options.at.empty() && !options.stations && !options.target && !options.limits.budget) {
    detail::reject("say what to plan: --stations N, --target 2%, --at IDS or --budget COST");
  }
  return options;
}

Json plan_settings(const PlanRun& run, const PlanRequest& request) {
  const water::PlanOptions& options = run.options;
  const std::vector<water::ScenarioPlan>& all = run.plan.scenarios;
  const auto common = [&](auto member) {
    return std::ranges::count(all, all[0].*member, member) == std::ssize(all);
  };
  Json settings{
      {"networks", request.problem.files},
      {"stations", nullptr},
      {"target", or_null(options.target)},
      {"max_stations", options.target ? or_null(options.stations) : Json{}},
      {"at", run.problem.ids(options.at)},
      {"blocks", options.blocks},
      {"duration_s",
       common(&water::ScenarioPlan::duration) ? Json(all[0].duration.count()) : Json{}},
      {"until_settled", run.problem.scenarios[0].hydraulics.settled},
      {"days", common(&water::ScenarioPlan::days) ? Json(all[0].days) : Json{}},
      {"wq_step_s",
       common(&water::ScenarioPlan::quality_step) ? Json(all[0].quality_step.count()) : Json{}},
      {"band_mg_l", {options.band.low, options.band.high}},
      {"margin_mg_l", options.margin},
      {"max_dose_mg_l", options.max_dose},
      {"penalty", options.penalty},
      {"decay_margin", options.decay_margin},
      {"same_doses", options.same_doses},
      {"hypochlorite", or_null(run.hypochlorite)},
      {"rivals", options.rivals},
      {"hydraulics", or_null(request.problem.hydraulics)},
      {"write_inp", or_null(request.write_inp)},
      {"write_msx", or_null(request.write_msx)},
      {"thm_limit_ug_l", or_null(options.thm_limit)}};
  add_limit_settings(settings, run.problem);
  if (!options.target) settings["stations"] = or_null(options.stations);
  add_site_settings(settings, run.problem, request.problem);
  return settings;
}

void run_plan(const PlanRequest& request) {
  const auto shared = std::make_shared<PlanRun>();
  PlanRun& run = *shared;
  run.problem = read_problem(request.problem);
  read_limits(run.problem, request.problem);
  run.options = plan_options(request, run.problem);
  run.hypochlorite = request.hypochlorite;
  std::vector<std::filesystem::path> inputs = input_files(run.problem, request.problem);
  add_id_file(inputs, request.at);
  const std::vector<std::filesystem::path> files = inp_outputs(request.write_inp, run.problem);
  const std::vector<std::filesystem::path> msx_files = inp_outputs(request.write_msx, run.problem);
  std::vector<std::filesystem::path> outputs = files;
  outputs.insert(outputs.end(), msx_files.begin(), msx_files.end());
  check_exports(request.exports, plan_table_names, inputs, outputs);
  for (const water::Scenario& scenario : run.problem.scenarios)
    check_msx(request.write_msx, scenario.network);

  if (!request.problem.hydraulics.empty()) add_hydraulics(run.problem, request.problem);
  run.plan = engine::plan_stations(run.problem.scenarios, run.options);
  for (Index s = 0; s < run.scenarios(); ++s)
    run.problem.scenarios[s].hydraulics = std::move(run.plan.scenarios[s].hydraulics);
  run.settings = plan_settings(run, request);

  for (std::size_t s = 0; s < files.size(); ++s) {
    const water::ScenarioRecipe& recipe = run.problem.recipes[s];
    const water::Scenario& scenario = run.problem.scenarios[s];
    const water::ScenarioPlan& own = run.plan.scenarios[s];
    warn_of_replay(water::with_doses(scenario.network, own.schedule), scenario.hydraulics,
                   !request.problem.hydraulics.empty(), run.options.band, run.options.threads,
                   files.size() > 1 ? recipe.name + ": " : "");
    const auto [inp, msx] = water::dosed_files(
        scenario, own.schedule, {recipe.chemistry, {}, own.quality_step, recipe.demand_multiplier},
        !msx_files.empty());
    write_output(files[s], inp);
    if (!msx_files.empty()) write_output(msx_files[s], msx);
  }
  const bool json = request.problem.json;
  if (json) {
    print(plan_document(run));
  } else {
    print_plan_summary(run);
    if (!files.empty() || request.exports.any()) std::cout << '\n';
  }
  for (const std::filesystem::path& file : files)
    announce("the network with its doses to " + file.string(), json);
  for (const std::filesystem::path& file : msx_files)
    announce("its chemistry to " + file.string(), json);
  export_plan(request.exports, shared, json);
}

void add_goal_flags(Command command, PlanRequest& request) {
  water::PlanOptions& options = request.options;
  const auto count = [&](const std::string& text) { options.stations = parse_count(text); };
  const Flag stations = command.option(
      "--stations", "N", "Choose so many sites. Give this, --target, --at or --budget", count);
  const Flag target =
      command
          .option("--target", "SHARE",
                  "The fewest stations that leave at most this out of band, like 2%",
                  [&](const std::string& text) {
                    options.target = parse_target(text);
                    if (!options.stations) options.stations = 100;
                  })
          .excludes(stations);
  command.text("--at", "IDS", request.at, "Find the doses for your own sites")
      .excludes(stations)
      .excludes(target);
  command.option("--max-stations", "N", "Where --target gives up", count)
      .shown_default("100")
      .needs(target);
}

void add_dose_flags(Command command, PlanRequest& request) {
  water::PlanOptions& options = request.options;
  const auto add = [&](const char* name, const char* kind, const std::string& shown,
                       const char* help, std::function<void(const std::string&)> take) {
    command.option(name, kind, help, std::move(take)).shown_default(shown).group("Doses");
  };
  add("--blocks", "N", "1", "Doses a day, in equal blocks from midnight; it must divide 24",
      [&](const std::string& text) { options.blocks = parse_count(text); });
  add("--days", "N", "the cycle",
      "How many days at the end are judged, at least; of a given duration, 3",
      [&](const std::string& text) { options.days = parse_count(text); });
  add_aim_flags(command, "Doses", options.max_dose, options.margin, options.penalty);
  add("--decay-margin", "SHARE", "0%", "Hold the band if decay is that much faster or slower",
      [&](const std::string& text) { options.decay_margin = parse_share(text, "margin", "25%"); });
  command.toggle("--same-doses", options.same_doses, "One setting for all scenarios")
      .group("Doses");
  add("--hypochlorite", "SHARE", "", "Give litres an hour of a solution this strong, like 12.5%",
      [&](const std::string& text) { request.hypochlorite = parse_strength(text); });
}

}  // namespace

void add_plan_command(Command program) {
  const auto request = std::make_shared<PlanRequest>();
  const Command command =
      program.add("plan", "Choose stations and doses that keep chlorine at the taps within --band");
  add_goal_flags(command, *request);
  add_scenario_flags(command, request->problem);
  add_residual_flags(command, request->quality_step, request->options.band, "30s to 5min");
  command.toggle("--no-rivals", request->alone,
                 "Skip the comparison with other ways to place and dose, to save time");
  add_dose_flags(command, *request);
  add_limit_flags(command, request->problem, "Limits");
  add_site_flags(command, request->problem);
  add_thm_limit_flag(command, request->options.thm_limit, "The doses put no tap over so much THM");
  const Flag write_inp =
      command
          .text("--write-inp", "OUT.inp", request->write_inp,
                "The network with the doses, for EPANET; a file for each scenario")
          .group("Files to write");
  add_msx_flag(command, request->write_msx, write_inp).group("Files to write");
  add_export_flags(command, request->exports);
  command.example("cbsp plan town.inp --target 2% --report plan.html");
  command.action([request] { run_plan(*request); });
}

}  // namespace cbsp::cli
