#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// The rates of a water's reactants, and their checks, which throw an InputError.
namespace cbsp::water::detail {

inline constexpr double assumed_activation_energy = 8000;  ///< Waters have 4,700 to 12,000 K.
inline constexpr double usual_thm_limit = 80;              ///< In µg/L, as in the US.
inline constexpr int max_waters = 7;                       ///< That differ in their rates.

inline void check_range(std::string_view what, double value, double most, std::string_view unit) {
  if (value >= 0 && value <= most) return;
  reject("the ", what, " is ", value, ' ', unit, ": it must be from 0 to ", most);
}

inline void check_reactants(const Reactants& water) {
  check_range("fast reactant", water.fast, 1000, "mg/L");
  check_range("slow reactant", water.slow, 1000, "mg/L");
  check_range("fast reactant's rate", 3600 * water.fast_rate, 1e6, "L/mg/h");
  check_range("slow reactant's rate", 3600 * water.slow_rate, 1e6, "L/mg/h");
}

inline void check_temperature(double celsius) { check_range("temperature", celsius, 60, "°C"); }

inline void check_activation_energy(std::optional<double> energy) {
  if (energy) check_range("activation energy over the gas constant", *energy, 25'000, "K");
}

/// What a rate at 20 °C is multiplied by, after Arrhenius.
inline double warmth(double celsius, std::optional<double> activation_energy) {
  return std::exp(activation_energy.value_or(assumed_activation_energy) * (celsius - 20) /
                  (293.15 * (celsius + 273.15)));
}

/// The fast and the slow rate, at the network's temperature.
inline std::pair<double, double> rates_of(const Reactants& water, const QualityOptions& quality) {
  const double factor = warmth(quality.temperature, quality.activation_energy);
  return {factor * water.fast_rate, factor * water.slow_rate};
}

/// The first-order rate at which the network's fresh water takes chlorine, or 0 without reactants.
inline double fresh_water_decay(const QualityOptions& quality) {
  if (!quality.reactants) return 0;
  const auto [fast, slow] = rates_of(*quality.reactants, quality);
  return fast * quality.reactants->fast + slow * quality.reactants->slow;
}

/// The rates of a network's waters, each pair once. It must have reactants.
inline std::vector<std::pair<double, double>> distinct_rates(const Network& network) {
  std::vector all{rates_of(*network.quality.reactants, network.quality)};
  for (const Node& node : network.nodes) {
    if (!node.reactants) continue;
    const auto own = rates_of(*node.reactants, network.quality);
    if (std::ranges::count(all, own) == 0) all.push_back(own);
    if (std::ssize(all) <= max_waters) continue;
    reject("the waters have more than ", max_waters, " pairs of rates, from that of ", node.id,
           " on. Give alike waters the same rates: their amounts may still differ.");
  }
  return all;
}

inline void check_reactants(const QualityOptions& quality) {
  if (!quality.reactants) return;
  check_reactants(*quality.reactants);
  check_temperature(quality.temperature);
  check_activation_energy(quality.activation_energy);
  if (quality.thm_yield > 0 && quality.thm_yield <= 1000) return;
  reject("the THM yield is ", quality.thm_yield, " µg/mg: it must be above 0, up to 1000");
}

inline void check_reactants(const Network& network) {
  check_reactants(network.quality);
  for (const Node& node : network.nodes) {
    if (!node.reactants) continue;
    if (!network.quality.reactants)
      reject(node.id, " has reactants of its own, which need the network's for all other water");
    check_reactants(*node.reactants);
  }
  if (!network.quality.reactants) return;
  distinct_rates(network);
  const auto in_tank = [](const Node& node) { return node.tank.bulk_decay != 0; };
  const auto in_pipe = [](const Link& link) {
    return link.kind == LinkKind::pipe && link.bulk_decay != 0;
  };
  if (std::ranges::any_of(network.links, in_pipe) || std::ranges::any_of(network.nodes, in_tank))
    reject("the network has both reactants and bulk decay. `apply_chemistry` drops the decay.");
}

inline void check_thm_limit(const Network& network, std::optional<double> limit) {
  if (!limit) return;
  if (!(*limit > 0 && *limit <= 1e6))
    reject("the THM limit is ", *limit, " µg/L: it must be above 0, up to 1e6");
  if (!network.quality.reactants)
    reject("a THM limit needs --reactants, since THM forms from them. `cbsp bottle` finds them.");
}

/// Why the reactants' rates may mislead.
inline std::vector<Warning> reactant_warnings(const QualityOptions& quality) {
  if (!quality.reactants || quality.activation_energy || std::abs(quality.temperature - 20) <= 2)
    return {};
  const auto times = [&](double energy) {
    return std::round(100 * warmth(quality.temperature, energy)) / 100;
  };
  const auto [least, most] = std::minmax({times(4700), times(12'000)});
  return {message("at ", quality.temperature, " °C the reactants are taken to be ",
                  times(assumed_activation_energy), " times as fast as at 20 °C, but waters have ",
                  least, " to ", most,
                  ". Give --activation-energy, which `cbsp bottle` finds from two temperatures.")};
}

}  // namespace cbsp::water::detail
