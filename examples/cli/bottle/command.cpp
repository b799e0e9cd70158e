#include "bottle/bottle_run.hpp"
#include "caller.hpp"
#include "chemistry_flags.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "report/bottle_report.hpp"
#include "report/exports.hpp"
#include "values.hpp"

#include <cbsp/water/calibration.hpp>
#include <cbsp/water/sample_file.hpp>

#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace cbsp::cli {
namespace {

struct BottleFlags {
  std::string table;
  std::optional<double> activation_energy;
  Exports exports;
  bool json = false;
};

void print_bottle_summary(const BottleRun& run) {
  std::cout << "From " << counted(std::ssize(run.bottles), "bottle") << ":\n\n";
  if (const std::string flags = bottle_flags(run.fit); !flags.empty())
    std::cout << "  " << flags << "\n\n";
  for (const std::string& sentence : bottle_findings(run)) std::cout << sentence << '\n';
  std::cout << '\n';
  print(reactants_table(run.fit));
}

void run_bottle(const BottleFlags& flags) {
  check_exports(flags.exports, {}, {flags.table});
  water::BottleTable table = water::read_bottles(flags.table);
  warn(table.warnings);
  const auto run = std::make_shared<BottleRun>();
  run->name = std::filesystem::path{flags.table}.stem().string();
  run->settings = {{"bottles", flags.table},
                   {"activation_energy_k", or_null(flags.activation_energy)}};
  run->bottles = std::move(table.bottles);
  run->fit = water::fit_bottles(run->bottles, flags.activation_energy);
  warn(run->fit.warnings);

  if (flags.json) {
    print(bottle_document(*run));
  } else {
    print_bottle_summary(*run);
    if (flags.exports.any()) std::cout << '\n';
  }
  caller().report = [run] { return report::bottle_report(*run); };
  if (!flags.exports.report.empty()) export_report(flags.exports, caller().report(), flags.json);
}

}  // namespace

void add_bottle_command(Command program) {
  const auto flags = std::make_shared<BottleFlags>();
  const Command command = program.add("bottle", "Fit a water's reactants to bottle tests");
  command
      .text("bottles", "FILE.csv", flags->table,
            "Columns: bottle, time_h, chlorine_mg_l, added_mg_l, temperature_c")
      .required();
  add_activation_flag(command, flags->activation_energy).shown_default("fitted, or 8000");
  command.toggle("--json", flags->json, "Print the result as JSON");
  add_report_flag(command, flags->exports);
  command.example("cbsp bottle bottles.csv --report bottles.html");
  command.action([flags] { run_bottle(*flags); });
}

}  // namespace cbsp::cli
