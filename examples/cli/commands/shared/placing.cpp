#include "commands/shared/placing.hpp"

#include "commands/shared/residuals.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <iomanip>
#include <limits>
#include <system_error>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

template <Choice T>
Flag choice_flag(const char* name, const char* help, T shown, Flag::Parser take) {
  const auto names = spellings(shown);
  return {name,           join(std::vector<std::string>{names.begin(), names.end()}, "|"),
          help,           std::move(take),
          spelled(shown), FlagRules{.choice = true}};
}

template <Choice T>
Flag choice_flag(const char* name, const char* help, T& value) {
  return choice_flag(name, help, value, into(value, parse_choice<T>));
}

Flags objective_flags(water::Objective& objective) {
  water::ModelOptions& model = objective.model;
  return {choice_flag("metric", "Directions steered, total response, or chlorine at the taps",
                      objective.metric),
          {"wq_step", "TIME", "The step of the quality model", into(model.quality_step, parse_time),
           rounded(model.quality_step.count()) + 's'},
          window_flag(model.window, "How long the flows are held steady"),
          {"epsilon", "NUMBER", "For logdet: directions with much less energy count for nothing",
           into(objective.epsilon, parse_positive), rounded(objective.epsilon)},
          {"booster_flow", "M3_PER_S", "Dose by a side stream of this flow, not by 1 mg/L",
           into(model.booster_flow, parse_positive)},
          {"dose", "MG_PER_L", "For coverage: what each station adds",
           into(objective.dose, parse_positive), rounded(objective.dose)},
          {"floor", "MG_PER_L", "For coverage: what each tap should have",
           into(objective.floor, parse_positive), rounded(objective.floor)}};
}

std::array<double, 4> parse_mu(const std::string& text) {
  const std::vector<std::string> parts = fields(text);
  if (parts.size() != 4) reject('"', text, "\" must be four numbers, like 1,1,1,0");
  std::array<double, 4> mu{};
  std::ranges::transform(parts, mu.begin(), parse_non_negative);
  return mu;
}

/// "6", "6.5" or "6:30".
water::Seconds parse_clock(const std::string& text) {
  const std::vector<std::string> parts = fields(text, ':');
  const double minutes = parts.size() == 2 ? parse_non_negative(parts[1]) : 0;
  const double hours = parse_non_negative(parts[0]) + minutes / 60;
  if (parts.size() > 2 || minutes >= 60 || hours > 24)
    reject('"', text, "\" is no hour of the clock, from 0 to 24");
  return water::Seconds{std::llround(3600 * hours)};
}

water::CriticalHours parse_critical(const std::string& text) {
  constexpr water::Seconds day = std::chrono::hours{24};
  water::CriticalHours hours;
  for (const std::string& part : fields(text)) {
    if (part == "peak") {
      hours.peak = true;
      continue;
    }
    const std::vector<std::string> ends = fields(part, '-');
    if (ends.size() > 2 || std::ranges::count(ends, "") > 0) {
      reject('"', part, "\" is neither `peak` nor clock hours like 6-9");
    }
    const water::Seconds from = parse_clock(ends[0]) % day;
    const water::Seconds until =
        ends.size() == 2 ? parse_clock(ends[1]) : (from + std::chrono::hours{1}) % day;
    if (from == until) reject('"', part, "\" ends where it starts");
    hours.clock.push_back({from, until});
  }
  return hours;
}

Json network_json(const water::Network& network) {
  std::uint64_t ids = 0;
  for (const water::Node& node : network.nodes) ids += fnv1a(node.id);
  return {{"title", network.title},
          {"nodes", network.nodes.size()},
          {"node_ids_fingerprint", message(std::setbase(16), ids)}};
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

Flags placing_flags(PlacingFlags& flags) {
  return scenario_flags(flags.study, "file; for coverage, settled") +
         under("What a set is worth", objective_flags(flags.options.objective)) +
         site_flags(flags.study);
}

Flags search_flags(PlacingFlags& flags) {
  water::PlacementOptions& options = flags.options;
  const Flags count{{"stations", "N", "How many new stations to place",
                     into(flags.study.limits.count, parse_count)}};
  const Flags search{
      choice_flag("search", "One pick at a time, the same on samples, or the proven best set",
                  options.search),
      {"max_evaluations", "N", "Where an exact search gives up and reports its gap",
       into(options.max_evaluations, parse_count), std::to_string(options.max_evaluations)},
      {"seed", "N", "For samples and random sets", into(options.seed, parse_whole), "0"}};
  return count + under(limits_and_search, cost_flags(flags.study.limits) + search);
}

Flags vote_flags(PlacingFlags& flags) {
  water::PlacementOptions& options = flags.options;
  const auto weighting = [&options](const std::string& text) {
    if (text == "ws2") options.mu[1] = 0;
    if (text == "ws3") options.strategy = water::Strategy::frequent;
  };
  Flags all{
      choice_flag("strategy",
                  "The windows vote for a set, or for single nodes, or share one search. Any flag "
                  "below selects weighted",
                  options.strategy_in_force(),
                  into(options.strategy, parse_choice<water::Strategy>)),
      {"mu", "A,B,C,D",
       "A set's votes for being chosen, for being controllable, for its nodes' counts, and for "
       "critical hours",
       into(flags.mu, parse_mu), "1,1,1,0"},
      {"weighting", "ws1|ws2|ws3", "The paper's: all terms, no structure, or the commonest nodes",
       weighting, "", FlagRules{.choice = true, .excludes = {"strategy", "mu"}}},
      choice_flag("structure",
                  "Vote by whether a set is structurally controllable, or by how much it steers",
                  options.structure),
      {"critical", "HOURS", "Clock hours like 6-9,17-20, or peak; their weight defaults to 1",
       into(options.critical, parse_critical)}};
  for (Flag& flag : all) {
    flag.target = [&options, take = std::get<Flag::Parser>(flag.target)](const std::string& text) {
      take(text);
      if (!options.strategy) options.strategy = water::Strategy::weighted;
    };
  }
  return under("One set for all windows", all);
}

Flags table_flags(Exports& exports) {
  return under(files_to_write, {csv_flag(exports), force_flag(exports)});
}

PlacingStudy read_study(const PlacingFlags& flags, Context& context) {
  water::horizon_of(flags.options.objective.model);
  if (flags.study.settled && flags.options.objective.metric != water::Metric::coverage) {
    reject(Option{"duration", "settled"}, " is for ", Option{"metric", "coverage"},
           ". The Gramians start each window without chlorine, and so have no warm-up.");
  }
  PlacingStudy study{read_study(flags.study, context), flags.options};
  study.options.stations = flags.study.limits.count;
  study.options.objective.existing = read_limits(study, study.options.limits, context);
  study.options.threads = flags.study.threads;
  return study;
}

void finish_options(PlacingStudy& study, const PlacingFlags& flags, Context& context) {
  water::PlacementOptions& options = study.options;
  // The last weight below would otherwise count as a wish for the vote.
  options.strategy = options.strategy_in_force();
  options.mu[3] = options.critical.empty() ? 0 : 1;
  options.mu = flags.mu.value_or(options.mu);
  if (options.critical.empty() != (options.mu[3] == 0)) {
    context.warn(Warning{"critical_hours_unused",
                         {"critical hours count only with both ", Option{"critical"},
                          " and a fourth number of ", Option{"mu"}, " above 0"}});
  }

  if (!options.stations && !options.limits.budget)
    reject(Option{"stations"}, " is required: say how many stations to place");
  water::open_nodes(study.network(), options);
}

void add_metric_flows(PlacingStudy& study, Context& context) {
  const water::Objective& objective = study.options.objective;
  std::optional<water::SettlingOptions> watched;
  if (objective.metric == water::Metric::coverage)
    watched = {.band = {objective.floor, std::numeric_limits<double>::max()}};
  add_flows(study, water::hydraulics_for(objective), context, watched);
}

Json placing_settings(const PlacingStudy& study) {
  const water::Objective& objective = study.options.objective;
  const auto end = [](const water::Scenario& scenario) {
    return scenario.hydraulics.states.back().time;
  };
  const water::Seconds duration = end(study.scenarios[0]);
  const bool alike =
      std::ranges::count(study.scenarios, duration, end) == std::ssize(study.scenarios);
  Json settings{{"metric", spelled(objective.metric)},
                {"duration_s", alike ? Json(duration.count()) : Json{}},
                {"window_s", objective.model.window.count()},
                {"wq_step_s", objective.model.quality_step.count()},
                {"epsilon", objective.epsilon},
                {"booster_flow_m3s", or_null(objective.model.booster_flow)},
                {"dose_mg_l", objective.dose},
                {"floor_mg_l", objective.floor}};
  add_site_settings(settings, study, study.options.limits, objective.existing);
  return settings;
}

void add_search_settings(Json& settings, const PlacingStudy& study) {
  const water::PlacementOptions& options = study.options;
  settings["stations"] = or_null(options.stations);
  add_limit_settings(settings, study, options.limits, options.objective.existing);
  settings["search"] = spelled(options.search);
  settings["max_evaluations"] = options.max_evaluations;
  settings["seed"] = options.seed;
}

void add_vote_settings(Json& settings, const water::PlacementOptions& options) {
  settings["strategy"] = spelled(options.strategy_in_force());
  settings["mu"] = options.mu;
  settings["structure"] = spelled(options.structure);
  settings["critical_peak"] = options.critical.peak;
  settings["critical_clock_s"] = Json::array();
  for (const auto& [from, until] : options.critical.clock) {
    settings["critical_clock_s"].push_back({from.count(), until.count()});
  }
}

void add_study(Json& document, const PlacingStudy& study) {
  document["network"] = network_json(study.network());
  Json& scenarios = document["scenarios"] = Json::array();
  for (std::size_t i = 0; i < study.recipes.size(); ++i)
    scenarios.push_back(
        scenario_json(study.recipes[i], study.scenarios[i], study.flags.hydraulics));
}

Json file_fingerprint(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return nullptr;
  return message(std::setbase(16), fnv1a(water::read_bytes(file, max_results_bytes)));
}

std::string describe(const PlacingStudy& study) {
  const water::Objective& objective = study.options.objective;
  const water::Hydraulics& flows = study.hydraulics();
  const std::string period =
      objective.metric == water::Metric::coverage
          ? message("a dose of ", objective.dose, " mg/L, a floor of ", objective.floor, " mg/L")
          : "windows of " + spell_time(objective.model.window);
  return message(describe_network(study), ", ",
                 flows.settled ? spell_run(flows) + ". Values are for " + spell_judged(flows) + '.'
                               : spell_time(flows.states.back().time),
                 "\nMetric ", spelled(objective.metric), ", with ", period,
                 " and a quality step of ", spell_time(objective.model.quality_step), '\n');
}

}  // namespace cbsp::cli
