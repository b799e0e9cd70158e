#include "chemistry_flags.hpp"

#include "console.hpp"
#include "values.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/scenario_table.hpp>

#include <algorithm>
#include <functional>
#include <iomanip>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

double parse_daily_decay(const std::string& text) {
  const double rate = parse_number(text);
  if (rate < 0) {
    detail::reject(text, " is negative. Unlike in EPANET, decay is positive here: write ", -rate);
  }
  return rate / 86400;
}

water::Reactants reactants_of(const std::array<double, 4>& numbers) {
  return {numbers[0], numbers[1] / 3600, numbers[2], numbers[3] / 3600};
}

water::Reactants parse_reactants(const std::string& text) {
  const std::vector<std::string> parts = split(text);
  if (parts.size() != 4) {
    detail::reject('"', text,
                   "\" is not four numbers: the fast reactant in mg/L, its rate in L/mg/h, "
                   "and the same for the slow one. `cbsp bottle` finds them.");
  }
  std::array<double, 4> numbers{};
  std::ranges::transform(parts, numbers.begin(), parse_non_negative);
  return reactants_of(numbers);
}

void add_reactant_flags(Command command, ChemistryFlags& chemistry) {
  const std::string heading = "Chlorine that reacts with the water";
  const auto add = [&](const char* name, const char* kind, const char* shown, const char* help,
                       std::function<void(const std::string&)> take) {
    command.option(name, kind, help, std::move(take)).shown_default(shown).group(heading);
  };
  add("--reactants", "F,KF,S,KS", "", "In place of bulk decay, as `cbsp bottle` prints them",
      [&](const std::string& text) { chemistry.reactants = parse_reactants(text); });
  add("--thm-yield", "UG_PER_MG", "40", "The THM for each mg of chlorine that they take",
      [&](const std::string& text) { chemistry.thm_yield = parse_positive(text); });
  add("--temperature", "CELSIUS", "20", "Of the water; it scales their rates",
      [&](const std::string& text) { chemistry.temperature = parse_number(text); });
  add_activation_flag(command, chemistry.activation_energy).shown_default("8000").group(heading);
  add("--source-water", "FILE.csv", "", "Columns: node, reactants; for sources whose water differs",
      [&](const std::string& text) {
        water::SourceWaterTable table =
            water::read_source_water(chemistry.source_water_file = text);
        warn(table.warnings);
        chemistry.source_water = std::move(table.sources);
      });
}

}  // namespace

Flag add_activation_flag(Command command, std::optional<double>& energy) {
  return command.option("--activation-energy", "KELVIN",
                        "Over the gas constant: how much the temperature matters",
                        [&](const std::string& text) { energy = parse_non_negative(text); });
}

std::array<double, 4> reactant_numbers(const water::Reactants& water) {
  const auto hourly = [](double rate) {
    return parse_number(detail::message(std::setprecision(14), 3600 * rate));
  };
  return {water.fast, hourly(water.fast_rate), water.slow, hourly(water.slow_rate)};
}

void add_chemistry_flags(Command command, ChemistryFlags& chemistry) {
  const std::string heading = "Chemistry, in place of the file's";
  command
      .option("--bulk-decay", "PER_DAY", "First-order decay in every pipe and tank",
              [&](const std::string& text) { chemistry.bulk_decay = parse_daily_decay(text); })
      .group(heading);
  command
      .option("--wall-decay", "M_PER_DAY", "First-order decay at every pipe's wall",
              [&](const std::string& text) { chemistry.wall_decay = parse_daily_decay(text); })
      .group(heading);
  command
      .option(
          "--source-chlorine", "MG_PER_L", "Chlorine in every reservoir and well",
          [&](const std::string& text) { chemistry.source_chlorine = parse_non_negative(text); })
      .group(heading);
  add_reactant_flags(command, chemistry);
}

void add_chemistry_settings(Json& settings, const water::Chemistry& chemistry) {
  settings["bulk_decay_per_s"] = or_null(chemistry.bulk_decay);
  settings["wall_decay_m_s"] = or_null(chemistry.wall_decay);
  settings["source_chlorine_mg_l"] = or_null(chemistry.source_chlorine);
  const auto in_force = [&](std::optional<double> given, double usual) {
    return chemistry.reactants ? Json(given.value_or(usual)) : or_null(given);
  };
  const water::QualityOptions usual;
  settings["reactants"] =
      chemistry.reactants ? Json(reactant_numbers(*chemistry.reactants)) : Json{};
  settings["thm_yield_ug_mg"] = in_force(chemistry.thm_yield, usual.thm_yield);
  settings["temperature_c"] = in_force(chemistry.temperature, usual.temperature);
  settings["activation_energy_k"] = or_null(chemistry.activation_energy);
  Json& sources = settings["source_water"];
  for (const auto& [id, water] : chemistry.source_water)
    sources.push_back({{"id", id}, {"reactants", reactant_numbers(water)}});
}

water::Chemistry stored_chemistry(const Json& settings) {
  // Older documents lack the keys of reactants.
  const auto newer = [&](const char* key) { return settings.value(key, Json{}); };
  water::Chemistry chemistry;
  chemistry.bulk_decay = number_or_null(settings.at("bulk_decay_per_s"));
  chemistry.wall_decay = number_or_null(settings.at("wall_decay_m_s"));
  chemistry.source_chlorine = number_or_null(settings.at("source_chlorine_mg_l"));
  if (!newer("reactants").is_null()) chemistry.reactants = reactants_of(newer("reactants"));
  chemistry.thm_yield = number_or_null(newer("thm_yield_ug_mg"));
  chemistry.temperature = number_or_null(newer("temperature_c"));
  chemistry.activation_energy = number_or_null(newer("activation_energy_k"));
  for (const Json& source : newer("source_water")) {
    const water::Reactants own = reactants_of(source.at("reactants"));
    chemistry.source_water.push_back({source.at("id"), own});
  }
  return chemistry;
}

}  // namespace cbsp::cli
