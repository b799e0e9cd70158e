#pragma once

/// \file
/// What the models know of chemistry: the reactants, decay as first-order rates, and what in a file
/// is chlorine. The checks throw an InputError.

#include <cbsp/detail/text/words.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline constexpr double assumed_activation_energy = 8000;  ///< Waters have 4,700 to 12,000 K.
inline constexpr double usual_thm_limit = 80;              ///< In µg/L, as in the US.
inline constexpr int max_waters = 7;                       ///< That differ in their rates.

inline Option bottle_command() { return {.command = "bottle", .in_cpp = "fit_bottles"}; }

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
    reject("the waters have more than ", max_waters, " pairs of rates, from that of ",
           subject_of(node),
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
    if (!network.quality.reactants) {
      reject(subject_of(node),
             " has reactants of its own, which need the network's for all other water");
    }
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
  if (!network.quality.reactants) {
    reject("a THM limit needs ", Option{"reactants"}, ", since THM forms from them. ",
           bottle_command(), " finds them.");
  }
}

/// Why the reactants' rates may mislead.
inline std::vector<Warning> reactant_warnings(const QualityOptions& quality) {
  if (!quality.reactants || quality.activation_energy || std::abs(quality.temperature - 20) <= 2)
    return {};
  const auto times = [&](double energy) {
    return std::round(100 * warmth(quality.temperature, energy)) / 100;
  };
  const auto [least, most] = std::minmax({times(4700), times(12'000)});
  return {{"activation_energy_assumed",
           {"at ", quality.temperature, " °C the reactants are taken to be ",
            times(assumed_activation_energy), " times as fast as at 20 °C, but waters have ", least,
            " to ", most, ". Give ", Option{"activation_energy"}, ", which ", bottle_command(),
            " finds from two temperatures."}}};
}

inline constexpr double litres_per_m3 = 1000;

/// Whether a decay with that limiting potential, or for a negative order that Michaelis constant,
/// has stopped at 1 mg/L.
inline bool stops_at_1(double coefficient, double order, double limit) {
  return coefficient > 0 && (order < 0 ? limit <= 1 : order > 0 && limit >= 1);
}

/// The first-order rate that loses as much at 1 mg/L. There every power of the concentration is 1,
/// and only the `limit` remains. A decay that has stopped there gets its slope where it does run:
/// just over the limiting potential, or near 0 for Michaelis-Menten.
inline double linear_bulk_decay(double coefficient, double order, double limit) {
  if (stops_at_1(coefficient, order, limit)) {
    return coefficient * (limit > 0 ? std::pow(limit, order < 0 ? -1 : order - 1) : 1);
  }
  const double growth = coefficient < 0 ? 1 : -1;
  if (order < 0) return limit + growth == 0 ? 0 : coefficient / (limit + growth);
  if (order == 0 || limit == 0) return coefficient;
  return coefficient * std::max(0.0, growth * (limit - 1));
}

/// The speed in m/s at which chlorine gets to the wall, by EPANET's Sherwood correlations.
inline double wall_transfer(const Network& network, const Link& pipe, double speed) {
  const double reynolds = speed * pipe.diameter / network.viscosity;
  const double schmidt = network.viscosity / network.diffusivity;
  double sherwood = 2;
  if (reynolds >= 2300) {
    sherwood = 0.0149 * std::pow(reynolds, 0.88) * std::pow(schmidt, 0.333);
  } else if (reynolds >= 1) {
    const double graetz = pipe.diameter / pipe.length * reynolds * schmidt;
    sherwood = 3.65 + 0.0668 * graetz / (1 + 0.04 * std::pow(graetz, 0.667));
  }
  return sherwood * network.diffusivity / pipe.diameter;
}

/// A pipe's wall coefficient under EPANET's ROUGHNESS CORRELATION, in the unit of that.
inline double correlated_wall(const Network& network, const Link& pipe, double correlation) {
  const HeadLoss formula = network.hydraulics.head_loss;
  if (formula == HeadLoss::hazen_williams) return correlation / pipe.roughness;
  if (formula == HeadLoss::chezy_manning) return correlation * pipe.roughness;
  // EPANET divides the file's own numbers, which are mm by mm or millifeet by inches, and users
  // have calibrated against that.
  const double ratio = pipe.roughness / pipe.diameter * (network.metric ? 1 : 1000.0 / 12);
  const double logarithm = std::abs(std::log(ratio));
  return logarithm < 1e-12 ? 0 : correlation / logarithm;
}

inline void check_reactions(const QualityOptions& quality) {
  check_finite("the network", "",
               {{"bulk order", quality.bulk_order},
                {"wall order", quality.wall_order},
                {"tank order", quality.tank_order},
                {"limiting potential", quality.limiting_potential}});
  check_reactants(quality);
}

/// The rate at which a pipe loses chlorine to its wall, in 1/s.
inline double wall_rate(const Network& network, const Link& pipe, double speed) {
  check_finite("pipe", pipe.id,
               {{"diameter", pipe.diameter}, {"length", pipe.length}, {"speed", speed}});
  check_finite("the network", "",
               {{"viscosity", network.viscosity}, {"diffusivity", network.diffusivity}});
  const bool zero_order = network.quality.wall_order == 0;
  double wall = zero_order ? pipe.wall_decay / litres_per_m3 : pipe.wall_decay;
  const bool limited = network.diffusivity > 0;
  const double transfer = limited ? wall_transfer(network, pipe, speed) : 1;
  if (!(pipe.diameter > 0 && transfer > 0 && std::isfinite(transfer))) {
    reject("the wall decay of pipe ", subject_of(pipe),
           " needs a diameter, a length and a viscosity above zero");
  }
  if (limited) {
    wall = zero_order ? std::clamp(wall, -transfer, transfer)
                      : wall * transfer / (std::abs(wall) + transfer);
  }
  return 4 / pipe.diameter * wall;
}

// What in a file is chlorine, and where it enters.

/// Whether [QUALITY] holds ages or a tracer.
inline bool tracks_no_mass(const QualityOptions& quality) {
  return quality.kind == QualityKind::age || quality.kind == QualityKind::trace;
}

inline double initial_chlorine(const Network& network, const Node& node) {
  return tracks_no_mass(network.quality) ? 0 : node.initial_quality;
}

inline bool name_has(const QualityOptions& quality, std::initializer_list<std::string_view> parts) {
  const std::string name = lower_case(quality.chemical);
  return std::ranges::any_of(parts, [&](auto part) { return name.find(part) != name.npos; });
}

inline bool names_chloramine(const QualityOptions& quality) {
  return name_has(quality, {"amin", "nh2cl", "nhcl2", "combin", "monochl", "monoclor", "gebunden"});
}

/// Whether the file names a chemical that is not free chlorine, in any usual language.
inline bool names_other_substance(const QualityOptions& quality) {
  const std::string name = lower_case(quality.chemical);
  const auto has = [&](std::initializer_list<std::string_view> parts) {
    return name_has(quality, parts);
  };
  if (names_chloramine(quality) || has({"diox", "clo2"})) return true;
  if (has({"lorid", "lorur", "lorit", "lorat", "loroform", "ethan"})) return true;
  return !name.empty() && name != "cl" && name != "fcl" && name != "frc" &&
         !has({"chlo", "clor", "klo", "cl2", "ocl", "chem", "residu", "sinfe"});
}

inline Warning other_substance_warning(const QualityOptions& quality) {
  const bool chloramine = names_chloramine(quality);
  return {
      chloramine ? "tracks_chloramine" : "tracks_other_substance",
      {"the file tracks ", Subject{.name = quality.chemical}, " and not chlorine",
       chloramine ? ". Free chlorine does not add to chloramine, and can destroy it" : "",
       ". For free chlorine in this network, give ",
       quality.kind == QualityKind::chemical ? Message{Option{"source_chlorine"}, ", "} : Message{},
       Option{"bulk_decay"}, " and ", Option{"wall_decay"}}};
}

/// Why the network's reactions cannot be those of chlorine, each with the options that mend it.
inline std::vector<Warning> chemistry_faults(const Network& network) {
  const QualityOptions& quality = network.quality;
  bool reacts = quality.reactants.has_value();
  std::optional<Subject> grows;
  const auto note = [&](double decay, const auto& element) {
    reacts |= decay != 0;
    if (decay < 0 && !grows) grows = subject_of(element);
  };
  for (const Link& link : network.links) {
    for (const double decay : {link.bulk_decay, link.wall_decay}) note(decay, link);
  }
  for (const Node& node : network.nodes) note(node.tank.bulk_decay, node);

  std::vector<Warning> faults;
  const bool other = names_other_substance(quality);
  if (other && (quality.kind == QualityKind::chemical || reacts))
    faults.push_back(other_substance_warning(quality));
  if (grows) {
    const char* noun = grows->kind == Subject::Kind::link ? "pipe" : "tank";
    faults.push_back({message("chlorine_grows_in_", noun),
                      {"chlorine grows, first in ", noun, ' ', *grows,
                       ": in an .inp file a decay needs a minus sign. Add that, or give ",
                       Option{"bulk_decay"}, " and ", Option{"wall_decay"}}});
  }
  if (!reacts && !quality.decay_stated) {
    faults.push_back(
        {other ? "no_decay_of_other_substance" : "no_decay",
         {"chlorine does not decay in this network",
          other ? Message{", whose file is about ", Subject{.name = quality.chemical}} : Message{},
          ": give ", Option{"bulk_decay"}, " or ", Option{"wall_decay"}}});
  }
  return faults;
}

/// Whether water enters the network at a junction, through a negative demand.
inline bool is_well(const Network& network, const Node& node) {
  return node.kind == NodeKind::junction &&
         std::ranges::any_of(node.demands, [&](const Demand& own) {
           if (!own.pattern || *own.pattern < 0 || *own.pattern >= std::ssize(network.patterns))
             return own.base < 0;
           const std::vector<double>& factors = network.patterns[*own.pattern].factors;
           return factors.empty()
                      ? own.base < 0
                      : std::ranges::any_of(
                            factors, [&](double factor) { return own.base * factor < 0; });
         });
}

/// What supplies the water beside wells: the reservoirs, or the tanks if nothing else can.
inline NodeKind feeder_kind(const Network& network) {
  const bool has_inflow = std::ranges::any_of(network.nodes, [&](const Node& node) {
    return node.kind == NodeKind::reservoir || is_well(network, node);
  });
  return has_inflow ? NodeKind::reservoir : NodeKind::tank;
}

inline bool is_supplied(const Network& network) {
  const NodeKind feeder = feeder_kind(network);
  return std::ranges::any_of(network.nodes, [&](const Node& node) {
    return (node.source && node.source->strength > 0) ||
           (node.kind == feeder && initial_chlorine(network, node) > 0);
  });
}

inline Warning no_supply_warning(const Network& network) {
  const bool massless = tracks_no_mass(network.quality);
  return {massless ? "no_supply_of_age_or_tracer" : "no_supply",
          {"no reservoir or source supplies chlorine",
           massless ? ", as the file's [QUALITY] is for age or a tracer" : "", ": give ",
           Option{"source_chlorine"}}};
}

/// Throws an InputError for chemistry that no doses should be found on.
inline void require_chlorine(const Network& network) {
  for (const Warning& fault : chemistry_faults(network)) reject(fault);
  if (tracks_no_mass(network.quality) && !network.quality.decay_stated && !is_supplied(network))
    reject(no_supply_warning(network));
}

}  // namespace cbsp::water::detail
