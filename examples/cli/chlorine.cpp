#include "chemistry_flags.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "document.hpp"
#include "network_input.hpp"
#include "residuals.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>

#include <cmath>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace cbsp::cli {
namespace {

struct ChlorineFlags {
  std::string network;
  std::string hydraulics;
  std::optional<water::Seconds> duration;
  bool settled = false;
  water::ChlorineOptions options;
  water::Band band;
  std::optional<double> thm_limit;
  ChemistryFlags chemistry;
  bool json = false;
};

Json balance_json(const water::MassBalance& balance) {
  return {{"initial_kg", balance.initial}, {"supplied_kg", balance.supplied},
          {"drawn_kg", balance.drawn},     {"reacted_kg", balance.reacted},
          {"stored_kg", balance.stored},   {"ratio", balance.ratio()}};
}

Json chlorine_document(const ChlorineFlags& flags, const water::Network& network,
                       const water::Hydraulics& hydraulics, const water::ChlorineSeries& series,
                       const water::Compliance& compliance, const water::WaterAge& age) {
  Json settings{{"network", flags.network},
                {"hydraulics", or_null(flags.hydraulics)},
                {"duration_s", series.times.back().count()},
                {"until_settled", hydraulics.settled},
                {"days", hydraulics.judged_days},
                {"window_s", flags.options.report_step.count()},
                {"wq_step_s", flags.options.quality_step.count()},
                {"band_mg_l", {flags.band.low, flags.band.high}},
                {"thm_limit_ug_l", compliance.thm ? Json(compliance.thm->limit) : Json{}}};
  add_chemistry_settings(settings, flags.chemistry);
  Json document = new_document("chlorine", std::move(settings));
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
  return document;
}

void print_mass_balance(const water::MassBalance& balance, const char* of = "") {
  std::cout << "\nMass balance" << of << ", with a ratio of out to in of "
            << fixed(balance.ratio(), 6) << ":\n";
  print(Table{{{"In"}, {"Mass", true}, {"Out"}, {"Mass", true}},
              {{"Stored at the start", spell_mass(balance.initial), "Stored at the end",
                spell_mass(balance.stored)},
               {"Supplied", spell_mass(balance.supplied), "Drawn", spell_mass(balance.drawn)},
               {"", "", "Reacted", spell_mass(balance.reacted)}}});
}

void run_chlorine_command(const ChlorineFlags& flags) {
  water::Network network = load_network(flags.network);
  water::apply_chemistry(network, flags.chemistry);
  if (flags.thm_limit && !network.quality.reactants)
    detail::reject(
        "a THM limit needs --reactants, since THM forms from them. `cbsp bottle` finds them.");
  warn(water::missing_chemistry_warnings(network));
  const water::Seconds window = flags.options.report_step;
  const water::Hydraulics hydraulics = load_hydraulics(
      flags.hydraulics, network,
      {.duration = flags.duration, .step = window, .purpose = water::Purpose::chlorine},
      {.band = flags.band, .thm_limit = flags.thm_limit});
  auto aging = find_age(network, hydraulics, flags.options.quality_step, window, true);
  const auto simulate = [&](water::Seconds report_step) {
    ProgressBar bar{"chlorine"};
    water::ChlorineOptions options = flags.options;
    options.report_step = report_step;
    options.on_progress = bar.callback();
    return water::simulate_chlorine(network, hydraulics, options);
  };
  const water::ChlorineSeries series = simulate(window);
  warn(series.warnings);
  constexpr water::Seconds hour = std::chrono::hours{1};
  const water::Compliance compliance = water::assess_compliance(
      network, hydraulics, window == hour ? series : simulate(hour), flags.band, flags.thm_limit);
  const water::WaterAge age = aging.get();
  if (flags.json) {
    print(chlorine_document(flags, network, hydraulics, series, compliance, age));
    return;
  }
  std::cout << "Chlorine at " << counted(std::ssize(network.nodes), "node") << ' '
            << spell_run(hydraulics) << ".\nDemand in " << spell_judged(hydraulics) << ": "
            << spell_shares(compliance, flags.band) << ".\n";
  print_thm("THM", network, compliance);
  print_excursions(network, compliance, age);
  print_mass_balance(series.balance);
  if (const auto& more = series.reactant_balances) {
    print_mass_balance(more->fast, " of the fast reactant");
    print_mass_balance(more->slow, " of the slow reactant");
    print_mass_balance(more->thm, " of THM, whose supply is what forms");
  }
}

}  // namespace

void add_chlorine_command(Command program) {
  const auto flags = std::make_shared<ChlorineFlags>();
  const Command command =
      program.add("chlorine", "Simulate chlorine through time, with the file's sources");
  command.text("network", "NET.inp", flags->network, "The EPANET input file").required();
  add_duration_flag(command, flags->duration, &flags->settled, "settled");
  add_window_flag(command, flags->options.report_step);
  add_residual_flags(command, flags->options.quality_step, flags->band);
  add_hydraulics_flag(command, flags->hydraulics);
  command.toggle("--json", flags->json, "Print every node's chlorine as JSON");
  add_chemistry_flags(command, flags->chemistry);
  add_thm_limit_flag(command, flags->thm_limit, "What THM is held against, if not 80");
  command.example("cbsp chlorine town.inp --bulk-decay 1");
  command.action([flags] { run_chlorine_command(*flags); });
}

}  // namespace cbsp::cli
