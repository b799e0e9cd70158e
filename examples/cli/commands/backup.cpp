#include "command.hpp"
#include "commands/shared/placing.hpp"

#include <algorithm>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

struct BackupFlags : PlacingFlags {
  std::string stations;
  std::string failed;
  water::Seconds from{0};
  std::optional<water::Seconds> until;
};

struct BackupRun {
  PlacingStudy study;
  water::BackupOptions options{};
  water::BackupPlan plan{};

  const std::string& id(Index node) const { return study.network().nodes[node].id; }
  water::Seconds until() const {
    return options.until.value_or(study.hydraulics().states.back().time);
  }
};

Cell restored(double gain, double loss) { return loss > 0 ? cell::percent(gain / loss, 0) : ""; }

Table backup_ranking_table(const BackupRun& run, std::size_t most) {
  const double loss =
      std::ranges::find(run.plan.outages, run.options.failed, &water::Outage::station)->loss;
  Table table{{{"Node"}, {"Adds", true}, {"Of the loss", true}}};
  for (std::size_t i = 0; i < std::min(most, run.plan.ranking.size()); ++i) {
    const auto [node, gain] = run.plan.ranking[i];
    table.rows.push_back({run.id(node), cell::rounded(gain), restored(gain, loss)});
  }
  return table;
}

Table outages_table(const BackupRun& run) {
  Table table{
      {{"Station"}, {"Loss", true}, {"Best backup"}, {"Adds", true}, {"Of the loss", true}}};
  for (const auto& [station, loss, best] : run.plan.outages) {
    table.rows.push_back({run.id(station), cell::rounded(loss), run.id(best.node),
                          cell::rounded(best.gain), restored(best.gain, loss)});
  }
  return table;
}

std::vector<NamedTable> backup_tables(const BackupRun& run) {
  std::vector<NamedTable> tables{{"backups", outages_table(run)}};
  if (run.options.failed)
    tables.push_back({"replacements", backup_ranking_table(run, run.plan.ranking.size())});
  return tables;
}

Json backup_settings(const BackupRun& run) {
  Json settings = placing_settings(run.study);
  settings["at"] = run.study.ids(run.options.stations);
  settings["failed"] = run.options.failed ? Json(run.id(*run.options.failed)) : Json{};
  settings["from_s"] = run.options.from.count();
  settings["until_s"] = run.until().count();
  return settings;
}

void backup_document(const BackupRun& run, Json& document) {
  add_study(document, run.study);
  document["replacement"] = run.options.failed ? Json(run.id(run.plan.ranking[0].node)) : Json{};
  document["ranking"] = Json::array();
  for (const auto [node, gain] : run.plan.ranking)
    document["ranking"].push_back({{"id", run.id(node)}, {"gain", gain}});
  for (const auto& [station, loss, best] : run.plan.outages) {
    document["backups"].push_back({{"station", run.id(station)},
                                   {"loss", loss},
                                   {"replacement", run.id(best.node)},
                                   {"gain", best.gain}});
  }
}

void print_backup_summary(const BackupRun& run, std::ostream& out) {
  out << describe(run.study) << "An outage from " << spell_time(run.options.from) << " until "
      << spell_time(run.until()) << "\n\n";
  if (run.options.failed) {
    out << "Replace " << run.id(*run.options.failed) << " with " << run.id(run.plan.ranking[0].node)
        << ". The best nodes:\n";
    out << backup_ranking_table(run, 10) << '\n';
  }
  out << "The best backup for each station:\n";
  out << outages_table(run);
}

Result run_backup(const BackupFlags& flags, Context& context) {
  const auto run = std::make_shared<BackupRun>(BackupRun{read_study(flags, context)});
  PlacingStudy& study = run->study;
  water::BackupOptions& options = run->options;
  options.stations = study.nodes(flags.stations, "at", context);
  options.from = flags.from;
  options.until = flags.until;
  options.objective = study.options.objective;
  options.candidates = study.options.limits.candidates;
  options.excluded = study.options.limits.excluded;
  options.threads = study.options.threads;
  const std::vector<Index> failed = study.nodes(flags.failed, "failed", context);
  if (failed.size() > 1) reject(Option{"failed"}, ": name one station");
  if (!failed.empty()) options.failed = failed[0];
  std::vector<std::string> tables{"backups"};
  if (options.failed) tables.emplace_back("replacements");
  check_exports(context, flags.exports, tables, study.inputs({flags.stations, flags.failed}));

  add_metric_flows(study, context);
  options.on_progress = context.progress("ranking backups");
  run->plan = water::plan_backups(study.scenarios, options);
  context.warn(run->plan.warnings);
  return {.settings = backup_settings(*run),
          .findings = form_of(run, backup_document),
          .summary = form_of(run, print_backup_summary),
          .tables = form_of(run, backup_tables),
          .exports = flags.exports,
          .receipts = Result::Receipts::after};
}

Flags flags_of_backup(BackupFlags& flags) {
  const Flags outage{
      {"at", "IDS", "The stations", &flags.stations, "", FlagRules{.required = true}},
      {"failed", "ID", "The station to rank every backup for", &flags.failed},
      {"from", "TIME", "When the outage starts, in elapsed time", into(flags.from, parse_seconds),
       "0h"},
      {"until", "TIME", "When it ends", into(flags.until, parse_seconds), "the end"}};
  return outage + placing_flags(flags) + table_flags(flags.exports);
}

}  // namespace

Command backup_command() {
  return command_of(
      "Find where a mobile station best stands in for one that fails, by logdet or trace",
      "cbsp backup town.inp --at J1,J2,J3 --failed J2 --from 12h --until 18h", flags_of_backup,
      run_backup);
}

}  // namespace cbsp::cli
