#include "command.hpp"
#include "commands/shared/residuals.hpp"
#include "render/text.hpp"
#include "study.hpp"

#include <chrono>
#include <cmath>
#include <memory>
#include <optional>
#include <ostream>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct ChlorineFlags {
  StudyFlags study;
  water::ChlorineOptions options;
  water::Band band;
  std::optional<double> thm_limit;
};

struct ChlorineRun {
  Study study;
  water::Band band;
  water::ChlorineSeries series{};
  water::Compliance compliance{};
  water::WaterAge age{};
};

Json chlorine_settings(const ChlorineRun& run, const water::ChlorineOptions& options) {
  const Study& study = run.study;
  Json settings{{"network", study.flags.network},
                {"hydraulics", or_null(study.flags.hydraulics)},
                {"duration_s", run.series.times.back().count()},
                {"until_settled", study.hydraulics().settled},
                {"days", study.hydraulics().judged_days},
                {"window_s", options.report_step.count()},
                {"wq_step_s", options.quality_step.count()},
                {"band_mg_l", {run.band.low, run.band.high}},
                {"thm_limit_ug_l", run.compliance.thm ? Json(run.compliance.thm->limit) : Json{}}};
  add_chemistry_settings(settings, study.flags.chemistry);
  return settings;
}

Json balance_json(const water::MassBalance& balance) {
  return {{"initial_kg", balance.initial}, {"supplied_kg", balance.supplied},
          {"drawn_kg", balance.drawn},     {"reacted_kg", balance.reacted},
          {"stored_kg", balance.stored},   {"ratio", balance.ratio()}};
}

void chlorine_document(const ChlorineRun& run, Json& document) {
  const auto& [study, band, series, compliance, age] = run;
  const water::Network& network = study.network();
  document["mass_balance"] = balance_json(series.balance);
  if (const auto& more = series.reactant_balances) {
    document["reactant_balances"] = {{"fast", balance_json(more->fast)},
                                     {"slow", balance_json(more->slow)},
                                     {"thm", balance_json(more->thm)}};
  }
  add_compliance(document, network, compliance, age);
  document["times_s"] = seconds_json(series.times);
  Json& nodes = document["nodes"] = Json::array();
  for (std::size_t node = 0; node < network.nodes.size(); ++node) {
    Json values = Json::array();
    for (const std::vector<double>& chlorine : series.chlorine) values.push_back(chlorine[node]);
    Json ages = Json::array();
    for (const std::vector<double>& all : age.age) ages.push_back(std::round(all[node]));
    nodes.push_back({{"id", network.nodes[node].id},
                     {"chlorine_mg_l", std::move(values)},
                     {"age_s", std::move(ages)}});
    for (const std::vector<double>& thm : series.thm) nodes.back()["thm_ug_l"].push_back(thm[node]);
    add_age(nodes.back(), age, static_cast<Index>(node));
  }
}

void print_mass_balance(const water::MassBalance& balance, const char* of, std::ostream& out) {
  out << "\nMass balance" << of << ", with a ratio of out to in of " << fixed(balance.ratio(), 6)
      << ":\n"
      << Table{{{"In"}, {"Mass", true}, {"Out"}, {"Mass", true}},
               {{"Stored at the start", cell::mass(balance.initial), "Stored at the end",
                 cell::mass(balance.stored)},
                {"Supplied", cell::mass(balance.supplied), "Drawn", cell::mass(balance.drawn)},
                {"", "", "Reacted", cell::mass(balance.reacted)}}};
}

void print_chlorine(const ChlorineRun& run, std::ostream& out) {
  const auto& [study, band, series, compliance, age] = run;
  out << "Chlorine at " << counted(std::ssize(study.network().nodes), "node") << ' '
      << spell_run(study.hydraulics()) << ".\nDemand in " << spell_judged(study.hydraulics())
      << ": " << spell_shares(compliance, band) << ".\n";
  print_thm("THM", study.network(), compliance, out);
  print_excursions(study.network(), compliance, age, out);
  print_mass_balance(series.balance, "", out);
  if (const auto& more = series.reactant_balances) {
    print_mass_balance(more->fast, " of the fast reactant", out);
    print_mass_balance(more->slow, " of the slow reactant", out);
    print_mass_balance(more->thm, " of THM, whose supply is what forms", out);
  }
}

Result run_chlorine(const ChlorineFlags& flags, Context& context) {
  const auto run =
      std::make_shared<ChlorineRun>(ChlorineRun{read_study(flags.study, context), flags.band});
  const water::Network& network = run->study.network();
  if (flags.thm_limit && !network.quality.reactants) {
    reject("a THM limit needs ", Option{"reactants"}, ", since THM forms from them. ",
           Option{.command = "bottle"}, " finds them.");
  }
  context.warn(water::missing_chemistry_warnings(network));
  const water::Seconds window = flags.options.report_step;
  add_flows(run->study, {.step = window, .purpose = water::Purpose::chlorine}, context,
            water::SettlingOptions{.band = flags.band, .thm_limit = flags.thm_limit});
  const water::Hydraulics& hydraulics = run->study.hydraulics();
  auto aging = find_age(network, hydraulics, flags.options.quality_step, window, true);
  const auto simulate = [&](water::Seconds report_step) {
    water::ChlorineOptions options = flags.options;
    options.report_step = report_step;
    options.on_progress = context.progress("chlorine");
    return water::simulate_chlorine(network, hydraulics, options);
  };
  run->series = simulate(window);
  context.warn(run->series.warnings);
  constexpr water::Seconds hour = std::chrono::hours{1};
  run->compliance =
      water::assess_compliance(network, hydraulics, window == hour ? run->series : simulate(hour),
                               flags.band, flags.thm_limit);
  run->age = aging.get();
  return {.settings = chlorine_settings(*run, flags.options),
          .findings = form_of(run, chlorine_document),
          .summary = form_of(run, print_chlorine)};
}

Flags flags_of_chlorine(ChlorineFlags& flags) {
  auto& step = flags.options.quality_step;
  return Flags{network_flag(flags.study),
               settling_flag(flags.study),
               window_flag(flags.options.report_step),
               quality_step_flag(into(step, parse_time), rounded(step.count()) + 's'),
               band_flag(flags.band),
               hydraulics_flag(flags.study),
               json_flag("Print every node's chlorine as JSON")} +
         chemistry_flags(flags.study.chemistry, flags.study.source_water) +
         thm_limit_flag(flags.thm_limit, "What THM is held against, if not 80");
}

}  // namespace

Command chlorine_command() {
  return command_of("Simulate chlorine through time, with the file's sources",
                    "cbsp chlorine town.inp --bulk-decay 1", flags_of_chlorine, run_chlorine);
}

}  // namespace cbsp::cli
