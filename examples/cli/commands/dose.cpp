#include "command.hpp"
#include "commands/shared/chlorine_maps.hpp"
#include "commands/shared/residuals.hpp"
#include "render/chart.hpp"
#include "render/map.hpp"
#include "render/text.hpp"
#include "study.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#ifdef CBSP_HAS_DOSING
#include <cbsp/water/dosing.hpp>
#endif

namespace cbsp::cli {
namespace {

struct DoseFlags {
  StudyFlags study;
  std::vector<std::string> placements;
  water::DosingOptions options;
  std::string write_inp;
  std::string write_msx;
  Exports exports;
};

/// All that one `cbsp dose` was asked and has found.
struct DoseRun {
  struct Placement {
    std::string name;  ///< The text of its --at.
    water::DosingPlan plan;
  };

  Study study;                     ///< With the given flows, or those of the first placement.
  water::DosingOptions options{};  ///< With the interval filled in.
  std::vector<Placement> placements{};
  water::WaterAge age{};
  std::vector<std::string> written{};  ///< The files for EPANET.

  const water::Network& network() const { return study.network(); }
  const water::Hydraulics& hydraulics() const { return study.hydraulics(); }
  water::Seconds duration() const { return hydraulics().states.back().time; }

  /// How far each decision looks ahead, unless the schedules repeat.
  std::optional<water::Seconds> horizon() const {
    if (placements.front().plan.repeats) return std::nullopt;
    return std::min(options.horizon.value_or(water::DosingOptions::default_horizon), duration());
  }

  /// The time that a plan's schedule spans.
  water::Seconds span(const water::DosingPlan& plan) const {
    const water::Seconds whole =
        std::ssize(plan.schedule.stations[0].doses) * plan.schedule.interval;
    return plan.repeats ? whole : std::min(whole, duration());
  }
};

Json dose_settings(const DoseFlags& flags, const DoseRun& run) {
  const water::DosingOptions& options = run.options;
  Json settings{{"network", flags.study.network},
                {"at", flags.placements},
                {"hydraulics", or_null(flags.study.hydraulics)},
                {"write_inp", or_null(flags.write_inp)},
                {"write_msx", or_null(flags.write_msx)},
                {"duration_s", run.duration().count()},
                {"until_settled", run.hydraulics().settled},
                {"days", run.hydraulics().judged_days},
                {"interval_s", options.interval->count()},
                {"horizon_s", run.horizon() ? Json(run.horizon()->count()) : Json{}},
                {"check_step_s", options.check_step.count()},
                {"wq_step_s", options.quality_step.count()},
                {"band_mg_l", {options.band.low, options.band.high}},
                {"margin_mg_l", options.margin},
                {"max_dose_mg_l", options.max_dose},
                {"penalty", options.penalty},
                {"thm_limit_ug_l", or_null(options.thm_limit)}};
  add_chemistry_settings(settings, run.study.flags.chemistry);
  return settings;
}

Json placement_json(const DoseRun& run, const DoseRun::Placement& placement) {
  const water::Network& network = run.network();
  const water::DosingPlan& plan = placement.plan;
  Json object{{"name", placement.name},
              {"mass_kg_per_day", plan.mass_per_day},
              {"mass_kg", plan.mass},
              {"repeats", plan.repeats}};
  add_compliance(object, network, plan.after, run.age);
  Json& stations = object["stations"] = Json::array();
  for (std::size_t i = 0; i < plan.masses.size(); ++i) {
    const water::StationSchedule& station = plan.schedule.stations[i];
    stations.push_back({{"id", network.nodes[station.node].id},
                        {"mass_kg_per_day", plan.masses[i].per_day},
                        {"mass_kg_by_day", plan.masses[i].by_day},
                        {"dose_mg_l", station.doses}});
  }
  add_lowest(object, network, plan.before, plan.after, run.age);
  return object;
}

void dose_document(const DoseRun& run, Json& document) {
  const water::DosingPlan& first = run.placements.front().plan;
  std::vector<water::Seconds> starts;
  for (water::Seconds time{0}; time < run.span(first); time += first.schedule.interval) {
    starts.push_back(time);
  }
  document["times_s"] = seconds_json(starts);
  add_compliance(document["before"], run.network(), first.before, run.age);
  Json placements = Json::array();
  for (const DoseRun::Placement& placement : run.placements) {
    placements.push_back(placement_json(run, placement));
  }
  document.update(placements.front());
  document["placements"] = std::move(placements);
}

/// Each station of a plan, with its highest dose and its chlorine.
Table doses_table(const DoseRun& run, const water::DosingPlan& plan) {
  Table table{{{"Station"},
               {"Highest mg/L", true},
               {"kg/day", true, "Chlorine a day"},
               {"kg on each day", false, "On each day"}}};
  for (std::size_t i = 0; i < plan.masses.size(); ++i) {
    const water::StationSchedule& station = plan.schedule.stations[i];

    table.rows.push_back({run.network().nodes[station.node].id,
                          cell::fixed(std::ranges::max(station.doses), 2),
                          cell::mass(plan.masses[i].per_day), Masses{plan.masses[i].by_day}});
  }
  return table;
}

Table placements_table(const DoseRun& run) {
  Table table{{{"Placement", true},
               {"kg/day", true, "Chlorine a day"},
               {"kg in all", true, "In all"},
               {"Under", true},
               {"Over", true},
               {"Stations"}}};
  for (const auto& [name, plan] : run.placements) {
    table.rows.push_back({cell::whole(table.rows.size() + 1), cell::mass(plan.mass_per_day),
                          cell::mass(plan.mass), cell::percent(plan.after.share_low),
                          cell::percent(plan.after.share_high), name});
  }
  return table;
}

Table schedule_table(const DoseRun& run, const water::DosingPlan& plan) {
  Table table{{{"Station"}, {"From hour", true}, {"Dose mg/L", true}}};
  for (const water::StationSchedule& station : plan.schedule.stations) {
    for (Index i = 0; i < std::ssize(station.doses); ++i) {
      table.rows.push_back({run.network().nodes[station.node].id,
                            cell::fixed(hours(i * plan.schedule.interval), 2),
                            cell::fixed(station.doses[i], 4)});
    }
  }
  return table;
}

/// But for the first, each holds the tables of all placements, with their numbers in front.
std::vector<NamedTable> dose_tables(const DoseRun& run) {
  std::vector<NamedTable> tables{{"placements", placements_table(run)},
                                 {"stations", {}},
                                 {"schedule", {}},
                                 {"nodes", {}},
                                 {"out_of_band", {}}};
  for (int number = 0; const auto& [name, plan] : run.placements) {
    const std::array parts{doses_table(run, plan), schedule_table(run, plan),
                           lowest_table(run.network(), plan.before, plan.after, run.age),
                           excursions_table(run.network(), plan.after, run.age)};
    ++number;
    for (std::size_t i = 0; i < parts.size(); ++i)
      tables[i + 1].table.stack({"Placement", true}, cell::whole(number), parts[i]);
  }
  return tables;
}

std::vector<StationFeature> dose_features(const DoseRun& run) {
  std::vector<StationFeature> features;
  for (std::size_t i = 0; i < run.placements.size(); ++i) {
    const water::DosingPlan& plan = run.placements[i].plan;
    for (std::size_t k = 0; k < plan.masses.size(); ++k) {
      const water::StationSchedule& station = plan.schedule.stations[k];
      features.push_back({run.network().nodes[station.node],
                          {{"placement", i + 1},
                           {"number", k + 1},
                           {"mass_kg_per_day", plan.masses[k].per_day},
                           {"highest_dose_mg_l", std::ranges::max(station.doses)}}});
    }
  }
  return features;
}

/// A few sentences on the period and the control.
std::string describe(const DoseRun& run) {
  const std::optional<water::Seconds> horizon = run.horizon();
  return "Simulated " + spell_run(run.hydraulics()) + ". Shares are of " +
         spell_judged(run.hydraulics()) + ". Doses are set every " +
         spell_time(*run.options.interval) +
         (horizon ? " with a horizon of " + spell_time(*horizon)
                  : " from " + spell_clock(run.network().times.start_clock) +
                        ", and repeat after " + spell_time(run.span(run.placements.front().plan))) +
         '.';
}

void print_doses(const DoseRun& run, const water::DosingPlan& plan, std::ostream& out) {
  out << "With " << counted(std::ssize(plan.masses), "station") << ": "
      << spell_shares(plan.after, run.options.band) << ", for " << spell_mass(plan.mass_per_day)
      << " of chlorine a day.\n";
  print_thm("THM with them", run.network(), plan.after, out);
  out << '\n' << doses_table(run, plan);
  print_excursions(run.network(), plan.after, run.age, out);
}

void print_dose_summary(const DoseRun& run, std::ostream& out) {
  out << describe(run) << "\nWithout stations: "
      << spell_shares(run.placements.front().plan.before, run.options.band) << ".\n";
  print_thm("THM without them", run.network(), run.placements.front().plan.before, out);
  const bool several = run.placements.size() > 1;
  for (int number = 0; const auto& [name, plan] : run.placements) {
    if (several) out << "\nPlacement " << ++number << " (" << name << ")\n";
    print_doses(run, plan, out);
  }
  if (several) out << "\nSide by side:\n" << placements_table(run);
  if (!run.written.empty()) out << '\n';
  for (const std::string& file : run.written) out << "Wrote " << file << ".\n";
}

Markup schedule_figures(const DoseRun& run, const water::DosingPlan& plan) {
  double highest = 0;
  for (const water::StationSchedule& station : plan.schedule.stations)
    highest = std::max(highest, std::ranges::max(station.doses));
  Markup figures;
  for (std::size_t k = 0; const water::StationSchedule& station : plan.schedule.stations) {
    Series line{"", colour::blue, {}, station.doses, Series::Shape::steps};
    for (Index i = 0; i <= std::ssize(station.doses); ++i)
      line.x.push_back(hours(std::min(i * plan.schedule.interval, run.span(plan))));
    Series fill = line;
    fill.shape = Series::Shape::area;
    figures +=
        figure("Station " + std::to_string(++k) + ": " + run.network().nodes[station.node].id,
               draw_chart({.x_title = "Elapsed time (h)",
                           .y_title = "Dose (mg/L)",
                           .series = {fill, line},
                           .width = 490,
                           .height = 190,
                           .y_reach = highest}));
  }
  return div("pair", figures);
}

Markup dose_tiles(const DoseRun& run) {
  const water::DosingPlan& plan = run.placements.front().plan;
  const water::Band& band = run.options.band;
  const std::string under = "of demand under " + rounded(band.low) + " mg/L ";
  const std::string with = run.placements.size() > 1 ? "with placement 1" : "with the doses";
  return tile(percent(plan.before.share_low), under + "without stations") +
         tile(percent(plan.after.share_low), under + with) +
         tile(percent(plan.after.share_high), "over " + rounded(band.high) + " mg/L " + with) +
         tile(spell_mass(plan.mass_per_day), "of chlorine a day " + with);
}

Page dose_report(const DoseRun& run, Context&) {
  const Sheet sheet = lay_out(run.network(), 560);
  const bool several = run.placements.size() > 1;
  Markup sections;
  if (several) sections += section("Side by side", draw_table(placements_table(run)));
  for (int number = 0; const auto& [name, plan] : run.placements) {
    const std::string which = several ? " of placement " + std::to_string(++number) : "";
    const Table stations = doses_table(run, plan);
    ChlorineMaps maps{run.network(), run.options.band, plan.before, plan.after,
                      spell_judged(run.hydraulics())};
    for (const water::StationSchedule& station : plan.schedule.stations)
      maps.stations.push_back(station.node);
    sections += section("Lowest chlorine" + which, before_and_after(maps, sheet)) +
                thm_section(maps, sheet, which) +
                section("Doses" + which,
                        draw_table(stations, stations.rows.size()) + schedule_figures(run, plan));
    if (plan.after.excursions.empty()) continue;
    sections += section("Junctions still out of band" +
                            (several ? " with placement " + std::to_string(number) : ""),
                        draw_table(excursions_table(run.network(), plan.after, run.age), 20));
  }
  const std::filesystem::path file{run.study.flags.network};
  return {.heading = "Chlorine doses for " + file.stem().string(),
          .summary = describe(run),
          .network_title = run.network().title,
          .tiles = dose_tiles(run),
          .sections = sections,

          .scripts = map_support(run.network(), sheet)};
}

/// Without given flows, the library settles its own.
water::DosingPlan find_doses([[maybe_unused]] const DoseRun& run, [[maybe_unused]] bool given,
                             [[maybe_unused]] const std::vector<Index>& stations) {
#ifdef CBSP_HAS_DOSING
  return given ? water::plan_doses(run.network(), run.hydraulics(), stations, run.options)
               : water::plan_doses(run.network(), stations, run.options);
#else
  throw without_clp("dose");
#endif
}

void add_placements(DoseRun& run, const std::vector<std::string>& lists, Context& context) {
  Study& study = run.study;
  std::vector<std::vector<Index>> placements;
  for (const std::string& ids : lists) {
    placements.push_back(study.nodes(ids, "at", context));
    if (placements.back().empty()) reject(Option{"at"}, ": name at least one node");
  }
  if (!run.options.interval) run.options.interval = water::default_dose_interval(run.network());
  water::align_patterns(study.scenarios[0].network, *run.options.interval);
  const bool given = study.flags.duration || !study.flags.hydraulics.empty();
  if (given) add_flows(study, {.purpose = water::Purpose::dosing}, context);
  for (std::size_t i = 0; i < placements.size(); ++i) {
    run.options.on_progress = context.progress("doses");
    water::DosingPlan plan = find_doses(run, given, placements[i]);
    context.warn(plan.warnings);
    water::Hydraulics settled = std::move(plan.hydraulics);
    if (!given && i == 0) study.scenarios[0].hydraulics = std::move(settled);
    run.placements.push_back({lists[i], std::move(plan)});
  }
}

std::vector<EpanetFile> dosed_network(const DoseRun& run, const DoseFlags& flags,
                                      Context& context) {
  if (flags.write_inp.empty()) return {};
  const water::DoseSchedule& schedule = run.placements[0].plan.schedule;
  warn_of_replay(water::with_doses(run.network(), schedule), run.hydraulics(),
                 !flags.study.hydraulics.empty(), run.options.band, run.options.threads, context);
  const auto [inp, msx] = water::dosed_files(
      run.study.scenarios[0], schedule, {run.study.flags.chemistry, {}, run.options.quality_step},
      !flags.write_msx.empty());
  std::vector<EpanetFile> files{{flags.write_inp, inp}};
  if (!flags.write_msx.empty()) files.push_back({flags.write_msx, msx});
  return files;
}

Result run_dose(const DoseFlags& flags, Context& context) {
  if (!flags.write_inp.empty() && flags.placements.size() > 1)
    reject(Option{"write_inp"}, " takes one placement: give one list as ", Option{"at"});
  const auto run =
      std::make_shared<DoseRun>(DoseRun{read_study(flags.study, context), flags.options});
  run->options.threads = flags.study.threads;
  check_exports(context, flags.exports,
                {"placements", "stations", "schedule", "nodes", "out_of_band"},
                run->study.inputs(flags.placements), {flags.write_inp, flags.write_msx});
  check_msx(flags.write_msx, run->network());

  add_placements(*run, flags.placements, context);
  auto aging = find_age(run->network(), run->hydraulics(), flags.options.quality_step,
                        std::chrono::hours{1}, flags.study.threads != 1);
  std::vector<EpanetFile> files = dosed_network(*run, flags, context);
  for (const EpanetFile& file : files) run->written.push_back(file.path.string());
  run->age = aging.get();
  return {.settings = dose_settings(flags, *run),
          .findings = form_of(run, dose_document),
          .summary = form_of(run, print_dose_summary),
          .tables = form_of(run, dose_tables),
          .stations = form_of(run, dose_features),
          .report = form_of(run, dose_report),
          .epanet_files = std::move(files),
          .exports = flags.exports};
}

Flags control_flags(water::DosingOptions& options) {
  const auto parse_horizon = [](std::string_view text) {
    return text == "whole" ? water::Seconds::max() : parse_seconds(text);
  };
  const Flags times{
      {"interval", "TIME", "How long a dose holds; the file's pattern step if that is longer",
       into(options.interval, parse_seconds), "1h"},
      {"horizon", "TIME|whole",
       "Dose by a receding horizon this long, and not by a schedule that repeats",
       into(options.horizon, parse_horizon),
       message("none; ", hours(water::DosingOptions::default_horizon), "h for a given duration")}};
  const Flags checks{{"check_step", "TIME", "How often the band is checked",
                      into(options.check_step, parse_seconds), "15min"}};
  return times + aim_flags(options.max_dose, options.margin, options.penalty) + checks;
}

Flags flags_of_dose(DoseFlags& flags) {
  auto& step = flags.options.quality_step;
  const Flags general{
      network_flag(flags.study),
      {"at", "IDS", "The stations, as A,B,C or @FILE. Repeat it to compare placements",
       &flags.placements, "",
       FlagRules{.required = true,
                 .python_help = "The stations, or a list of lists to compare several"}},
      {"write_inp", "OUT.inp", "Write the network with the doses as sources, for EPANET",
       &flags.write_inp},
      msx_flag(flags.write_msx),
      settling_flag(flags.study),
      quality_step_flag(into(step, parse_time), rounded(step.count()) + 's'),
      band_flag(flags.options.band),
      hydraulics_flag(flags.study),
      threads_flag(flags.study.threads),
      json_flag("Print the schedules as JSON")};
  return general + under("Control", control_flags(flags.options)) +
         chemistry_flags(flags.study.chemistry, flags.study.source_water) +
         thm_limit_flag(flags.options.thm_limit, "The doses put no tap over so much THM") +
         export_flags(flags.exports);
}

}  // namespace

Command dose_command() {
  return command_of({"Find a daily schedule that keeps the taps within ", Option{"band"},
                     " with the least chlorine"},
                    "cbsp dose town.inp --at J2,H1 --write-inp town-dosed.inp", flags_of_dose,
                    run_dose);
}

}  // namespace cbsp::cli
