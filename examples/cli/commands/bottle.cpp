#include "chemistry.hpp"
#include "command.hpp"
#include "render/chart.hpp"
#include "render/symbols.hpp"
#include "render/text.hpp"

#include <cbsp/water.hpp>
#include <cbsp/water/calibration.hpp>

#include <array>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct BottleFlags {
  std::string table;
  std::optional<double> activation_energy;
  Exports exports;
};

/// All that one `cbsp bottle` was asked and has found. Each form of output is a function of it.
struct BottleRun {
  std::string name{};  ///< Of the table.

  std::vector<water::Bottle> bottles{};
  water::BottleFit fit{};
};

/// As they are printed, so that the flag and the document agree.
std::vector<std::string> spell_reactants(const water::Reactants& water) {
  std::vector<std::string> all;
  for (const double number : reactant_numbers(water)) all.push_back(rounded(number));
  return all;
}

Json reactants_json(const water::Reactants& water) {
  Json list = Json::array();
  for (const std::string& number : spell_reactants(water)) list.push_back(parse_number(number));
  return list;
}

Json bottle_json(const water::Bottle& bottle) {
  Json list = Json::array();
  for (const water::BottleReading& reading : bottle.readings) {
    list.push_back({{"time_s", reading.time.count()},
                    {"chlorine_mg_l", or_null(reading.chlorine)},
                    {"added_mg_l", reading.added},
                    {"temperature_c", reading.temperature}});
  }
  return list;
}

std::string spell_bottle(const water::Bottle& bottle) {
  std::string text =
      message("a bottle that starts at ", bottle.readings[0].chlorine.value_or(0), " mg/L");
  std::vector<std::string> times;
  for (const water::BottleReading& reading : bottle.readings) {
    if (hours(reading.time) > 0) times.push_back(message(hours(reading.time)));
    if (reading.added > 0)
      text += message(", gets ", reading.added, " mg/L more after ", hours(reading.time), " h");
  }
  return text + " and is read after " + listed(times) + " h";
}

Option bulk_decay_option(const water::BottleFit& fit) {
  return {"bulk_decay", rounded(86400 * fit.bulk_decay)};
}

/// The flags to copy: only what the readings show, and so perhaps none.
std::string bottle_flags(const water::BottleFit& fit) {
  if (!fit.shows_reactants) return fit.shows_single_rate ? as_flag(bulk_decay_option(fit)) : "";
  std::string flags = "--reactants " + join(spell_reactants(fit.reactants), ",");
  if (fit.activation_energy) {
    flags += " --activation-energy " + fixed(*fit.activation_energy, 0);
  } else if (std::abs(fit.temperature - 20) > 2) {
    flags += " --temperature " + rounded(fit.temperature);
  }
  return flags;
}

/// The sentences that give the result.
std::vector<Message> bottle_findings(const BottleRun& run) {
  const water::BottleFit& fit = run.fit;
  const Message rate = fit.shows_single_rate ? Message{bulk_decay_option(fit)}
                                             : Message{rounded(86400 * fit.bulk_decay), " a day"};
  std::vector<Message> sentences{
      {fit.reactants.fast == 0 ? "One reactant is off by " : "Two reactants are off by ",
       fixed(fit.rms_error, 3), " mg/L, as a root mean square."},
      {"The best single rate, ", rate, ", is off by ", fixed(fit.first_order_rms_error, 3),
       " mg/L."}};
  if (fit.shows_single_rate)
    sentences.push_back(
        {"So these bottles show no need for reactants, at ", rounded(fit.temperature), " °C."});
  if (bottle_flags(fit).empty())
    sentences.push_back({"The readings fix neither, so there are no flags to copy."});
  if (fit.further)
    sentences.push_back({"To fix the reactants, add ", spell_bottle(*fit.further), '.'});
  return sentences;
}

/// The four numbers with their ranges.
Table reactants_table(const water::BottleFit& fit) {
  constexpr std::array names{"Fast reactant", "Its rate at 20 °C", "Slow reactant",
                             "Its rate at 20 °C"};
  Table table{{{"Number"}, {"Fit", true}, {"Low", true}, {"High", true}, {"Unit"}}};
  for (std::size_t j = 0; j < names.size(); ++j) {
    table.rows.push_back({names[j], cell::rounded(reactant_numbers(fit.reactants)[j]),
                          cell::three_digits(reactant_numbers(fit.low)[j]),
                          cell::three_digits(reactant_numbers(fit.high)[j]),
                          j % 2 == 0 ? "mg/L" : "L/mg/h"});
  }
  return table;
}

void bottle_document(const BottleRun& run, Json& document) {
  const water::BottleFit& fit = run.fit;
  document["reactants"] = reactants_json(fit.reactants);
  document["low"] = reactants_json(fit.low);
  document["high"] = reactants_json(fit.high);
  document["activation_energy_k"] =
      fit.activation_energy ? Json(std::round(*fit.activation_energy)) : Json{};
  document["flags"] = or_null(bottle_flags(fit));
  document["temperature_c"] = fit.temperature;
  document["rms_error_mg_l"] = fit.rms_error;
  document["first_order"] = {{"bulk_decay_per_day", 86400 * fit.bulk_decay},
                             {"rms_error_mg_l", fit.first_order_rms_error}};
  document["further_bottle"] = fit.further ? bottle_json(*fit.further) : Json{};
}

void print_bottle_summary(const BottleRun& run, std::ostream& out) {
  out << "From " << counted(std::ssize(run.bottles), "bottle") << ":\n\n";
  if (const std::string flags = bottle_flags(run.fit); !flags.empty())
    out << "  " << flags << "\n\n";
  for (const Message& sentence : bottle_findings(run)) out << worded(sentence) << '\n';
  out << '\n' << reactants_table(run.fit);
}

Markup bottle_figure(const water::Bottle& bottle, const water::BottleCurve& curve) {
  const auto since = [&](std::chrono::duration<double> time) {
    return hours(time - bottle.readings[0].time);
  };
  std::vector<double> times;
  times.reserve(curve.times.size());
  for (const auto time : curve.times) times.push_back(since(time));
  Readings dots{colour::ink};
  for (const water::BottleReading& reading : bottle.readings) {
    if (reading.chlorine) dots.add(reading.bound, since(reading.time), *reading.chlorine);
  }
  return figure(bottle.name + ", at " + rounded(bottle.readings[0].temperature) + " °C",
                draw_chart({.x_title = "Time (h)",
                            .y_title = "Chlorine (mg/L)",
                            .series = {{"Two reactants", colour::blue, times, curve.reactants},
                                       {"The best single rate", colour::orange, times,
                                        curve.first_order, Series::Shape::line, "5 4"},
                                       dots.exact,
                                       dots.limits},
                            .width = 490,
                            .height = 240}));
}

Page bottle_report(const BottleRun& run, Context&) {
  const water::BottleFit& fit = run.fit;
  Markup figures;
  for (std::size_t k = 0; k < run.bottles.size(); ++k)
    figures += bottle_figure(run.bottles[k], fit.curves[k]);
  Markup summary;
  for (const Message& sentence : bottle_findings(run))
    summary += Message{summary.empty() ? "" : " ", sentence};
  const std::string flags = bottle_flags(fit);
  const Markup sections =
      section("The water",
              (flags.empty() ? Markup{} : tag("p", tag("code", flags))) +
                  draw_table(reactants_table(fit)) +
                  aside("Each number lies from low to high with a confidence of about 95%.")) +
      section("Readings and both fits",
              div("pair", figures) +
                  aside("A dot is a reading, and a ring the limit of one such as <0.02."));
  return {.heading = "Bottle tests in " + run.name,
          .summary = summary,
          .tiles = tile(fixed(fit.rms_error, 3) + " mg/L", "error with two reactants") +
                   tile(fixed(fit.first_order_rms_error, 3) + " mg/L",
                        "error with the best single rate"),
          .sections = sections};
}

Result run_bottle(const BottleFlags& flags, Context& context) {
  check_exports(context, flags.exports, {}, {flags.table});
  water::BottleTable table = water::read_bottles(flags.table);
  context.warn(table.warnings);
  const auto run = std::make_shared<BottleRun>();
  run->name = std::filesystem::path{flags.table}.stem().string();
  run->bottles = std::move(table.bottles);
  run->fit = water::fit_bottles(run->bottles, flags.activation_energy);
  context.warn(run->fit.warnings);
  return {.settings = {{"bottles", flags.table},
                       {"activation_energy_k", or_null(flags.activation_energy)}},
          .findings = form_of(run, bottle_document),
          .summary = form_of(run, print_bottle_summary),
          .report = form_of(run, bottle_report),
          .exports = flags.exports};
}

Flags flags_of_bottle(BottleFlags& flags) {
  const Flags general{
      {"bottles", "FILE.csv", "Columns: bottle, time_h, chlorine_mg_l, added_mg_l, temperature_c",
       &flags.table, "", FlagRules{.positional = true, .required = true}},
      activation_flag(flags.activation_energy, "fitted, or 8000"),
      json_flag("Print the result as JSON")};
  return general + under(files_to_write, {report_flag(flags.exports), force_flag(flags.exports)});
}

}  // namespace

Command bottle_command() {
  return command_of("Fit a water's reactants to bottle tests",
                    "cbsp bottle bottles.csv --report bottles.html", flags_of_bottle, run_bottle);
}

}  // namespace cbsp::cli
