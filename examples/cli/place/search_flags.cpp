#include "place/search_flags.hpp"

#include "console.hpp"
#include "network_input.hpp"
#include "place/choices.hpp"
#include "place/problem_json.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/node_tables.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <utility>

namespace cbsp::cli {
namespace {

std::array<double, 4> parse_mu(const std::string& text) {
  const std::vector<std::string> parts = split(text);
  if (parts.size() != 4) detail::reject('"', text, "\" must be four numbers, like 1,1,1,0");
  std::array<double, 4> mu{};
  std::ranges::transform(parts, mu.begin(), parse_non_negative);
  return mu;
}

/// "6", "6.5" or "6:30".
water::Seconds parse_clock(const std::string& text) {
  const std::vector<std::string> parts = split(text, ':');
  const double minutes = parts.size() == 2 ? parse_non_negative(parts[1]) : 0;
  const double hours = parse_non_negative(parts[0]) + minutes / 60;
  if (parts.size() > 2 || minutes >= 60 || hours > 24)
    detail::reject('"', text, "\" is no hour of the clock, from 0 to 24");
  return water::Seconds{std::llround(3600 * hours)};
}

water::CriticalHours parse_critical(const std::string& text) {
  constexpr water::Seconds day = std::chrono::hours{24};
  water::CriticalHours hours;
  for (const std::string& part : split(text)) {
    if (part == "peak") {
      hours.peak = true;
      continue;
    }
    const std::vector<std::string> ends = split(part, '-');
    if (ends.size() > 2 || std::ranges::count(ends, "") > 0) {
      detail::reject('"', part, "\" is neither `peak` nor clock hours like 6-9");
    }
    const water::Seconds from = parse_clock(ends[0]) % day;
    const water::Seconds until =
        ends.size() == 2 ? parse_clock(ends[1]) : (from + std::chrono::hours{1}) % day;
    if (from == until) detail::reject('"', part, "\" ends where it starts");
    hours.clock.push_back({from, until});
  }
  return hours;
}

std::vector<Quota> read_quotas(const std::vector<std::string>& texts,
                               const water::Network& network) {
  std::vector<Quota> quotas;
  std::vector<bool> taken(network.nodes.size());
  for (const std::string& text : texts) {
    const std::size_t sign = text.rfind('=');
    if (sign == std::string::npos || sign == 0 || sign + 1 == text.size() ||
        text.find_first_not_of("0123456789", sign + 1) != std::string::npos)
      detail::reject("--quota: \"", text, "\" must be IDS=N, like J1,J2,J3=1");
    quotas.push_back({resolve_nodes(network, text.substr(0, sign), "--quota"),
                      parse_count(text.substr(sign + 1), 0)});
    for (const Index node : quotas.back().items) {
      if (taken[node])
        detail::reject("--quota: node \"", network.nodes[node].id, "\" is in two quotas");
      taken[node] = true;
    }
  }
  return quotas;
}

}  // namespace

void add_limit_flags(Command command, ProblemFlags& flags, const std::string& heading) {
  water::PlacementOptions& options = flags.options;
  const Flag costs =
      command.text("--costs", "FILE.csv", flags.costs, "Columns: node, cost").group(heading);
  command
      .option("--budget", "COST", "The most that the stations may cost",
              [&](const std::string& text) { options.limits.budget = parse_positive(text); })
      .needs(costs)
      .group(heading);
  command.texts("--quota", "IDS=N", flags.quotas, "At most N of these nodes; can be repeated")
      .group(heading);
}

void add_search_flags(Command command, ProblemFlags& flags) {
  water::PlacementOptions& options = flags.options;
  command.option("--stations", "N", "How many new stations to place",
                 [&](const std::string& text) { options.stations = parse_count(text); });
  const std::string heading = "Limits and search";
  add_limit_flags(command, flags, heading);
  add_choice(command, "--search", options.search,
             "One pick at a time, the same on samples, or the proven best set")
      .group(heading);
  command
      .option("--max-evaluations", "N", "Where an exact search gives up and reports its gap",
              [&](const std::string& text) { options.max_evaluations = parse_count(text); })
      .shown_default(std::to_string(options.max_evaluations))
      .group(heading);
  command
      .option("--seed", "N", "For samples and random sets",
              [&](const std::string& text) { options.seed = parse_count(text, 0); })
      .shown_default("0")
      .group(heading);
}

void add_vote_flags(Command command, ProblemFlags& flags) {
  water::PlacementOptions& options = flags.options;
  const std::string heading = "One set for all windows";
  const auto add = [&](const char* name, const char* kind, const char* help,
                       std::function<void(const std::string&)> take) {
    const auto vote = [&options, take = std::move(take)](const std::string& text) {
      take(text);
      if (!options.strategy) options.strategy = water::Strategy::weighted;
    };
    return command.option(name, kind, help, vote).group(heading);
  };
  const Flag strategy =
      add("--strategy", "",
          "The windows vote for a set, or for single nodes, or share one search. Any flag below "
          "selects weighted",
          [&](const std::string& text) { options.strategy = parse_choice<water::Strategy>(text); })
          .one_of(choices_of<water::Strategy>())
          .shown_default(spelled(options.strategy_in_force()));
  const Flag mu = add("--mu", "A,B,C,D",
                      "A set's votes for being chosen, for being controllable, for its "
                      "nodes' counts, and for critical hours",
                      [&](const std::string& text) { flags.mu = parse_mu(text); })
                      .shown_default("1,1,1,0");
  add("--weighting", "", "The paper's: all terms, no structure, or the commonest nodes",
      [&](const std::string& text) {
        if (text == "ws2") options.mu[1] = 0;
        if (text == "ws3") options.strategy = water::Strategy::frequent;
      })
      .one_of({"ws1", "ws2", "ws3"})
      .excludes(strategy)
      .excludes(mu);
  add("--structure", "",
      "Vote by whether a set is structurally controllable, or by how much it steers",
      [&](const std::string& text) { options.structure = parse_choice<water::Structure>(text); })
      .one_of(choices_of<water::Structure>())
      .shown_default(spelled(options.structure));
  add("--critical", "HOURS", "Clock hours like 6-9,17-20, or peak; their weight defaults to 1",
      [&](const std::string& text) { options.critical = parse_critical(text); });
}

void read_limits(Problem& problem, const ProblemFlags& flags) {
  water::PlacementOptions& options = problem.options;
  options.limits.quotas = read_quotas(flags.quotas, problem.network());
  if (!flags.costs.empty()) {
    const water::CostTable table = water::read_cost_table(flags.costs, problem.network());
    warn(table.warnings);
    warn(water::apply_costs(options, table, flags.costs));
  }
}

void add_limits(Problem& problem, const ProblemFlags& flags) {
  water::PlacementOptions& options = problem.options;
  // The last weight below would otherwise count as a wish for the vote.
  options.strategy = options.strategy_in_force();
  options.mu[3] = options.critical.empty() ? 0 : 1;
  options.mu = flags.mu.value_or(options.mu);
  if (options.critical.empty() != (options.mu[3] == 0)) {
    warn("critical hours count only with both --critical and a fourth number of --mu above 0");
  }
  read_limits(problem, flags);
  if (!options.stations && !options.limits.budget)
    detail::reject("--stations is required: say how many stations to place");
  water::open_nodes(problem.network(), options);
}

void add_limit_settings(Json& settings, const Problem& problem) {
  const water::PlacementOptions& options = problem.options;
  std::map<std::string, double> costs;
  if (!options.limits.costs.empty()) {
    water::PlacementOptions counted = options;
    if (!options.limits.budget) counted.stations = 1;
    for (const Index node : water::open_nodes(problem.network(), counted))
      costs[problem.network().nodes[node].id] = options.limits.costs[node];
  }
  settings["stations"] = or_null(options.stations);
  settings["budget"] = or_null(options.limits.budget);
  settings["costs"] = Json::array();
  for (const auto& [id, cost] : costs) settings["costs"].push_back({{"id", id}, {"cost", cost}});
  settings["quotas"] = Json::array();
  for (const Quota& quota : options.limits.quotas) {
    settings["quotas"].push_back({{"nodes", id_set(problem, quota.items)}, {"limit", quota.limit}});
  }
}

void add_search_settings(Json& settings, const Problem& problem) {
  const water::PlacementOptions& options = problem.options;
  add_limit_settings(settings, problem);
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

}  // namespace cbsp::cli
