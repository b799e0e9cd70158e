#include "commands/shared/placement.hpp"

#include <algorithm>
#include <cmath>

namespace cbsp::cli {
namespace {

Json window_json(const water::WindowPlacement& solved, const Names& names) {
  return {{"scenario", names.scenarios[solved.window.scenario]},
          {"time_s", solved.window.time.count()},
          {"probability", solved.window.probability},
          {"critical", solved.window.critical},
          {"states", solved.states},
          {"stations", names.of(solved.own.items)},
          {"gains", solved.own.gains},
          {"value", solved.own.value},
          {"upper_bound", or_null(solved.own.upper_bound)},
          {"optimal", solved.own.optimal()},
          {"evaluations", solved.own.evaluations},
          {"structurally_controllable", solved.controllable},
          {"dimension", or_null(solved.dimension)},
          {"final_value", solved.final_value}};
}

Json ranked_json(const RankedSet& set, const Names& names) {
  return {{"stations", names.of(set.items)},
          {"weight", set.weight},
          {"terms", set.terms},
          {"windows", set.records}};
}

std::string bound_finding(const water::Placement& placement) {
  const std::string value = "The metric's value is " + rounded(placement.value);
  if (!placement.bounds_hold) return value + ", and its bound cannot be trusted.";
  if (placement.upper_bound <= 0) return value + ": no station adds anything.";
  if (placement.optimal()) return value + ", which is proven to be the optimum of that metric.";
  return message(value, ". No set can exceed the bound of ", rounded(placement.upper_bound),
                 ", so this is at least ",
                 percent(std::floor(1000 * placement.value / placement.upper_bound) / 1000),
                 " of the metric's optimum.");
}

std::string structure_finding(const water::Placement& placement) {
  const auto& windows = placement.windows;
  const auto own = std::ranges::count_if(windows, [](const water::WindowPlacement& window) {
    return !window.controllable.empty() && window.controllable.back();
  });
  const std::string start = "The network is structurally controllable in ";
  const std::string all = counted(std::ssize(windows), "window");
  if (placement.gains.empty())
    return message(start, own, " of ", all, " with each window's own picks.");
  return message(start, std::ranges::count_if(windows, &water::WindowPlacement::final_controllable),
                 " of ", all, " (", own, " with each window's own picks).");
}

}  // namespace

std::vector<std::string> Names::of(std::span<const Index> set) const {
  std::vector<std::string> ids;
  for (const Index node : set) ids.push_back(nodes[node]);
  return ids;
}

Names names_of(const PlacingStudy& study) {
  Names names;
  for (const water::Node& node : study.network().nodes) names.nodes.push_back(node.id);
  for (const water::Scenario& scenario : study.scenarios) names.scenarios.push_back(scenario.name);
  return names;
}

void add_placement(Json& document, const water::Placement& placement, const Names& names) {
  const bool scored = !placement.gains.empty();
  document["stations"] = names.of(placement.stations);
  document["value"] = placement.value;
  document["upper_bound"] = placement.upper_bound;
  document["cost"] = placement.cost > 0 ? Json(placement.cost) : Json{};
  document["evaluations"] = placement.evaluations;
  document["demand_share_reached"] = or_null(placement.demand_reached);
  if (scored) document["gains"] = placement.gains;
  double value = 0;
  for (std::size_t k = 0; k < placement.gains.size(); ++k) {
    value += placement.gains[k];
    document["curve"].push_back(
        {{"stations", k + 1}, {"value", value}, {"upper_bound", placement.upper_bounds[k]}});
  }
  for (const char* list : {"ranking", "shares", "windows"}) document[list] = Json::array();
  for (const RankedSet& set : placement.ranking)
    document["ranking"].push_back(ranked_json(set, names));
  for (const ItemShare& node : placement.shares) {
    document["shares"].push_back({{"id", names.nodes[node.item]}, {"share", node.share}});
  }
  for (const water::WindowPlacement& window : placement.windows) {
    document["windows"].push_back(window_json(window, names));
    if (scored)
      document["windows"].back()["final_structurally_controllable"] = window.final_controllable;
  }
}

Table stations_table(const water::Placement& placement, const Names& names,
                     std::span<const water::Placement> parts) {
  Table table{{{"Station"}, {"Picked in windows", true}, {"Share", true}}};
  if (!placement.gains.empty()) {
    table.columns.insert(table.columns.end(),
                         {{"Adds", true}, {"Value so far", true}, {"Bound", true}});
  }
  double value = 0;
  for (std::size_t k = 0; k < placement.stations.size(); ++k) {
    const Index node = placement.stations[k];
    const auto part = std::ranges::find_if(parts, [&](const water::Placement& district) {
      return std::ranges::count(district.stations, node) > 0;
    });
    const water::Placement& chooser = part == parts.end() ? placement : *part;
    Index picked = 0;
    for (const RankedSet& set : chooser.ranking)
      picked += std::ranges::count(set.items, node) * std::ssize(set.records);
    const auto share = std::ranges::find(chooser.shares, node, &ItemShare::item);
    auto& row = table.rows.emplace_back();
    row = {names.nodes[node], cell::whole(picked),
           cell::percent(share == chooser.shares.end() ? 0 : share->share, 0)};
    if (placement.gains.empty()) continue;
    value += placement.gains[k];
    row.insert(row.end(), {cell::rounded(placement.gains[k]), cell::rounded(value),
                           cell::rounded(placement.upper_bounds[k])});
  }
  return table;
}

Table ranking_table(const water::Placement& placement, const Names& names, Index most) {
  Table table{{{"Weight", true},
               {"Chosen", true},
               {"Structure", true},
               {"Nodes", true},
               {"Critical", true},
               {"Stations"}}};
  for (Index i = 0; i < std::min(most, std::ssize(placement.ranking)); ++i) {
    const RankedSet& set = placement.ranking[i];
    table.rows.push_back({cell::fixed(set.weight, 3), cell::fixed(set.terms[0], 3),
                          cell::fixed(set.terms[1], 3), cell::fixed(set.terms[2], 3),
                          cell::fixed(set.terms[3], 0), listed(names.of(set.items))});
  }
  return table;
}

std::vector<std::string> findings(const water::Placement& placement,
                                  const water::PlacementOptions& options) {
  std::vector<std::string> sentences{bound_finding(placement)};
  if (placement.demand_reached) {
    sentences.push_back("The stations' water reaches " + percent(*placement.demand_reached) +
                        " of the demand.");
  }
  const auto idle = std::ranges::count_if(
      placement.gains, [&](double gain) { return gain <= 1e-9 * placement.value; });
  if (idle > 0 && placement.value > 0)
    sentences.push_back(
        message("Fewer would do: nothing is added by ", idle, " of these stations."));
  if (!options.limits.costs.empty())
    sentences.push_back(spell_cost(placement.cost, options.limits.budget));
  if (options.search == water::Search::exact &&
      options.strategy_in_force() != water::Strategy::joint) {
    const auto proven = std::ranges::count_if(
        placement.windows, [](const auto& window) { return window.own.optimal(); });
    sentences.push_back(message("The exact search proved the best set in ", proven, " of ",
                                counted(std::ssize(placement.windows), "window"), '.'));
  }
  if (options.objective.metric != water::Metric::coverage)
    sentences.push_back(structure_finding(placement));
  return sentences;
}

void print_placement(const water::Placement& placement, const water::PlacementOptions& options,
                     const Names& names, const std::vector<std::string>& sentences,
                     std::ostream& out, std::span<const water::Placement> parts) {
  out << '\n'
      << counted(std::ssize(placement.stations), "booster station") << ", by the "
      << spelled(options.strategy_in_force()) << " strategy:\n";
  out << stations_table(placement, names, parts);
  out << '\n';
  for (const std::string& sentence : sentences) out << sentence << '\n';
  if (!parts.empty()) return;
  if (options.strategy_in_force() == water::Strategy::weighted && placement.ranking.size() > 1) {
    out << "\nThe heaviest of the windows' own sets:\n";
    Table ranking = ranking_table(placement, names, 3);
    constexpr Index shown = 8;
    for (std::size_t i = 0; i < ranking.rows.size(); ++i) {
      const std::span<const Index> set = placement.ranking[i].items;
      if (std::ssize(set) <= shown) continue;
      ranking.rows[i].back() =
          message(listed(names.of(set.first(shown))), " and ", std::ssize(set) - shown, " more");
    }
    out << ranking;
  }
  if (placement.advice) out << '\n' << worded(*placement.advice) << '\n';
}

}  // namespace cbsp::cli
