#include "report/place_report.hpp"

#include "place/choices.hpp"
#include "place/engine.hpp"
#include "place/results.hpp"
#include "report/map.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "report/symbols.hpp"
#include "values.hpp"

#include <algorithm>
#include <cmath>

namespace cbsp::cli::report {
namespace {

using Reach = std::vector<water::LinkReach>;

constexpr Index most_scenarios = 8;
constexpr std::size_t most_keys = 30;

std::string spell_travel(std::chrono::duration<double> time) {
  return hours(time) < 1 ? fixed(time.count() / 60, 0) + " min" : fixed(hours(time), 1) + " h";
}

/// The pipes in their stations' colours: thin below, and thick for those reached half the time.
void add_reach(MapContent& map, const water::Network& network, const Reach& reach) {
  const std::size_t count = map.stations.size();
  for (const double weight : {0.5, 1.15}) {
    for (std::size_t k = 0; k < count; ++k) map.links.push_back({colour::nth(k).fill, weight});
  }
  for (Index link = 0; link < std::ssize(reach); ++link) {
    const auto& [station, share, travel_time] = reach[link];
    std::string& note = map.link_notes.emplace_back("No station reaches it within 24 h");
    if (!station) continue;
    const std::size_t k =
        std::ranges::find(map.stations, *station, &StationMark::node) - map.stations.begin();
    map.links[share >= 0.5 - 1e-9 ? count + k : k].items.push_back(link);
    note = "Reached " + percent(share, 0) + " of the time, mostly from " +
           network.nodes[*station].id + ", in " + spell_travel(travel_time);
  }
}

Markup reach_figure(const PlaceRun& run, const Sheet& sheet, const Reach& reach) {
  const water::Network& network = run.problem.network();
  MapContent map{.label = "The stations and the pipes that they reach",
                 .paints = std::vector<colour::Paint>(network.nodes.size()),
                 .node_notes = std::vector<std::string>(network.nodes.size())};
  Markup stations;
  for (const Index node : all_stations(run)) {
    const std::size_t k = map.stations.size();
    const bool existing = k >= run.placement.stations.size();
    const std::string badge = existing ? "E" : std::to_string(k + 1);
    map.stations.push_back({node, badge});
    map.paints[node] = colour::nth(k);
    map.node_notes[node] = existing ? "Existing station" : "Station " + badge;
    if (k >= most_keys) continue;
    stations += key(station_symbol(network.nodes[node].kind, colour::nth(k), badge),
                    network.nodes[node].id + (existing ? " (existing)" : ""));
  }
  add_reach(map, network, reach);
  if (network.nodes.size() <= 200) {
    Layer& dots = map.nodes.emplace_back(Layer{colour::ink, 0.55});
    for (Index node = 0; node < std::ssize(network.nodes); ++node) dots.items.push_back(node);
  }
  const Markup keys =
      equipment_keys(network) + key(line_symbol(colour::ink, 4), "reached at least half the time") +
      key(line_symbol(colour::ink, 1.5), "less often") + key(line_symbol(colour::pale, 2), "never");
  return figure(
      "", draw_map(network, sheet, map) + div("legend", stations) + div("legend", keys),
      "A pipe has the colour of the station whose water most often gets there first, "
      "within 24 h at each moment's flows. That does not say how much chlorine is left. " +
          sheet.note);
}

Markup districts_figure(const PlaceRun& run, const Sheet& sheet) {
  const water::Network& network = run.problem.network();
  MapContent map{.label = "The districts",
                 .node_notes = std::vector<std::string>(network.nodes.size())};
  std::vector<std::size_t> district_of(network.nodes.size());
  Markup keys;
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    map.links.push_back({colour::nth(d).fill});
    if (d < most_keys) keys += key(line_symbol(colour::nth(d).fill, 4), run.districts[d].name);
    for (const Index node : run.districts[d].nodes) {
      district_of[node] = d;
      map.node_notes[node] = "District " + run.districts[d].name;
    }
  }
  for (Index index = 0; index < std::ssize(network.links); ++index) {
    const water::Link& link = network.links[index];
    if (district_of[link.from] == district_of[link.to])
      map.links[district_of[link.from]].items.push_back(index);
  }
  return figure("", draw_map(network, sheet, map) + div("legend", keys));
}

Markup place_tiles(const PlaceRun& run, const Reach& reach) {
  const water::Placement& placement = run.placement;
  double total = 0;
  double reached = 0;
  for (std::size_t i = 0; const water::Link& link : run.problem.network().links) {
    total += link.length;
    if (reach[i++].station) reached += link.length;
  }
  Markup tiles =
      tile(std::to_string(placement.stations.size()),
           "stations, by the " + spelled(run.problem.options.strategy_in_force()) + " strategy") +
      tile(rounded(placement.value),
           "is their value by " + spelled(run.problem.options.objective.metric));
  if (placement.bounds_hold && placement.upper_bound > 0) {
    const double proven = std::floor(1000 * placement.value / placement.upper_bound + 1e-5) / 1000;
    tiles += tile((proven < 1 ? "≥ " : "") + percent(proven), "of the metric's best value");
  }
  if (placement.demand_reached)
    tiles += tile(percent(*placement.demand_reached, 0), "of the demand is reached");
  if (total > 0) tiles += tile(percent(reached / total, 0), "of the pipe length is reached");
  return tiles;
}

Markup stations_section(const PlaceRun& run) {
  Table table = stations_table(run.placement, names_of(run.problem), run.parts());
  table.columns.insert(table.columns.begin(), {"No.", true});
  for (int number = 0; auto& row : table.rows) row.insert(row.begin(), std::to_string(++number));
  Markup content =
      draw_table(table, table.rows.size()) +
      aside(
          "Share is how often a window picks the node for itself. A station adds its value to "
          "those above it, and no set of so many stations can exceed the bound.") +
      tag("p", join(place_findings(run), " "));
  if (run.split)
    content =
        content + aside("The hourly picks and the ranking below are those without the split.");
  if (run.placement.advice && !run.split)
    content += tag("p", {{"class", "advice"}}, run.placement.advice->text());
  return section("Stations", content);
}

Markup scenarios_section(const Problem& problem) {
  if (problem.scenarios.size() == 1) return {};
  double total = 0;
  for (const water::Scenario& scenario : problem.scenarios) total += scenario.probability;
  Table table{{{"Scenario"}, {"File"}, {"Probability", true}, {"Demand multiplier", true}}};
  for (const water::ScenarioRecipe& recipe : problem.recipes) {
    table.rows.push_back({recipe.name, recipe.file.filename().string(),
                          percent(recipe.probability / total), rounded(recipe.demand_multiplier)});
  }
  Markup content = draw_table(table, table.rows.size());
  if (std::ssize(problem.scenarios) > most_scenarios)
    content += tag("p", "The first " + std::to_string(most_scenarios) + " are charted below.");
  return section("Scenarios", content);
}

Markup ranking_section(const PlaceRun& run) {
  if (run.placement.windows.size() < 2 || run.split) return {};
  const Table table =
      ranking_table(run.placement, names_of(run.problem), std::ssize(run.placement.ranking));
  return section(
      "Ranking of the windows' own sets",
      draw_table(table, 10) +
          aside("The weight sums four terms, each times its mu: how often the set is chosen, how "
                "controllable it makes the network, how often its nodes are picked, and whether a "
                "critical hour chose it."));
}

/// A report should not cost much more than its placement, so large problems get fewer random sets
/// and a bound for all candidates.
water::Comparison compare_for_report(const PlaceRun& run) {
  water::PlacementOptions options = run.problem.options;
  options.search = water::Search::greedy;
  const bool large = run.problem.network().nodes.size() > 2000;
  const auto columns = static_cast<Index>(30'000 / std::sqrt(run.placement.windows.size()));
  return engine::compare(run.problem.scenarios, options,
                         {.random_sets = large ? 10 : 25, .most_exact_columns = columns});
}

}  // namespace

std::string place_report(const PlaceRun& run, const ProblemFlags& flags, const Reach& reach) {
  const Problem& problem = run.problem;
  const Sheet sheet = lay_out(problem.network(), 1000);
  const water::Comparison comparison = compare_for_report(run);
  const Index scenarios = std::ssize(problem.scenarios);

  Markup sections = section("Map", reach_figure(run, sheet, reach)) + stations_section(run);
  if (run.split)
    sections +=
        section("Districts", districts_figure(run, sheet) + draw_table(districts_table(run)));
  sections += scenarios_section(problem);
  for (Index s = 0; s < std::min(scenarios, most_scenarios); ++s) {
    sections +=
        section(scenarios > 1 ? "Hour by hour: " + problem.scenarios[s].name : "Hour by hour",
                picks_figure(run, s) + tanks_figure(problem.scenarios[s]) +
                    relative_figure(run, comparison, s));
  }
  sections += section("What the stations are worth",
                      div("pair", curve_figure(run) + means_figure(run, comparison))) +
              ranking_section(run);

  const std::string heading =
      counted(std::ssize(run.placement.stations), "booster station") + " for " +
      (scenarios == 1 ? problem.scenarios[0].name : counted(scenarios, "scenario"));
  return html({.heading = heading,
               .summary = join(split(describe(problem), '\n'), ". "),
               .tiles = place_tiles(run, reach),
               .sections = sections,
               .settings = place_settings(run, flags),
               .scripts = map_support(problem.network(), sheet)},
              problem.network());
}

}  // namespace cbsp::cli::report
