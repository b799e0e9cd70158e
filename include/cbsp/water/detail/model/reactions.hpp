#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/model/reactants.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>

namespace cbsp::water::detail {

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
    reject("the wall decay of pipe ", pipe.id,
           " needs a diameter, a length and a viscosity above zero");
  }
  if (limited) {
    wall = zero_order ? std::clamp(wall, -transfer, transfer)
                      : wall * transfer / (std::abs(wall) + transfer);
  }
  return 4 / pipe.diameter * wall;
}

/// What the models of chlorine need to know how much water each link holds.
inline void check_pipes(const Network& network) {
  check_link_ends(network);
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    check_finite("pipe", link.id, {{"length", link.length}, {"diameter", link.diameter}});
    if (link.length < 0 || link.diameter < 0) reject("pipe ", link.id, " has a negative size");
  }
}

}  // namespace cbsp::water::detail
