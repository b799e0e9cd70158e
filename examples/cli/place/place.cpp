#include "commands.hpp"
#include "console.hpp"
#include "place/engine.hpp"
#include "place/place_run.hpp"
#include "place/problem.hpp"
#include "place/search_flags.hpp"
#include "report/reports.hpp"

#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/node_tables.hpp>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

namespace cbsp::cli {
namespace {

struct PlaceRequest {
  ProblemFlags problem;
  std::string districts;
  Exports exports;
};

std::vector<water::District> read_districts(const std::string& source,
                                            const water::Network& network) {
  if (source.empty()) return {};
  if (source == "pumps") return water::districts_between_pumps(network);
  if (std::error_code ignored; !std::filesystem::exists(source, ignored)) {
    detail::reject("--districts: \"", source, "\" is neither `pumps` nor a CSV file that exists");
  }
  water::DistrictTable table = water::read_district_table(source, network);
  warn(table.warnings);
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

void find_stations(PlaceRun& run) {
  if (run.districts.empty()) {
    run.placement = engine::place(run.problem.scenarios, run.problem.options);
  } else {
    run.split =
        engine::place_by_district(run.problem.scenarios, run.districts, run.problem.options);
    run.placement = run.split->combined;
  }
}

void run_place(const PlaceRequest& request) {
  const auto shared = std::make_shared<PlaceRun>();
  PlaceRun& run = *shared;
  run.problem = read_problem(request.problem);
  run.districts = read_districts(request.districts, run.problem.network());
  if (auto& count = run.problem.options.stations; !count) count = stations_of(run.districts);
  add_limits(run.problem, request.problem);
  auto inputs = input_files(run.problem, request.problem);
  inputs.emplace_back(request.districts);
  std::vector<std::string> tables = place_table_names;
  if (run.districts.empty()) std::erase(tables, "districts");
  check_exports(request.exports, tables, inputs);

  add_hydraulics(run.problem, request.problem);
  find_stations(run);

  if (request.problem.json) {
    print(place_document(run, request.problem));
  } else {
    print_place_summary(run);
  }
  export_placement(request.exports, shared, request.problem);
}

}  // namespace

void add_place_command(Command program) {
  const auto request = std::make_shared<PlaceRequest>();
  const Command command =
      program.add("place", "Choose sites by controllability or by coverage, without doses");
  add_search_flags(command, request->problem);
  add_problem_flags(command, request->problem);
  add_vote_flags(command, request->problem);
  command
      .text("--districts", "pumps|FILE.csv", request->districts,
            "Solve each district alone. Columns: node, district, stations")
      .group("Limits and search");
  add_export_flags(command, request->exports);
  command.example("cbsp place town.inp --stations 4 --report town.html");
  command.action([request] { run_place(*request); });
}

}  // namespace cbsp::cli
