#include "place/place_run.hpp"
#include "place/problem_json.hpp"
#include "place/results.hpp"
#include "place/search_flags.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <cmath>
#include <iostream>

namespace cbsp::cli {

Json place_settings(const PlaceRun& run, const ProblemFlags& flags) {
  Json settings = problem_settings(run.problem, flags);
  add_search_settings(settings, run.problem);
  add_vote_settings(settings, run.problem.options);
  settings["districts"] = Json::array();
  for (const water::District& district : run.districts)
    settings["districts"].push_back(district.name);
  return settings;
}

Json place_document(const PlaceRun& run, const ProblemFlags& flags) {
  const Names names = names_of(run.problem);
  Json document = problem_document("place", place_settings(run, flags), run.problem, flags);
  add_placement(document, run.placement, names);
  if (!run.split) return document;
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    Json district{{"name", run.districts[d].name}, {"nodes", names.of(run.districts[d].nodes)}};
    add_placement(district, run.split->parts[d], names);
    document["districts"].push_back(std::move(district));
  }
  document["whole_network"] = {{"stations", names.of(run.split->whole.stations)},
                               {"value", run.split->whole.value}};
  document["split_loss"] = run.split->loss();
  return document;
}

Table districts_table(const PlaceRun& run) {
  Table table{{{"District"}, {"Nodes", true}, {"Value within", true}, {"Stations"}}};
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    const water::Placement& part = run.split->parts[d];
    table.rows.push_back({run.districts[d].name, std::to_string(run.districts[d].nodes.size()),
                          rounded(part.value), join(run.problem.ids(part.stations))});
  }
  return table;
}

std::vector<std::string> place_findings(const PlaceRun& run) {
  std::vector<std::string> sentences = findings(run.placement, run.problem.options);
  if (const auto& existing = run.problem.options.objective.existing; !existing.empty()) {
    sentences.push_back("Values are what is added to the existing " +
                        join(run.problem.ids(existing)) + '.');
  }
  if (run.split) {
    const double loss = run.split->loss();
    sentences.push_back(detail::message(
        "Without the split the value is ", rounded(run.split->whole.value), ", so the split ",
        loss >= 0 ? "loses " : "gains ", percent(std::abs(loss)), '.'));
  }
  return sentences;
}

void print_place_summary(const PlaceRun& run) {
  std::cout << describe(run.problem);
  if (run.split) {
    std::cout << '\n';
    print(districts_table(run));
  }
  print_placement(run.placement, run.problem.options, names_of(run.problem), place_findings(run),
                  run.parts());
}

}  // namespace cbsp::cli
