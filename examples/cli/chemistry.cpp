#include "chemistry.hpp"

#include <algorithm>
#include <iomanip>
#include <vector>

namespace cbsp::cli {
namespace {

constexpr const char* reactants_heading = "Chlorine that reacts with the water";

double parse_daily_decay(const std::string& text) {
  const double rate = parse_number(text);
  if (rate < 0) {
    reject(text, " is negative. Unlike in EPANET, decay is positive here: write ", -rate);
  }
  return rate / 86400;
}

water::Reactants reactants_of(const std::array<double, 4>& numbers) {
  return {numbers[0], numbers[1] / 3600, numbers[2], numbers[3] / 3600};
}

water::Reactants parse_reactants(const std::string& text) {
  const std::vector<std::string> parts = fields(text);
  if (parts.size() != 4) {
    reject('"', text,
           "\" is not four numbers: the fast reactant in mg/L, its rate in L/mg/h, "
           "and the same for the slow one. ",
           Option{.command = "bottle"}, " finds them.");
  }
  std::array<double, 4> numbers{};
  std::ranges::transform(parts, numbers.begin(), parse_non_negative);
  return reactants_of(numbers);
}

}  // namespace

Flags chemistry_flags(water::Chemistry& chemistry, std::string& source_water) {
  const Flags rates{{"bulk_decay", "PER_DAY", "First-order decay in every pipe and tank",
                     into(chemistry.bulk_decay, parse_daily_decay)},
                    {"wall_decay", "M_PER_DAY", "First-order decay at every pipe's wall",
                     into(chemistry.wall_decay, parse_daily_decay)},
                    {"source_chlorine", "MG_PER_L", "Chlorine in every reservoir and well",
                     into(chemistry.source_chlorine, parse_non_negative)}};
  const Flags reactants{
      {"reactants", "F,KF,S,KS",
       Help{"In place of bulk decay, as ", Option{.command = "bottle"}, " prints them"},
       into(chemistry.reactants, parse_reactants)},
      {"thm_yield", "UG_PER_MG", "The THM for each mg of chlorine that they take",
       into(chemistry.thm_yield, parse_positive), "40"},
      {"temperature", "CELSIUS", "Of the water; it scales their rates",
       into(chemistry.temperature, parse_number), "20"},
      activation_flag(chemistry.activation_energy, "8000"),
      {"source_water", "FILE.csv", "Columns: node, reactants; for sources whose water differs",
       &source_water}};
  return under("Chemistry, in place of the file's", rates) + under(reactants_heading, reactants);
}

Flag activation_flag(std::optional<double>& energy, const char* shown_default) {
  return {"activation_energy", "KELVIN", "Over the gas constant: how much the temperature matters",
          into(energy, parse_non_negative), shown_default};
}

Flags thm_limit_flag(std::optional<double>& limit, const char* help) {
  return under(reactants_heading, {{"thm_limit", "UG_PER_L", help, into(limit, parse_positive)}});
}

double to_digits(double value, int digits) {
  return parse_number(message(std::setprecision(digits), value));
}

std::array<double, 4> reactant_numbers(const water::Reactants& water) {
  return {water.fast, to_digits(3600 * water.fast_rate, 14), water.slow,
          to_digits(3600 * water.slow_rate, 14)};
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
