#include "commands/plan.hpp"

#include "command.hpp"
#include "commands/shared/placing.hpp"
#include "commands/shared/residuals.hpp"

#include <filesystem>
#include <memory>
#include <string_view>
#include <utility>

#ifdef CBSP_HAS_DOSING
#include <cbsp/water/planning.hpp>
#endif

namespace cbsp::cli {
namespace {

struct PlanFlags {
  StudyFlags study;
  water::PlanOptions options;
  std::string bare_target;  ///< As it was written, if that was without a percent sign.
  std::string at;
  bool alone = false;
  std::optional<double> hypochlorite;
  std::string write_inp;
  std::string write_msx;
  Exports exports;
};

double parse_strength(const std::string& text) {
  const double share = parse_share(text, "strength of a solution", "12.5%");
  if (share == 0) reject(text, " must be above 0");
  return share;
}

Flags goal_flags(PlanFlags& flags) {
  std::optional<Index>& count = flags.study.limits.count;
  const auto target = [&flags, &count](const std::string& text) {
    flags.options.target = parse_share(text, "share of the demand", "2%");
    if (!text.ends_with('%')) flags.bare_target = text;
    count = count.value_or(100);
  };
  return {{"stations", "N",
           Help{"Choose so many sites. Give this, ", Option{"target"}, ", ", Option{"at"}, " or ",
                Option{"budget"}},
           into(count, parse_count)},
          {"target", "SHARE", "The fewest stations that leave at most this out of band, like 2%",
           target, "", FlagRules{.excludes = {"stations"}}},
          {"at", "IDS", "Find the doses for your own sites", &flags.at, "",
           FlagRules{.excludes = {"stations", "target"}}},
          {"max_stations", "N", Help{"Where ", Option{"target"}, " gives up"},
           into(count, parse_count), "100", FlagRules{.needs = "target"}}};
}

Flags setting_flags(PlanFlags& flags) {
  water::PlanOptions& options = flags.options;
  const auto parse_margin = [](std::string_view text) {
    return parse_share(text, "margin", "25%");
  };
  const Flags days{
      {"blocks", "N", "Doses a day, in equal blocks from midnight; it must divide 24",
       into(options.blocks, parse_count), "1"},
      {"days", "N", "How many days at the end are judged, at least; of a given duration, 3",
       into(options.days, parse_count), "the cycle"}};
  const Flags further{
      {"decay_margin", "SHARE", "Hold the band if decay is that much faster or slower",
       into(options.decay_margin, parse_margin), "0%"},
      {"same_doses", "", "One setting for all scenarios", &options.same_doses},
      {"hypochlorite", "SHARE", "Give litres an hour of a solution this strong, like 12.5%",
       into(flags.hypochlorite, parse_strength)}};
  return days + aim_flags(options.max_dose, options.margin, options.penalty) + further;
}

Flags flags_of_plan(PlanFlags& flags) {
  const auto step = [&flags](const std::string& text) {
    if (const auto time = parse_time(text); time.count() > 0) flags.options.quality_step = time;
  };
  const Flags general{
      quality_step_flag(step, "30s to 5min"),
      band_flag(flags.options.band),
      {"no_rivals", "", "Skip the comparison with other ways to place and dose, to save time",
       &flags.alone}};
  const Flags for_epanet{
      {"write_inp", "OUT.inp", "The network with the doses, for EPANET; a file for each scenario",
       &flags.write_inp},
      msx_flag(flags.write_msx)};
  return goal_flags(flags) + scenario_flags(flags.study, "settled") + general +
         under("Doses", setting_flags(flags)) + under("Limits", cost_flags(flags.study.limits)) +
         site_flags(flags.study) +
         thm_limit_flag(flags.options.thm_limit, "The doses put no tap over so much THM") +
         under(files_to_write, for_epanet) + export_flags(flags.exports);
}

/// With several scenarios each has its own file, with its name added.
Paths inp_outputs(const std::string& name, const Study& study) {
  if (name.empty()) return {};
  if (study.scenarios.size() == 1) return {name};
  Paths files;
  for (const water::ScenarioRecipe& recipe : study.recipes) {
    // Files of the same name are called by their paths, whose folders must not be passed on.
    std::string suffix = recipe.name == water::decode_text(recipe.file.string())
                             ? message('-', recipe.file.stem().string(), '-', files.size() + 1)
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

water::PlanOptions plan_options(const PlanFlags& flags, Study& study, Context& context) {
  water::PlanOptions options = flags.options;
  options.existing = read_limits(study, options.limits, context);
  options.at = study.nodes(flags.at, "at", context);
  options.stations = flags.study.limits.count;
  options.duration = flags.study.duration;
  options.rivals = !flags.alone;
  options.threads = flags.study.threads;
  if (options.at.empty() && !options.stations && !options.target && !options.limits.budget) {
    reject("say what to plan: ", Option{"stations", "N"}, ", ", Option{"target", "2%"}, ", ",
           Option{"at", "IDS"}, " or ", Option{"budget", "COST"});
  }
  return options;
}

Json plan_settings(const PlanRun& run, const PlanFlags& flags) {
  const water::PlanOptions& options = run.options;
  const std::vector<water::ScenarioPlan>& all = run.plan.scenarios;
  const auto common = [&](auto member) {
    return std::ranges::count(all, all[0].*member, member) == std::ssize(all);
  };
  Json settings{
      {"networks", flags.study.networks},
      {"stations", options.target ? Json{} : or_null(options.stations)},
      {"target", or_null(options.target)},
      {"max_stations", options.target ? or_null(options.stations) : Json{}},
      {"at", run.study.ids(options.at)},
      {"blocks", options.blocks},
      {"duration_s",
       common(&water::ScenarioPlan::duration) ? Json(all[0].duration.count()) : Json{}},
      {"until_settled", run.study.hydraulics().settled},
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
      {"hydraulics", or_null(flags.study.hydraulics)},
      {"write_inp", or_null(flags.write_inp)},
      {"write_msx", or_null(flags.write_msx)},
      {"thm_limit_ug_l", or_null(options.thm_limit)}};
  add_limit_settings(settings, run.study, options.limits, options.existing);
  add_site_settings(settings, run.study, options.limits, options.existing);
  return settings;
}

void add_outcome(Json& object, const water::PlanOutcome& outcome) {
  object["demand_share_low"] = outcome.share_low;
  object["demand_share_high"] = outcome.share_high;
  object["mass_kg_per_day"] = outcome.mass_per_day;
  object["objective_kg_per_day"] = outcome.objective;
  add_thm(object, outcome.thm);
}

Json outcome_json(const PlanRun& run, const water::PlanOutcome& outcome) {
  Json object{{"stations", outcome.stations.size()}, {"ids", run.study.ids(outcome.stations)}};
  add_outcome(object, outcome);
  return object;
}

void add_trials(Json& object, const water::DecayTrial& faster,
                const std::vector<water::DecayTrial>& margins, bool has_thm) {
  const auto trial = [&](const water::DecayTrial& own) {
    Json entry{{"factor", own.factor},
               {"demand_share_low", own.share_low},
               {"demand_share_high", own.share_high}};
    if (has_thm) entry["demand_share_thm"] = own.share_thm;
    return entry;
  };
  object["faster_decay"] = trial(faster);
  Json& sides = object["decay_margin"] = Json::array();
  for (const water::DecayTrial& side : margins) sides.push_back(trial(side));
}

Json station_json(const PlanRun& run, const water::StationSetting& setting,
                  const water::StationOutput& output) {
  const auto litres = [&](double mass) {
    return run.hypochlorite ? Json(run.litres_an_hour(mass)) : Json{};
  };
  return {{"id", run.network().nodes[setting.node].id},
          {"existing", setting.existing},
          {"dose_mg_l", setting.doses},
          {"set_point_mg_l", or_null(setting.set_point)},
          {"mass_kg_per_day", setting.mass_per_day},
          {"peak_mass_kg_per_day", output.peak_mass_per_day},
          {"leaving_mg_l", {output.lowest, output.highest}},
          {"mean_l_per_h", litres(setting.mass_per_day)},
          {"peak_l_per_h", litres(output.peak_mass_per_day)},
          {"serves_only_itself", output.serves_only_itself}};
}

Json source_doses_json(const PlanRun& run, const water::ScenarioPlan& own) {
  Json list = Json::array();
  for (const water::StationSetting& setting : own.source_settings)
    list.push_back({{"id", run.network().nodes[setting.node].id}, {"dose_mg_l", setting.doses}});
  return list;
}

Json scenario_plan_json(const PlanRun& run, Index scenario) {
  const water::ScenarioPlan& own = run.plan.scenarios[scenario];
  const water::ScenarioRecipe& recipe = run.study.recipes[scenario];
  Json object{{"name", recipe.name},
              {"file", recipe.file.string()},
              {"probability", own.probability},
              {"demand_multiplier", recipe.demand_multiplier}};
  add_chemistry_settings(object, recipe.chemistry);
  object["duration_s"] = own.duration.count();
  object["wq_step_s"] = own.quality_step.count();
  object["days"] = own.days;
  Json& stations = object["stations"] = Json::array();
  for (const water::StationSetting& setting : own.settings)
    stations.push_back(station_json(run, setting, setting.output));
  object["mass_kg_per_day"] = own.mass_per_day;
  object["before"] = {{"demand_share_low", own.before.share_low},
                      {"demand_share_high", own.before.share_high}};
  add_thm(object["before"], own.before.thm);
  object["demand_share_low_by_day"] = own.share_low_by_day;
  add_trials(object, own.faster_decay, own.margins, own.after.thm.has_value());
  object["source_doses"] = source_doses_json(run, own);
  add_compliance(object, run.network(), own.after, own.age);
  add_lowest(object, run.network(), own.before, own.after, own.age);
  return object;
}

void plan_document(const PlanRun& run, Json& document) {
  const water::StationPlan& plan = run.plan;
  Json scenarios = Json::array();
  for (Index s = 0; s < run.scenarios(); ++s) scenarios.push_back(scenario_plan_json(run, s));
  Json& stations = document["stations"] = Json::array();
  for (water::StationSetting setting : plan.scenarios[0].settings) {
    setting.mass_per_day = run.mean_mass(stations.size());
    stations.push_back(station_json(run, setting, run.overall_output(stations.size())));
  }
  add_outcome(document, plan);
  document["demand_share_cut_off"] = plan.share_cut_off;
  document["meets_target"] = run.options.target ? Json(plan.meets_target) : Json{};
  document["cost"] = run.options.limits.costs.empty() ? Json{} : Json(plan.cost);
  add_outcome(document["before"], plan.before);
  add_trials(document, plan.faster_decay, plan.margins, plan.thm.has_value());
  document["sources_alone"] = plan.sources_alone ? outcome_json(run, *plan.sources_alone) : Json{};
  for (const water::PlanOutcome& point : plan.curve)
    document["curve"].push_back(outcome_json(run, point));
  document["rivals"] = Json::array();
  for (const auto& [metric, outcome] : plan.rivals) {
    document["rivals"].push_back({{"metric", spelled(metric)}});
    document["rivals"].back().update(outcome_json(run, outcome));
  }
  for (const char* key : {"source_doses", "demand_share_low_by_day", "out_of_band", "nodes"})
    document[key] = scenarios[0][key];
  if (plan.thm) document["over_thm_limit"] = scenarios[0]["over_thm_limit"];
  document["scenarios"] = std::move(scenarios);
}

water::StationPlan find_plan([[maybe_unused]] const PlanRun& run) {
#ifdef CBSP_HAS_DOSING
  return water::plan_stations(run.study.scenarios, run.options);
#else
  throw without_clp("plan");
#endif
}

/// The networks with their doses, and then any files of their chemistry.
std::vector<EpanetFile> dosed_networks(const PlanRun& run, const Paths& inp_paths,
                                       const Paths& msx_paths, Context& context) {
  std::vector<EpanetFile> files(inp_paths.size() + msx_paths.size());
  for (std::size_t s = 0; s < inp_paths.size(); ++s) {
    const water::ScenarioRecipe& recipe = run.study.recipes[s];
    const water::Scenario& scenario = run.study.scenarios[s];
    const water::ScenarioPlan& own = run.plan.scenarios[s];
    warn_of_replay(water::with_doses(scenario.network, own.schedule), scenario.hydraulics,
                   !run.study.flags.hydraulics.empty(), run.options.band, run.options.threads,
                   context, inp_paths.size() > 1 ? recipe.name : "");
    const auto [inp, msx] = water::dosed_files(
        scenario, own.schedule, {recipe.chemistry, {}, own.quality_step, recipe.demand_multiplier},
        !msx_paths.empty());
    files[s] = {inp_paths[s], inp, "the network with its doses"};
    if (!msx_paths.empty()) files[inp_paths.size() + s] = {msx_paths[s], msx, "its chemistry"};
  }
  return files;
}

Result run_plan(const PlanFlags& flags, Context& context) {
  if (const std::string& text = flags.bare_target; !text.empty() && flags.options.target >= 0.1) {
    context.warn(
        Warning{"bare_target",
                {"a target of ", text, " is taken as ", rounded(100 * *flags.options.target),
                 "%. Write ", text, "% if you meant that."}});
  }
  const auto run = std::make_shared<PlanRun>(PlanRun{read_study(flags.study, context)});
  Study& study = run->study;
  run->options = plan_options(flags, study, context);
  run->hypochlorite = flags.hypochlorite;
  const Paths inp_paths = inp_outputs(flags.write_inp, study);
  const Paths msx_paths = inp_outputs(flags.write_msx, study);
  Paths outputs = inp_paths;
  outputs.insert(outputs.end(), msx_paths.begin(), msx_paths.end());
  check_exports(context, flags.exports, {"settings", "curve", "methods", "nodes", "out_of_band"},
                study.inputs({flags.at}), outputs);
  for (const water::Scenario& scenario : study.scenarios)
    check_msx(flags.write_msx, scenario.network);

  // Without given flows, the library finds its own.
  if (!study.flags.hydraulics.empty())
    add_flows(study, {.purpose = water::Purpose::dosing}, context);
  run->options.on_progress = context.progress("planning");
  run->plan = find_plan(*run);
  context.warn(run->plan.warnings);
  for (Index s = 0; s < run->scenarios(); ++s)
    study.scenarios[s].hydraulics = std::move(run->plan.scenarios[s].hydraulics);
  std::vector<EpanetFile> files = dosed_networks(*run, inp_paths, msx_paths, context);
  return {.settings = plan_settings(*run, flags),
          .findings = form_of(run, plan_document),
          .summary = form_of(run, print_plan_summary),
          .tables = form_of(run, plan_tables),
          .stations = form_of(run, plan_features),
          .report = form_of(run, plan_report),
          .epanet_files = std::move(files),
          .exports = flags.exports};
}

}  // namespace

Command plan_command() {
  return command_of(
      {"Choose stations and doses that keep chlorine at the taps within ", Option{"band"}},
      "cbsp plan town.inp --target 2% --report plan.html", flags_of_plan, run_plan);
}

}  // namespace cbsp::cli
