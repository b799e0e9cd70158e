#include "place/problem.hpp"
#include "place/results.hpp"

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

}  // namespace

std::vector<std::string> Names::of(std::span<const Index> set) const {
  std::vector<std::string> ids;
  for (const Index node : set) ids.push_back(nodes[node]);
  return ids;
}

Names names_of(const Problem& problem) {
  Names names;
  for (const water::Node& node : problem.network().nodes) names.nodes.push_back(node.id);
  for (const water::Scenario& scenario : problem.scenarios)
    names.scenarios.push_back(scenario.name);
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

}  // namespace cbsp::cli
