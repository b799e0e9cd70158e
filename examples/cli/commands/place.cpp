#include "commands/place.hpp"

#include "command.hpp"
#include "commands/shared/placing.hpp"

#include <cmath>
#include <filesystem>
#include <memory>
#include <ostream>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

struct PlaceFlags : PlacingFlags {
  std::string districts;
};

std::vector<water::District> read_districts(const std::string& source,
                                            const water::Network& network, Context& context) {
  if (source.empty()) return {};
  if (source == "pumps") return water::districts_between_pumps(network);
  if (std::error_code ignored; !std::filesystem::exists(source, ignored)) {
    reject(Option{"districts"}, ": \"", source, "\" is neither `pumps` nor a CSV file that exists");
  }
  water::DistrictTable table = water::read_district_table(source, network);
  context.warn(table.warnings);
  return std::move(table.districts);
}

/// The total, if every district has a count of its own.
std::optional<Index> stations_of(const std::vector<water::District>& districts) {
  if (districts.empty()) return std::nullopt;
  Index total = 0;
  for (const water::District& district : districts) {
    if (!district.stations) return std::nullopt;
    total += *district.stations;
  }
  return total;
}

void find_stations(PlaceRun& run, Context& context) {
  PlacingStudy& study = run.study;
  study.options.on_progress = context.progress("placing");
  if (run.districts.empty()) {
    run.placement = water::place(study.scenarios, study.options);
  } else {
    run.split = water::place_by_district(study.scenarios, run.districts, study.options);
    run.placement = run.split->combined;
  }
  context.warn(run.placement.warnings);
}

Json place_settings(const PlaceRun& run) {
  Json settings = placing_settings(run.study);
  add_search_settings(settings, run.study);
  add_vote_settings(settings, run.study.options);
  settings["districts"] = Json::array();
  for (const water::District& district : run.districts)
    settings["districts"].push_back(district.name);
  return settings;
}

void place_document(const PlaceRun& run, Json& document) {
  const Names names = names_of(run.study);
  add_study(document, run.study);
  add_placement(document, run.placement, names);
  if (!run.split) return;
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    Json district{{"name", run.districts[d].name}, {"nodes", names.of(run.districts[d].nodes)}};
    add_placement(district, run.split->parts[d], names);
    document["districts"].push_back(std::move(district));
  }
  document["whole_network"] = {{"stations", names.of(run.split->whole.stations)},
                               {"value", run.split->whole.value}};
  document["split_loss"] = run.split->loss();
}

void print_place_summary(const PlaceRun& run, std::ostream& out) {
  out << describe(run.study);
  if (run.split) out << '\n' << districts_table(run);
  print_placement(run.placement, run.study.options, names_of(run.study), place_findings(run), out,
                  run.parts());
}

Table picks_table(const PlaceRun& run) {
  Table table{
      {{"Scenario"}, {"Hour", true}, {"Pick", true}, {"Node"}, {"Adds", true}, {"Controllable"}}};
  for (const water::WindowPlacement& window : run.placement.windows) {
    for (std::size_t k = 0; k < window.own.items.size(); ++k) {
      table.rows.push_back({run.study.scenarios[window.window.scenario].name,
                            cell::rounded(hours(window.window.time)), cell::whole(k + 1),
                            run.study.network().nodes[window.own.items[k]].id,
                            cell::rounded(window.own.gains[k]),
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
                          station ? network.nodes[*station].id : "", cell::percent(share),
                          station ? cell::fixed(hours(travel_time), 2) : ""});
  }
  return table;
}

std::vector<NamedTable> place_tables(const PlaceRun& run) {
  const Names names = names_of(run.study);
  std::vector<NamedTable> tables{
      {"stations", stations_table(run.placement, names, run.parts())},
      {"ranking", ranking_table(run.placement, names, std::ssize(run.placement.ranking))},
      {"picks", picks_table(run)},
      {"links", links_table(run.study.network(), run.reach())}};
  if (run.split) tables.push_back({"districts", districts_table(run)});
  return tables;
}

std::vector<StationFeature> place_features(const PlaceRun& run) {
  std::vector<StationFeature> features;
  for (const Index node : run.all_stations()) {
    const std::size_t k = features.size();
    const bool is_new = k < run.placement.stations.size();
    features.push_back({run.study.network().nodes[node],
                        {{"existing", !is_new},
                         {"number", is_new ? Json(k + 1) : Json{}},
                         {"gain", is_new ? Json(run.placement.gains[k]) : Json{}}}});
  }
  return features;
}

Result run_place(const PlaceFlags& flags, Context& context) {
  const auto run = std::make_shared<PlaceRun>(PlaceRun{read_study(flags, context)});
  PlacingStudy& study = run->study;
  run->districts = read_districts(flags.districts, study.network(), context);
  if (auto& count = study.options.stations; !count) count = stations_of(run->districts);
  finish_options(study, flags, context);
  Paths inputs = study.inputs();
  inputs.emplace_back(flags.districts);
  std::vector<std::string> tables{"stations", "ranking", "picks", "links"};
  if (!run->districts.empty()) tables.emplace_back("districts");
  check_exports(context, flags.exports, tables, inputs);

  add_metric_flows(study, context);
  find_stations(*run, context);
  return {.settings = place_settings(*run),
          .findings = form_of(run, place_document),
          .summary = form_of(run, print_place_summary),
          .tables = form_of(run, place_tables),
          .stations = form_of(run, place_features),
          .report = form_of(run, place_report),
          .exports = flags.exports};
}

Flags flags_of_place(PlaceFlags& flags) {
  const Flag districts{"districts", "pumps|FILE.csv",
                       "Solve each district alone. Columns: node, district, stations",
                       &flags.districts};
  return search_flags(flags) + placing_flags(flags) + vote_flags(flags) +
         under(limits_and_search, {districts}) + export_flags(flags.exports);
}

}  // namespace

std::vector<Index> PlaceRun::all_stations() const {
  std::vector<Index> stations = placement.stations;
  const std::vector<Index>& existing = study.options.objective.existing;
  stations.insert(stations.end(), existing.begin(), existing.end());
  return stations;
}

const std::vector<water::LinkReach>& PlaceRun::reach() const {
  if (!known_reach) known_reach = water::reach(study.scenarios, all_stations());
  return *known_reach;
}

Table districts_table(const PlaceRun& run) {
  Table table{{{"District"}, {"Nodes", true}, {"Value within", true}, {"Stations"}}};
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    const water::Placement& part = run.split->parts[d];
    table.rows.push_back({run.districts[d].name, cell::whole(run.districts[d].nodes.size()),
                          cell::rounded(part.value), listed(run.study.ids(part.stations))});
  }
  return table;
}

std::vector<std::string> place_findings(const PlaceRun& run) {
  std::vector<std::string> sentences = findings(run.placement, run.study.options);
  if (const auto& existing = run.study.options.objective.existing; !existing.empty()) {
    sentences.push_back("Values are what is added to the existing " +
                        listed(run.study.ids(existing)) + '.');
  }
  if (run.split) {
    const double loss = run.split->loss();
    sentences.push_back(message("Without the split the value is ", rounded(run.split->whole.value),
                                ", so the split ", loss >= 0 ? "loses " : "gains ",
                                percent(std::abs(loss)), '.'));
  }
  return sentences;
}

Command place_command() {
  return command_of("Choose sites by controllability or by coverage, without doses",
                    "cbsp place town.inp --stations 4 --report town.html", flags_of_place,
                    run_place);
}

}  // namespace cbsp::cli
