#include "caller.hpp"
#include "place/results.hpp"
#include "report/place_report.hpp"
#include "report/reports.hpp"
#include "values.hpp"

#include <algorithm>
#include <iostream>

namespace cbsp::cli {
namespace {

Table picks_table(const PlaceRun& run) {
  Table table{
      {{"Scenario"}, {"Hour", true}, {"Pick", true}, {"Node"}, {"Adds", true}, {"Controllable"}}};
  for (const water::WindowPlacement& window : run.placement.windows) {
    for (std::size_t k = 0; k < window.own.items.size(); ++k) {
      table.rows.push_back({run.problem.scenarios[window.window.scenario].name,
                            rounded(report::hours(window.window.time)), std::to_string(k + 1),
                            run.problem.network().nodes[window.own.items[k]].id,
                            rounded(window.own.gains[k]),
                            k >= window.controllable.size() ? ""
                            : window.controllable[k]        ? "yes"
                                                            : "no"});
    }
  }
  return table;
}

Table links_table(const water::Network& network, const std::vector<water::LinkReach>& reach) {
  Table table{{{"Link"}, {"Kind"}, {"Station"}, {"Time reached", true}, {"Travel time (h)", true}}};
  for (std::size_t i = 0; i < reach.size(); ++i) {
    const auto& [station, share, travel_time] = reach[i];
    table.rows.push_back({network.links[i].id, std::string{name(network.links[i].kind)},
                          station ? network.nodes[*station].id : "", percent(share),
                          station ? fixed(report::hours(travel_time), 2) : ""});
  }
  return table;
}

std::vector<NamedTable> place_tables(const PlaceRun& run,
                                     const std::vector<water::LinkReach>& reach) {
  const Names names = names_of(run.problem);
  std::vector<NamedTable> tables{
      {"stations", stations_table(run.placement, names, run.parts())},
      {"ranking", ranking_table(run.placement, names, std::ssize(run.placement.ranking))},
      {"picks", picks_table(run)},
      {"links", links_table(run.problem.network(), reach)}};
  if (run.split) tables.push_back({"districts", districts_table(run)});
  return tables;
}

std::vector<StationFeature> place_features(const PlaceRun& run) {
  std::vector<StationFeature> features;
  for (const Index node : report::all_stations(run)) {
    const std::size_t k = features.size();
    const bool is_new = k < run.placement.stations.size();
    features.push_back({node,
                        {{"existing", !is_new},
                         {"number", is_new ? Json(k + 1) : Json{}},
                         {"gain", is_new ? Json(run.placement.gains[k]) : Json{}}}});
  }
  return features;
}

}  // namespace

std::vector<Index> report::all_stations(const PlaceRun& run) {
  std::vector<Index> stations = run.placement.stations;
  const std::vector<Index>& existing = run.problem.options.objective.existing;
  stations.insert(stations.end(), existing.begin(), existing.end());
  return stations;
}

void export_placement(const Exports& exports, std::shared_ptr<const PlaceRun> run,
                      const ProblemFlags& flags) {
  caller().report = [run, flags] {
    return report::place_report(*run, flags,
                                water::reach(run->problem.scenarios, report::all_stations(*run)));
  };
  if (!exports.any()) return;
  if (!flags.json) std::cout << '\n';
  const auto reach = water::reach(run->problem.scenarios, report::all_stations(*run));
  if (!exports.csv.empty()) export_tables(exports, place_tables(*run, reach), flags.json);
  if (!exports.geojson.empty())
    export_stations(exports, run->problem.network(), place_features(*run), flags.json);
  if (!exports.report.empty())
    export_report(exports, report::place_report(*run, flags, reach), flags.json);
}

}  // namespace cbsp::cli
