#include "chemistry_flags.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "dose/study.hpp"
#include "network_input.hpp"
#include "output_file.hpp"
#include "replay_check.hpp"
#include "report/reports.hpp"
#include "residuals.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/scenario_files.hpp>
#ifdef CBSP_HAS_DOSING
#include <cbsp/water/dosing.hpp>
#endif

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <functional>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

/// Without given flows, the library settles its own.
water::DosingPlan plan_doses([[maybe_unused]] const DoseStudy& study, [[maybe_unused]] bool given,
                             [[maybe_unused]] const std::vector<Index>& stations) {
#ifdef CBSP_HAS_DOSING
  ProgressBar bar{"doses"};
  water::DosingOptions options = study.options;
  options.on_progress = bar.callback();
  return given ? water::plan_doses(study.network, study.hydraulics, stations, options)
               : water::plan_doses(study.network, stations, options);
#else
  throw without_clp("dose");
#endif
}

struct DoseFlags {
  std::string network;
  std::vector<std::string> placements;
  std::string hydraulics;
  std::string write_inp;
  std::string write_msx;
  Exports exports;
  std::optional<water::Seconds> duration;
  bool settled = false;
  water::DosingOptions options;
  ChemistryFlags chemistry;
  bool json = false;
};

Json dose_settings(const DoseFlags& flags, const DoseStudy& study) {
  const water::DosingOptions& options = study.options;
  Json settings{{"network", flags.network},
                {"at", flags.placements},
                {"hydraulics", or_null(flags.hydraulics)},
                {"write_inp", or_null(flags.write_inp)},
                {"write_msx", or_null(flags.write_msx)},
                {"duration_s", study.duration().count()},
                {"until_settled", study.hydraulics.settled},
                {"days", study.hydraulics.judged_days},
                {"interval_s", options.interval->count()},
                {"horizon_s", study.horizon() ? Json(study.horizon()->count()) : Json{}},
                {"check_step_s", options.check_step.count()},
                {"wq_step_s", options.quality_step.count()},
                {"band_mg_l", {options.band.low, options.band.high}},
                {"margin_mg_l", options.margin},
                {"max_dose_mg_l", options.max_dose},
                {"penalty", options.penalty},
                {"thm_limit_ug_l", or_null(options.thm_limit)}};
  add_chemistry_settings(settings, flags.chemistry);
  return settings;
}

/// Every file that the run reads.
std::vector<std::filesystem::path> dose_inputs(const DoseFlags& flags) {
  std::vector<std::filesystem::path> inputs{flags.network, flags.hydraulics,
                                            flags.chemistry.source_water_file};
  for (const std::string& ids : flags.placements) {
    add_id_file(inputs, ids);
  }
  return inputs;
}

DoseStudy study_doses(const DoseFlags& flags) {
  DoseStudy study{water::read_scenario({.file = flags.network, .chemistry = flags.chemistry})};
  study.options = flags.options;
  water::Network& network = study.network;
  water::DosingOptions& options = study.options;
  warn(network.warnings);
  check_msx(flags.write_msx, network);
  std::vector<std::vector<Index>> placements;
  for (const std::string& ids : flags.placements) {
    placements.push_back(resolve_nodes(network, ids, "--at"));
    if (placements.back().empty()) detail::reject("--at: name at least one node");
  }
  if (!options.interval) options.interval = water::default_dose_interval(network);
  water::align_patterns(network, *options.interval);
  const bool given = flags.duration || !flags.hydraulics.empty();
  if (given) {
    study.hydraulics = load_hydraulics(
        flags.hydraulics, network, {.duration = flags.duration, .purpose = water::Purpose::dosing});
  }
  for (std::size_t i = 0; i < placements.size(); ++i) {
    water::DosingPlan plan = plan_doses(study, given, placements[i]);
    warn(plan.warnings);
    water::Hydraulics settled = std::move(plan.hydraulics);
    if (!given && i == 0) study.hydraulics = std::move(settled);
    study.placements.push_back({flags.placements[i], std::move(plan)});
  }
  auto aging = find_age(network, study.hydraulics, options.quality_step, std::chrono::hours{1},
                        options.threads != 1);
  if (!flags.write_inp.empty()) {
    warn_of_replay(water::with_doses(network, study.placements[0].plan.schedule), study.hydraulics,
                   !flags.hydraulics.empty(), options.band, options.threads);
  }
  study.age = aging.get();
  study.settings = dose_settings(flags, study);
  return study;
}

void run_dose(const DoseFlags& flags) {
  if (!flags.write_inp.empty() && flags.placements.size() > 1)
    detail::reject("--write-inp takes one placement: give one --at");
  check_exports(flags.exports, dose_table_names, dose_inputs(flags),
                {flags.write_inp, flags.write_msx});
  const auto shared = std::make_shared<const DoseStudy>(study_doses(flags));
  const DoseStudy& study = *shared;
  if (!flags.write_inp.empty()) {
    const auto [inp, msx] = water::dosed_files(study, study.placements.front().plan.schedule,
                                               {flags.chemistry, {}, study.options.quality_step},
                                               !flags.write_msx.empty());
    write_output(flags.write_inp, inp);
    if (!flags.write_msx.empty()) write_output(flags.write_msx, msx);
  }
  if (flags.json) {
    print(dose_document(study));
  } else {
    print_dose_summary(study);
    if (!flags.write_inp.empty()) std::cout << "\nWrote " << printable(flags.write_inp) << ".\n";
    if (!flags.write_msx.empty()) std::cout << "Wrote " << printable(flags.write_msx) << ".\n";
  }
  export_doses(flags.exports, shared, flags.json);
}

void add_control_flags(Command command, DoseFlags& flags) {
  water::DosingOptions& options = flags.options;
  const auto add = [&](const char* name, const char* kind, const char* shown, const char* help,
                       std::function<void(const std::string&)> take) {
    command.option(name, kind, help, std::move(take)).shown_default(shown).group("Control");
  };
  add("--interval", "TIME", "1h",
      "How long a dose holds; the file's pattern step if that is longer",
      [&](const std::string& text) { options.interval = parse_seconds(text); });
  add("--horizon", "TIME|whole", "none; 48h for a given duration",
      "Dose by a receding horizon this long, and not by a schedule that repeats",
      [&](const std::string& text) {
        options.horizon = text == "whole" ? water::Seconds::max() : parse_seconds(text);
      });
  add_aim_flags(command, "Control", options.max_dose, options.margin, options.penalty);
  add("--check-step", "TIME", "15min", "How often the band is checked",
      [&](const std::string& text) { options.check_step = parse_seconds(text); });
}

}  // namespace

void add_dose_command(Command program) {
  const auto flags = std::make_shared<DoseFlags>();
  const Command command = program.add(
      "dose", "Find a daily schedule that keeps the taps within --band with the least chlorine");
  command.text("network", "NET.inp", flags->network, "The EPANET input file").required();
  command
      .texts("--at", "IDS", flags->placements,
             "The stations, as A,B,C or @FILE. Repeat it to compare placements")
      .required();
  const Flag write_inp = command.text("--write-inp", "OUT.inp", flags->write_inp,
                                      "Write the network with the doses as sources, for EPANET");
  add_msx_flag(command, flags->write_msx, write_inp);
  add_duration_flag(command, flags->duration, &flags->settled, "settled");
  add_residual_flags(command, flags->options.quality_step, flags->options.band);
  add_hydraulics_flag(command, flags->hydraulics);
  add_threads_flag(command, flags->options.threads);
  command.toggle("--json", flags->json, "Print the schedules as JSON");
  add_control_flags(command, *flags);
  add_chemistry_flags(command, flags->chemistry);
  add_thm_limit_flag(command, flags->options.thm_limit, "The doses put no tap over so much THM");
  add_export_flags(command, flags->exports);
  command.example("cbsp dose town.inp --at J2,H1 --write-inp town-dosed.inp");
  command.action([flags] { run_dose(*flags); });
}

}  // namespace cbsp::cli
