#include "study.hpp"

#include "hydraulics_json.hpp"
#include "render/text.hpp"

#include <boost/algorithm/string/erase.hpp>

#include <algorithm>
#include <filesystem>
#include <map>
#include <string_view>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

water::Seconds parse_duration(std::string_view text) {
  return text == "file" ? water::file_duration : parse_seconds(text);
}

water::Seconds parse_window(std::string_view text) {
  const water::Seconds window = parse_seconds(text);
  if (window.count() == 0) reject("the window must be at least 1s");
  return window;
}

water::ScenarioSet read_networks(const StudyFlags& flags) {
  if (flags.duration && flags.duration->count() == 0)
    reject(Option{"duration"}, ": it must be above 0");
  // A list of IDs with spaces in it looks to the parser like further files.
  for (std::size_t i = 1; i < flags.networks.size(); ++i) {
    const std::filesystem::path file = flags.networks[i];
    if (std::error_code ignored; file.has_extension() || std::filesystem::exists(file, ignored))
      continue;
    reject(file.string(),
           ": there is no such file. If it is a node, join the IDs with commas and no spaces.");
  }
  return water::read_scenarios({.files = Paths(flags.networks.begin(), flags.networks.end()),
                                .table = flags.table,
                                .only = flags.only,
                                .chemistry = flags.chemistry});
}

std::vector<Quota> read_quotas(const Study& study, Context& context) {
  std::vector<Quota> quotas;
  std::vector<bool> taken(study.network().nodes.size());
  for (const std::string& text : study.flags.limits.quotas) {
    const std::size_t sign = text.rfind('=');
    if (sign == std::string::npos || sign == 0 || sign + 1 == text.size() ||
        text.find_first_not_of("0123456789", sign + 1) != std::string::npos)
      reject(Option{"quota"}, ": \"", text, "\" must be IDS=N, like J1,J2,J3=1");
    quotas.push_back(
        {study.nodes(text.substr(0, sign), "quota", context), parse_whole(text.substr(sign + 1))});
    for (const Index node : quotas.back().items) {
      const Subject id{Subject::Kind::node, study.network().nodes[node].id};
      if (taken[node]) reject(Option{"quota"}, ": node \"", id, "\" is in two quotas");
      taken[node] = true;
    }
  }
  return quotas;
}

water::Hydraulics read_flows(const std::string& path, const water::Network& network) {
  const std::string bytes = water::read_bytes(path, max_results_bytes);
  const bool binary = water::is_epanet_out(bytes) || path.ends_with(".out");
  return binary ? water::parse_epanet_out(bytes, network, path)
                : parse_hydraulics_json(bytes, network, path);
}

/// The IDs in sorted order, so that the same set always reads the same.
Json id_set(const Study& study, std::span<const Index> nodes) {
  std::vector<std::string> ids = study.ids(nodes);
  std::ranges::sort(ids);
  return ids;
}

}  // namespace

Flag network_flag(StudyFlags& flags) {
  return {"network",      "NET.inp", "The EPANET input file",
          &flags.network, "",        FlagRules{.positional = true, .required = true}};
}

Flag hydraulics_flag(StudyFlags& flags) {
  return {"hydraulics", "FILE", "Take the flows from a JSON file or EPANET's binary .out",
          &flags.hydraulics};
}

Flag duration_flag(StudyFlags& flags) {
  return {"duration", "TIME|file", "The period to simulate, such as 24h or 7d",
          into(flags.duration, parse_duration), "file"};
}

Flag settling_flag(StudyFlags& flags, const char* shown_default) {
  const auto take = [&flags](const std::string& text) {
    flags.settled = text == "settled";
    if (!flags.settled) flags.duration = parse_duration(text);
  };
  return {
      "duration", "TIME|file|settled",
      "The period to simulate, such as 7d. settled runs until the shares of demand no longer move",
      take, shown_default};
}

Flag window_flag(water::Seconds& window, const char* help) {
  return {"window", "TIME", help, into(window, parse_window),
          boost::erase_all_copy(spell_time(window), " ")};
}

Flags scenario_flags(StudyFlags& flags, const char* shown_duration) {
  const Flags general{{"networks", "NET.inp", "EPANET files of one network, a scenario each",
                       &flags.networks, "", FlagRules{.positional = true}},
                      settling_flag(flags, shown_duration),
                      threads_flag(flags.threads),
                      json_flag("Print all results as JSON")};
  const Flags scenarios{{"scenarios", "FILE.csv",
                         "Columns: name, file, probability, demand_multiplier, bulk_decay, "
                         "wall_decay, source_chlorine, reactants, temperature and their like",
                         &flags.table},
                        {"only", "NAME", "Run just this scenario; can be repeated", &flags.only, "",
                         FlagRules{.python_help = "Run just this scenario; or a list of such"}},
                        hydraulics_flag(flags)};
  return general + under("Scenarios", scenarios);
}

Flags site_flags(StudyFlags& flags) {
  const Flags sites{
      {"candidates", "IDS", "The nodes that can take a station", &flags.limits.candidates, "all"},
      {"exclude", "IDS", "The nodes that cannot", &flags.limits.excluded},
      {"existing", "IDS", "Stations already built", &flags.limits.existing}};
  return under("Sites, as IDS: a comma-separated list or @FILE", sites) +
         chemistry_flags(flags.chemistry, flags.source_water);
}

Flags cost_flags(LimitFlags& limits) {
  return {{"costs", "FILE.csv", "Columns: node, cost", &limits.costs},
          {"budget", "COST", "The most that the stations may cost",
           into(limits.budget, parse_positive), "", FlagRules{.needs = "costs"}},
          {"quota", "IDS=N", "At most N of these nodes; can be repeated", &limits.quotas, "",
           FlagRules{.python_help = "At most N of these nodes; or a list of such"}}};
}

std::vector<std::string> Study::ids(std::span<const Index> nodes) const {
  std::vector<std::string> names;
  for (const Index node : nodes) names.push_back(network().nodes[node].id);
  return names;
}

std::vector<Index> Study::nodes(const std::string& list, const std::string& flag,
                                Context& context) const {
  if (list.empty()) return {};
  return resolve_ids(list, water::NodeLookup{network()}, detail::node_column, flag, context);
}

Paths Study::inputs(const std::vector<std::string>& lists) const {
  const LimitFlags& limits = flags.limits;
  Paths all(flags.networks.begin(), flags.networks.end());
  all.insert(all.end(),
             {flags.network, flags.table, flags.hydraulics, limits.costs.text, flags.source_water});
  all.insert(all.end(), files.begin(), files.end());
  for (const Value* list : {&limits.candidates, &limits.excluded, &limits.existing})
    all.emplace_back(file_of_list(list->text));
  for (const std::string& quota : limits.quotas)
    all.emplace_back(file_of_list(quota.substr(0, quota.rfind('='))));
  for (const std::string& list : lists) all.emplace_back(file_of_list(list));
  return all;
}

Study read_study(const water::ScenarioRecipe& recipe, const StudyFlags& flags, Context& context) {
  Study study{{.recipes = {recipe}}, flags};
  study.warnings = study.scenarios.emplace_back(water::read_scenario(recipe)).network.warnings;
  context.warn(study.warnings);
  return study;
}

Study read_study(const StudyFlags& given, Context& context) {
  StudyFlags flags = given;
  if (!flags.source_water.empty()) {
    water::SourceWaterTable table =
        for_flag("source_water", [&] { return water::read_source_water(flags.source_water); });
    context.warn(table.warnings);
    flags.chemistry.source_water = std::move(table.sources);
  }
  if (!flags.network.empty())
    return read_study({.file = flags.network, .chemistry = flags.chemistry}, flags, context);

  Study study{read_networks(flags), flags};
  context.warn(study.warnings);
  if (!flags.hydraulics.empty() &&
      (study.recipes.size() > 1 || study.recipes[0].demand_multiplier != 1))
    reject(Option{"hydraulics"}, " gives the flows of one scenario, without a demand multiplier");
  return study;
}

std::vector<Index> read_limits(Study& study, water::SiteLimits& limits, Context& context) {
  const LimitFlags& given = study.flags.limits;
  limits.budget = given.budget;
  limits.candidates = study.nodes(given.candidates.text, "candidates", context);
  limits.excluded = study.named_excluded = study.nodes(given.excluded.text, "exclude", context);
  std::vector<Index> existing = study.nodes(given.existing.text, "existing", context);
  limits.quotas = read_quotas(study, context);
  if (given.costs.empty()) return existing;
  const water::CostTable table = water::read_cost_table(given.costs.text, study.network());
  context.warn(table.warnings);
  context.warn(water::apply_costs(limits, existing, table, given.costs.text));
  return existing;
}

void add_flows(Study& study, water::HydraulicsOptions wanted, Context& context,
               std::optional<water::SettlingOptions> watched) {
  wanted.duration = study.flags.duration;
  if (const std::string& path = study.flags.hydraulics; !path.empty()) {
    study.scenarios[0].hydraulics =
        water::fit_hydraulics(read_flows(path, study.network()), study.network(), wanted, path);
    return context.warn(study.hydraulics().warnings);
  }
  wanted.on_progress = context.progress("hydraulics");
  if (watched && !wanted.duration) {
    watched->step = wanted.step;
    watched->on_progress = wanted.on_progress;
    water::solve_settled(study, *watched, study.flags.threads);
  } else {
    water::solve_scenarios(study, wanted, study.flags.threads);
  }
  context.warn(study.warnings);
}

std::string describe_network(const Study& study) {
  const auto count = std::ssize(study.scenarios);
  return (count > 1 ? counted(count, "scenario") : study.scenarios[0].name) + ": " +
         counted(std::ssize(study.network().nodes), "node") + ", " +
         counted(std::ssize(study.network().links), "link");
}

std::string spell_cost(double cost, std::optional<double> budget) {
  return "The stations cost " + rounded(cost) +
         (budget ? " of a budget of " + rounded(*budget) : "") + '.';
}

void add_site_settings(Json& settings, const Study& study, const water::SiteLimits& limits,
                       const std::vector<Index>& existing) {
  settings["candidates"] = limits.candidates.empty() ? Json{} : id_set(study, limits.candidates);
  settings["exclude"] = id_set(study, study.named_excluded);
  settings["existing"] = id_set(study, existing);
  add_chemistry_settings(settings, study.flags.chemistry);
}

void add_limit_settings(Json& settings, const Study& study, const water::SiteLimits& limits,
                        const std::vector<Index>& existing) {
  std::map<std::string, double> costs;
  if (!limits.costs.empty()) {
    water::PlacementOptions counted{.stations = 1, .objective = {.existing = existing}};
    counted.limits = limits;
    for (const Index node : water::open_nodes(study.network(), counted))
      costs[study.network().nodes[node].id] = limits.costs[node];
  }
  settings["budget"] = or_null(limits.budget);
  settings["costs"] = Json::array();
  for (const auto& [id, cost] : costs) settings["costs"].push_back({{"id", id}, {"cost", cost}});
  settings["quotas"] = Json::array();
  for (const Quota& quota : limits.quotas) {
    settings["quotas"].push_back({{"nodes", id_set(study, quota.items)}, {"limit", quota.limit}});
  }
}

}  // namespace cbsp::cli
