#include "commands.hpp"
#include "console.hpp"
#include "network_input.hpp"
#include "place/engine.hpp"
#include "place/problem.hpp"
#include "place/problem_json.hpp"
#include "report/exports.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <algorithm>
#include <iostream>
#include <memory>
#include <utility>

namespace cbsp::cli {
namespace {

struct BackupRequest {
  ProblemFlags problem;
  std::string stations;
  std::string failed;
  water::Seconds from{0};
  std::optional<water::Seconds> until;
  Exports exports;
};

struct BackupRun {
  Problem problem;
  water::BackupOptions options{};
  water::BackupPlan plan{};

  const std::string& id(Index node) const { return problem.network().nodes[node].id; }
  water::Seconds until() const {
    return options.until.value_or(problem.scenarios[0].hydraulics.states.back().time);
  }
};

std::string restored(double gain, double loss) { return loss > 0 ? percent(gain / loss, 0) : ""; }

Table backup_ranking_table(const BackupRun& run, std::size_t most) {
  const double loss =
      std::ranges::find(run.plan.outages, run.options.failed, &water::Outage::station)->loss;
  Table table{{{"Node"}, {"Adds", true}, {"Of the loss", true}}};
  for (std::size_t i = 0; i < std::min(most, run.plan.ranking.size()); ++i) {
    const auto [node, gain] = run.plan.ranking[i];
    table.rows.push_back({run.id(node), rounded(gain), restored(gain, loss)});
  }
  return table;
}

Table outages_table(const BackupRun& run) {
  Table table{
      {{"Station"}, {"Loss", true}, {"Best backup"}, {"Adds", true}, {"Of the loss", true}}};
  for (const auto& [station, loss, best] : run.plan.outages) {
    table.rows.push_back({run.id(station), rounded(loss), run.id(best.node), rounded(best.gain),
                          restored(best.gain, loss)});
  }
  return table;
}

Json backup_document(const BackupRun& run, const ProblemFlags& flags) {
  const bool failed = run.options.failed.has_value();
  Json settings = problem_settings(run.problem, flags);
  settings["at"] = run.problem.ids(run.options.stations);
  settings["failed"] = failed ? Json(run.id(*run.options.failed)) : Json{};
  settings["from_s"] = run.options.from.count();
  settings["until_s"] = run.until().count();
  Json document = problem_document("backup", std::move(settings), run.problem, flags);
  document["replacement"] = failed ? Json(run.id(run.plan.ranking[0].node)) : Json{};
  document["ranking"] = Json::array();
  for (const auto [node, gain] : run.plan.ranking)
    document["ranking"].push_back({{"id", run.id(node)}, {"gain", gain}});
  for (const auto& [station, loss, best] : run.plan.outages) {
    document["backups"].push_back({{"station", run.id(station)},
                                   {"loss", loss},
                                   {"replacement", run.id(best.node)},
                                   {"gain", best.gain}});
  }
  return document;
}

void print_backup_summary(const BackupRun& run) {
  std::cout << describe(run.problem) << "An outage from " << spell_time(run.options.from)
            << " until " << spell_time(run.until()) << "\n\n";
  if (run.options.failed) {
    std::cout << printable("Replace " + run.id(*run.options.failed) + " with " +
                           run.id(run.plan.ranking[0].node))
              << ". The best nodes:\n";
    print(backup_ranking_table(run, 10));
    std::cout << '\n';
  }
  std::cout << "The best backup for each station:\n";
  print(outages_table(run));
}

void run_backup(const BackupRequest& request) {
  BackupRun run{read_problem(request.problem)};
  const water::Network& network = run.problem.network();
  const water::PlacementOptions& given = run.problem.options;
  run.options = {.stations = resolve_nodes(network, request.stations, "--at"),
                 .from = request.from,
                 .until = request.until,
                 .objective = given.objective,
                 .candidates = given.limits.candidates,
                 .excluded = given.limits.excluded,
                 .threads = given.threads};
  const std::vector<Index> failed = resolve_nodes(network, request.failed, "--failed");
  if (failed.size() > 1) detail::reject("--failed: name one station");
  if (!failed.empty()) run.options.failed = failed[0];
  auto inputs = input_files(run.problem, request.problem);
  for (const std::string& ids : {request.stations, request.failed}) {
    add_id_file(inputs, ids);
  }
  std::vector<std::string> table_names{"backups"};
  if (run.options.failed) table_names.emplace_back("replacements");
  check_exports(request.exports, table_names, inputs);

  add_hydraulics(run.problem, request.problem);
  run.plan = engine::plan_backups(run.problem.scenarios, run.options);
  if (request.problem.json) {
    print(backup_document(run, request.problem));
  } else {
    print_backup_summary(run);
  }
  std::vector<NamedTable> tables{{"backups", outages_table(run)}};
  if (run.options.failed)
    tables.push_back({"replacements", backup_ranking_table(run, run.plan.ranking.size())});
  export_tables(request.exports, tables, request.problem.json);
}

}  // namespace

void add_backup_command(Command program) {
  const auto request = std::make_shared<BackupRequest>();
  const Command command = program.add(
      "backup",
      "Find where a mobile station best stands in for one that fails, by logdet or trace");
  command.text("--at", "IDS", request->stations, "The stations").required();
  command.text("--failed", "ID", request->failed, "The station to rank every backup for");
  command
      .option("--from", "TIME", "When the outage starts, in elapsed time",
              [request](const std::string& text) { request->from = parse_seconds(text); })
      .shown_default("0h");
  command
      .option("--until", "TIME", "When it ends",
              [request](const std::string& text) { request->until = parse_seconds(text); })
      .shown_default("the end");
  add_problem_flags(command, request->problem);
  add_csv_flag(command, request->exports);
  command.example("cbsp backup town.inp --at J1,J2,J3 --failed J2 --from 12h --until 18h");
  command.action([request] { run_backup(*request); });
}

}  // namespace cbsp::cli
