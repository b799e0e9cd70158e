#include "calibrate/calibration_run.hpp"
#include "caller.hpp"
#include "chemistry_flags.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "network_input.hpp"
#include "output_file.hpp"
#include "report/calibration_report.hpp"
#include "report/exports.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/calibration.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {

namespace {

struct CalibrateFlags {
  std::string network;
  std::string samples;
  std::string groups;
  std::string hydraulics;
  std::string write_inp;
  water::SampleOptions reading;
  water::CalibrationOptions options;
  ChemistryFlags chemistry;
  Exports exports;
  bool json = false;
};

void parse_fit(const std::string& text, water::CalibrationOptions& options) {
  const std::vector<std::string> parts = split(text);
  options.wall = std::ranges::count(parts, "wall") > 0;
  options.bulk = std::ranges::count(parts, "bulk") > 0;
  if (Index{options.wall} + Index{options.bulk} != std::ssize(parts))
    detail::reject('"', text, "\" is none of wall, bulk and bulk,wall");
}

/// Nothing if the text names a table.
std::optional<water::PipeTrait> trait_named(const std::string& groups) {
  const std::string word = groups.substr(0, groups.find(':'));
  if (word == "diameter") return water::PipeTrait::diameter;
  if (word == "roughness") return water::PipeTrait::roughness;
  return word == "tag" ? std::optional{water::PipeTrait::tag} : std::nullopt;
}

std::vector<water::PipeGroup> read_groups(const std::string& groups,
                                          const water::Network& network) {
  if (groups.empty()) return {};
  const std::optional<water::PipeTrait> trait = trait_named(groups);
  if (std::error_code error; !trait && std::filesystem::exists(groups, error)) {
    water::GroupTable table = water::read_group_table(groups, network);
    warn(table.warnings);
    return std::move(table.groups);
  }
  try {
    if (!trait)
      detail::reject('"', groups, "\" is none of diameter, roughness and tag, and no file");
    std::vector<double> cuts;
    if (const std::size_t colon = groups.find(':'); colon != std::string::npos) {
      for (const std::string& cut : split(groups.substr(colon + 1)))
        cuts.push_back(parse_positive(cut));
    }
    return water::group_pipes(network, *trait, cuts);
  } catch (const InputError& error) {
    detail::reject("--groups: ", error.what());
  }
}

Json calibration_settings(const CalibrateFlags& flags, const water::Calibration& fit) {
  const water::CalibrationOptions& options = flags.options;
  Json settings{{"network", flags.network},
                {"samples", flags.samples},
                {"fit", !options.bulk  ? "wall"
                        : options.wall ? "bulk,wall"
                                       : "bulk"},
                {"groups", or_null(flags.groups)},
                {"start", or_null(flags.reading.start)},
                {"routine", flags.reading.routine},
                {"duration_s", fit.duration.count()},
                {"wq_step_s", fit.quality_step.count()},
                {"hydraulics", or_null(flags.hydraulics)},
                {"write_inp", or_null(flags.write_inp)}};
  add_chemistry_settings(settings, flags.chemistry);
  return settings;
}

water::Calibration fit_decay(const CalibrateFlags& flags, const std::string& inp) {
  water::Network network = water::parse_inp(inp, flags.network);
  warn(network.warnings);
  water::apply_chemistry(network, flags.chemistry);
  const water::SampleTable table = water::read_samples(flags.samples, network, flags.reading);
  warn(table.warnings);
  water::CalibrationOptions options = flags.options;
  options.groups = read_groups(flags.groups, network);
  std::optional<water::Hydraulics> given;
  if (!flags.hydraulics.empty()) {
    const auto timed = [](const water::Sample& own) {
      return own.timing == water::Timing::elapsed;
    };
    if (!options.duration && std::ranges::all_of(table.samples, timed))
      options.duration = water::file_duration;
    given = load_hydraulics(flags.hydraulics, network,
                            {.duration = options.duration, .purpose = water::Purpose::chlorine});
  }
  ProgressBar bar{"calibrating"};
  options.on_progress = bar.callback();
  return given ? water::calibrate(network, *given, table.samples, options)
               : water::calibrate(network, table.samples, options);
}

void run_calibrate(const CalibrateFlags& flags) {
  check_exports(flags.exports, {"rates", "forms", "sites", "samples"},
                {flags.network, flags.samples, flags.hydraulics, flags.chemistry.source_water_file,
                 trait_named(flags.groups) ? "" : flags.groups},
                {flags.write_inp});
  const std::string inp = water::read_bytes(flags.network);
  const auto run = std::make_shared<CalibrationRun>();
  run->name = std::filesystem::path{flags.network}.stem().string();
  run->fit = fit_decay(flags, inp);
  warn(run->fit.warnings);
  run->settings = calibration_settings(flags, run->fit);
  if (!flags.write_inp.empty())
    write_output(flags.write_inp, water::calibrated_inp(inp, run->fit, flags.chemistry));
  if (flags.json) {
    print(calibration_document(*run));
  } else {
    print_calibration_summary(*run);
    if (!flags.write_inp.empty() || flags.exports.any()) std::cout << '\n';
  }
  if (!flags.write_inp.empty()) {
    announce(detail::message("the network with ", run->fit.changed ? "the fitted" : "its own",
                             " rates to ", flags.write_inp),
             flags.json);
  }
  caller().report = [run] { return report::calibration_report(*run); };
  export_tables(flags.exports,
                {{"rates", rates_table(*run)},
                 {"forms", forms_table(*run)},
                 {"sites", sites_table(*run)},
                 {"samples", samples_table(*run)}},
                flags.json);
  if (!flags.exports.report.empty()) export_report(flags.exports, caller().report(), flags.json);
}

}  // namespace

void add_calibrate_command(Command program) {
  const auto flags = std::make_shared<CalibrateFlags>();
  water::CalibrationOptions& options = flags->options;
  const Command command = program.add("calibrate", "Fit the decay of chlorine to field samples");
  command.text("network", "NET.inp", flags->network, "The EPANET input file").required();
  command.text("--samples", "FILE", flags->samples, "A CSV table, or EPANET's calibration file")
      .required();
  command
      .option("--fit", "wall|bulk|bulk,wall", "Which decay to fit",
              [&](const std::string& text) { parse_fit(text, options); })
      .shown_default("wall");
  command.text("--groups", "BY", flags->groups,
               "A wall rate for each diameter, roughness or tag, for ranges such as "
               "diameter:150,300, or by a CSV table");
  const Flag start =
      command.text("--start", "DATE", flags->reading.start,
                   "When the run starts, like \"2026-03-01 08:00\", for dated samples");
  command
      .toggle("--routine", flags->reading.routine,
              "Hold all samples against the settled network, by their time of day")
      .excludes(start);
  add_duration_flag(command, options.duration);
  command
      .option("--wq-step", "TIME", "The step of the chlorine simulation",
              [&](const std::string& text) { options.quality_step = parse_time(text); })
      .shown_default("1min to 5min");
  add_hydraulics_flag(command, flags->hydraulics);
  add_threads_flag(command, options.threads);
  command.toggle("--json", flags->json, "Print the result as JSON");
  add_chemistry_flags(command, flags->chemistry);
  command.text("--write-inp", "OUT.inp", flags->write_inp, "The network with the fitted rates")
      .group("Files to write");
  add_report_flag(command, flags->exports);
  add_csv_flag(command, flags->exports);
  command.example("cbsp calibrate town.inp --samples samples.csv --write-inp fitted.inp");
  command.action([flags] { run_calibrate(*flags); });
}

}  // namespace cbsp::cli
