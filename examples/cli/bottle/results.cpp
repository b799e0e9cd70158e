#include "bottle/bottle_run.hpp"
#include "chemistry_flags.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>

#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>

namespace cbsp::cli {
namespace {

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
      detail::message("a bottle that starts at ", bottle.readings[0].chlorine.value_or(0), " mg/L");
  std::vector<std::string> times;
  for (const water::BottleReading& reading : bottle.readings) {
    const double hours = reading.time / std::chrono::hours{1};
    if (hours > 0) times.push_back(detail::message(hours));
    if (reading.added > 0)
      text += detail::message(", gets ", reading.added, " mg/L more after ", hours, " h");
  }
  return text + " and is read after " + join(times) + " h";
}

std::string bulk_decay_flag(const water::BottleFit& fit) {
  return "--bulk-decay " + rounded(86400 * fit.bulk_decay);
}

}  // namespace

std::string bottle_flags(const water::BottleFit& fit) {
  if (!fit.shows_reactants) return fit.shows_single_rate ? bulk_decay_flag(fit) : "";
  std::string flags = "--reactants " + join(spell_reactants(fit.reactants), ",");
  if (fit.activation_energy) {
    flags += " --activation-energy " + fixed(*fit.activation_energy, 0);
  } else if (std::abs(fit.temperature - 20) > 2) {
    flags += " --temperature " + rounded(fit.temperature);
  }
  return flags;
}

std::vector<std::string> bottle_findings(const BottleRun& run) {
  const water::BottleFit& fit = run.fit;
  const std::string rate =
      fit.shows_single_rate ? bulk_decay_flag(fit) : rounded(86400 * fit.bulk_decay) + " a day";
  std::vector<std::string> sentences{
      (fit.reactants.fast == 0 ? "One reactant is off by " : "Two reactants are off by ") +
          fixed(fit.rms_error, 3) + " mg/L, as a root mean square.",
      "The best single rate, " + rate + ", is off by " + fixed(fit.first_order_rms_error, 3) +
          " mg/L."};
  if (fit.shows_single_rate) {
    sentences.push_back("So these bottles show no need for reactants, at " +
                        rounded(fit.temperature) + " °C.");
  }
  if (bottle_flags(fit).empty())
    sentences.emplace_back("The readings fix neither, so there are no flags to copy.");
  if (fit.further)
    sentences.push_back("To fix the reactants, add " + spell_bottle(*fit.further) + '.');
  return sentences;
}

Table reactants_table(const water::BottleFit& fit) {
  constexpr std::array names{"Fast reactant", "Its rate at 20 °C", "Slow reactant",
                             "Its rate at 20 °C"};
  Table table{{{"Number"}, {"Fit", true}, {"Low", true}, {"High", true}, {"Unit"}}};
  for (std::size_t j = 0; j < names.size(); ++j) {
    table.rows.push_back(
        {names[j], spell_reactants(fit.reactants)[j], three_digits(reactant_numbers(fit.low)[j]),
         three_digits(reactant_numbers(fit.high)[j]), j % 2 == 0 ? "mg/L" : "L/mg/h"});
  }
  return table;
}

Json bottle_document(const BottleRun& run) {
  const water::BottleFit& fit = run.fit;
  Json document = new_document("bottle", run.settings);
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
  return document;
}

}  // namespace cbsp::cli
