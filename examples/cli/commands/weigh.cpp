#include "command.hpp"
#include "commands/shared/placement.hpp"
#include "commands/shared/placing.hpp"
#include "warning_json.hpp"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <iterator>
#include <map>
#include <memory>
#include <optional>
#include <ostream>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct StoredScenario {
  Json entry;  ///< As it stood in `scenarios`.
  water::ScenarioRecipe recipe;
  std::string hydraulics;
  std::optional<water::Seconds> duration;  ///< None if it ran until it had settled.
  bool unchanged = false;                  ///< Whether its files are here, and as they were.
};

/// Documents of `cbsp place --json`, with their scenarios and windows in one list each. Nodes are
/// numbered as they turn up.
struct StoredRuns {
  Json settings{};
  Json network{};
  std::vector<Warning> warnings{};
  std::vector<StoredScenario> scenarios{};
  Names names{};
  water::PlacementOptions options{};
  std::vector<water::WindowPlacement> windows{};
};

Option place_json() { return {.name = "json", .command = "place"}; }

Json parse_stored_run(const std::string& bytes) {
  const auto shallow = [](int depth, Json::parse_event_t, Json&) {
    if (depth > 16) reject("it is nested too deeply for a result of ", place_json());
    return true;
  };
  Json document = Json::parse(water::decode_text(bytes), shallow);
  const std::string command = document.is_object() ? document.value("command", "") : "";
  if (command != "place" && command != "weigh") reject("this is no result of ", place_json());
  if (document.at("format") != json_format) {
    reject("its format is ", document.at("format"), ", and this program reads format ",
           json_format);
  }
  // A joint run holds each window's own greedy set too, which is all that the vote takes.
  if (Json& settings = document.at("settings"); settings.at("strategy") == "joint")
    settings.update({{"strategy", "weighted"}, {"search", "greedy"}});
  return document;
}

Index whole_number(const Json& object, const char* key) {
  const Json& value = object.at(key);
  if (!value.is_number_unsigned() || value > 1e15)
    reject(key, " is ", value, ": it must be a whole number, 0 or more");
  return value.get<Index>();
}

// These readers assign member by member, because GCC 12 destroys the members of a nested
// initialiser twice if a later initialiser throws.
StoredScenario stored_scenario(const Json& entry) {
  StoredScenario scenario;
  scenario.entry = entry;
  entry.at("name").get_to(scenario.recipe.name);
  scenario.recipe.file = entry.at("file").get<std::string>();
  scenario.recipe.probability = entry.at("probability");
  scenario.recipe.demand_multiplier = entry.at("demand_multiplier");
  scenario.recipe.chemistry = stored_chemistry(entry);
  if (!entry.at("hydraulics").is_null()) entry.at("hydraulics").get_to(scenario.hydraulics);
  if (!entry.value("until_settled", false))
    scenario.duration = water::Seconds{whole_number(entry, "duration_s")};
  const auto same = [&](const std::filesystem::path& file, const char* key) {
    return !entry.at(key).is_null() && file_fingerprint(file) == entry.at(key);
  };
  scenario.unchanged =
      same(scenario.recipe.file, "file_fingerprint") &&
      (scenario.hydraulics.empty() || same(scenario.hydraulics, "hydraulics_fingerprint"));
  return scenario;
}

class RunMerger {
 public:
  void add(const std::string& file, const Json& document) {
    if (first_file_.empty()) {
      first_file_ = file;
      runs_.settings = document.at("settings");
      runs_.network = document.at("network");
      read_settings(runs_.settings);
    }
    check_alike(document);
    std::ranges::move(stored_warnings(document.at("warnings").get<std::vector<std::string>>(),
                                      document.value("warning_details", Json{})),
                      std::back_inserter(runs_.warnings));
    std::map<std::string, Index> number_of;
    for (const Json& entry : document.at("scenarios")) {
      number_of[entry.at("name")] = std::ssize(runs_.scenarios);
      runs_.scenarios.push_back(stored_scenario(entry));
      window_counts_.push_back(0);
    }
    for (const Json& entry : document.at("windows")) {
      const auto scenario = number_of.find(entry.at("scenario"));
      if (scenario == number_of.end())
        reject("a window has the unknown scenario ", entry.at("scenario"));
      runs_.windows.push_back(stored_window(entry, scenario->second));
      ++window_counts_[scenario->second];
    }
    if (number_of.empty() || std::ranges::count(window_counts_, 0) > 0)
      reject("a scenario has no windows");
  }

  StoredRuns finish() {
    name_scenarios();
    if (!runs_.options.limits.costs.empty() &&
        runs_.options.limits.costs.size() < runs_.names.nodes.size()) {
      reject(first_file_, ": a station has no cost in the settings");
    }
    for (const std::string& id : existing_) runs_.options.objective.existing.push_back(node(id));
    // Existing stations are never picked, so any cost will do.
    if (!runs_.options.limits.costs.empty())
      runs_.options.limits.costs.resize(runs_.names.nodes.size(), 1);
    return std::move(runs_);
  }

 private:
  Index node(const std::string& id) {
    const auto [entry, added] = node_numbers_.try_emplace(id, std::ssize(node_numbers_));
    if (added) runs_.names.nodes.push_back(id);
    return entry->second;
  }

  std::vector<Index> nodes(const Json& ids) {
    std::vector<Index> numbers;
    for (const Json& id : ids) numbers.push_back(node(id));
    return numbers;
  }

  void read_settings(const Json& settings) {
    water::PlacementOptions& options = runs_.options;
    options.strategy = parse_choice<water::Strategy>(settings.at("strategy").get<std::string>());
    if (!settings.at("districts").empty()) reject("runs with districts cannot be merged");
    options.search = parse_choice<water::Search>(settings.at("search").get<std::string>());
    options.mu = settings.at("mu");
    if (!settings.at("stations").is_null()) options.stations = whole_number(settings, "stations");
    options.limits.budget = number_or_null(settings.at("budget"));
    water::Objective& objective = options.objective;
    objective.metric = parse_choice<water::Metric>(settings.at("metric").get<std::string>());
    objective.model.window = water::Seconds{whole_number(settings, "window_s")};
    objective.model.quality_step =
        std::chrono::duration<double>{settings.at("wq_step_s").get<double>()};
    objective.model.booster_flow = number_or_null(settings.at("booster_flow_m3s"));
    objective.epsilon = settings.at("epsilon");
    objective.dose = settings.at("dose_mg_l");
    objective.floor = settings.at("floor_mg_l");
    for (const Json& entry : settings.at("costs")) {
      node(entry.at("id"));
      options.limits.costs.push_back(entry.at("cost"));
    }
    for (const Json& entry : settings.at("quotas")) {
      Json ids = Json::array();
      for (const Json& id : entry.at("nodes")) {
        if (options.limits.costs.empty() || node_numbers_.contains(id)) ids.push_back(id);
      }
      options.limits.quotas.push_back({nodes(ids), whole_number(entry, "limit")});
    }
    settings.at("existing").get_to(existing_);
  }

  void check_alike(const Json& document) const {
    const Json& settings = document.at("settings");
    for (const Json* side : {&settings, &runs_.settings}) {
      for (const auto& [key, ignored] : side->items()) {
        const Json here = settings.value(key, Json{});
        const Json there = runs_.settings.value(key, Json{});
        if (here == there) continue;
        reject("the setting ", key, " is ", here.dump().substr(0, 80), ", but in ", first_file_,
               " it is ", there.dump().substr(0, 80),
               ". Only runs with the same settings can be merged.");
      }
    }
    if (document.at("network").at("node_ids_fingerprint") !=
        runs_.network.at("node_ids_fingerprint")) {
      reject("its network has other nodes than that of ", first_file_);
    }
  }

  water::WindowPlacement stored_window(const Json& entry, Index scenario) {
    water::WindowPlacement solved;
    solved.window = {.scenario = scenario,
                     .time = water::Seconds{whole_number(entry, "time_s")},
                     .critical = entry.at("critical")};
    solved.states = whole_number(entry, "states");
    solved.own.items = nodes(entry.at("stations"));
    entry.at("gains").get_to(solved.own.gains);
    solved.own.value = entry.at("value");
    solved.own.upper_bound = entry.at("upper_bound").get<double>();
    solved.own.evaluations = whole_number(entry, "evaluations");
    entry.at("structurally_controllable").get_to(solved.controllable);
    if (!entry.at("dimension").is_null()) solved.dimension = whole_number(entry, "dimension");
    return solved;
  }

  /// As in one run, files of the same name are told apart by their paths.
  void name_scenarios() {
    std::map<std::string, Index> uses;
    for (const StoredScenario& scenario : runs_.scenarios) ++uses[scenario.recipe.name];
    std::map<std::string, Index> renamed;
    std::set<std::pair<std::string, std::string>> files;
    for (StoredScenario& scenario : runs_.scenarios) {
      const std::string name =
          uses[scenario.recipe.name] > 1 ? scenario.recipe.file.string() : scenario.recipe.name;
      if (++renamed[name] > 1)
        reject("scenario \"", scenario.recipe.name, "\" is in two of the runs");
      const Json& fingerprint = scenario.entry["file_fingerprint"];
      if (!fingerprint.is_null() && scenario.hydraulics.empty() &&
          !files.emplace(scenario.recipe.name, fingerprint.dump()).second) {
        reject("scenario \"", scenario.recipe.name, "\" is in two of the runs");
      }
      scenario.entry["name"] = name;
      runs_.names.scenarios.push_back(name);
    }
  }

  StoredRuns runs_;
  std::string first_file_;
  std::vector<std::string> existing_;
  std::map<std::string, Index> node_numbers_;
  std::vector<Index> window_counts_;
};

/// Throws an InputError for a file that is no such document, or whose settings differ.
StoredRuns read_stored_runs(const std::vector<std::string>& files) {
  RunMerger merger;
  for (const std::string& file : files) {
    const std::string bytes = water::read_bytes(file, max_results_bytes);
    try {
      merger.add(file, parse_stored_run(bytes));
    } catch (const InputError& error) {
      reject(file, ": ", error.message());
    } catch (const Json::exception& error) {
      const std::string_view cause = error.what();
      reject(file, ": this is no whole result of ", place_json(), ": ",
             cause.substr(cause.find("] ") + 2));
    }
  }
  return merger.finish();
}

struct WeighFlags {
  std::vector<std::string> files;
  bool skip_value = false;
};

struct WeighRun {
  StoredRuns runs;
  Index files = 0;
  water::Placement placement{};
  bool valued = false;  ///< Whether the final set was scored.
};

/// Reads and solves a scenario again.
water::Scenario reload(const StoredScenario& stored, const water::Objective& objective,
                       Context& context) {
  PlacingStudy study{
      read_study(stored.recipe, {.hydraulics = stored.hydraulics, .duration = stored.duration},
                 context),
      {.objective = objective}};
  add_metric_flows(study, context);
  return std::move(study.scenarios[0]);
}

void weigh_document(const WeighRun& run, Json& document) {
  document["network"] = run.runs.network;
  for (const StoredScenario& scenario : run.runs.scenarios)
    document["scenarios"].push_back(scenario.entry);
  add_placement(document, run.placement, run.runs.names);
  if (run.valued) return;
  document["value"] = nullptr;
  for (Json& window : document["windows"]) window["final_value"] = nullptr;
}

void print_vote(const WeighRun& run, std::ostream& out) {
  const auto& [runs, files, placement, valued] = run;
  std::vector<std::string> sentences = findings(placement, runs.options);
  if (!valued)
    sentences[0] = "No set can exceed a value of " + rounded(placement.upper_bound) + '.';
  out << counted(files, "run") << " with " << counted(std::ssize(runs.scenarios), "scenario")
      << " and " << counted(std::ssize(placement.windows), "window") << '\n';
  print_placement(placement, runs.options, runs.names, sentences, out);
}

Result run_weigh(const WeighFlags& flags, Context& context) {
  const auto run =
      std::make_shared<WeighRun>(WeighRun{read_stored_runs(flags.files), std::ssize(flags.files)});
  StoredRuns& runs = run->runs;
  context.warn(runs.warnings);
  std::vector<double> probabilities;
  probabilities.reserve(runs.scenarios.size());
  for (const StoredScenario& stored : runs.scenarios)
    probabilities.push_back(stored.recipe.probability);
  run->placement = water::vote(std::move(runs.windows), std::ssize(runs.names.nodes), runs.options,
                               probabilities);

  const auto missing = std::ranges::find(runs.scenarios, false, &StoredScenario::unchanged);
  run->valued = !flags.skip_value && missing == runs.scenarios.end();
  if (run->valued) {
    const water::Objective& objective = runs.options.objective;
    const auto load = [&](Index s) { return reload(runs.scenarios[s], objective, context); };
    run->placement = water::finish_vote(std::move(run->placement), runs.names.nodes, objective,
                                        load, 0, context.progress("scoring"));
    context.warn(run->placement.warnings);
  } else if (!flags.skip_value) {
    context.warn(Warning{"scenario_changed",
                         {"the final set has no value, because a file of scenario \"",
                          Subject{Subject::Kind::scenario, missing->recipe.name}, "\" (",
                          Subject{Subject::Kind::place, missing->recipe.file.string()},
                          ") is not here or has changed"}});
  }
  return {.settings = runs.settings,
          .findings = form_of(run, weigh_document),
          .summary = form_of(run, print_vote)};
}

Flags flags_of_weigh(WeighFlags& flags) {
  return {
      {"runs", "RUN.json", "Runs with the same settings", &flags.files, "",
       FlagRules{.positional = true, .required = true}},
      {"no_value", "", "Do not read the networks again to score the final set", &flags.skip_value},
      json_flag("Print all results as JSON")};
}

}  // namespace

Command weigh_command() {
  return command_of("Merge separate runs of `place --json` by the vote of their windows",
                    "cbsp weigh summer.json winter.json", flags_of_weigh, run_weigh);
}

}  // namespace cbsp::cli
