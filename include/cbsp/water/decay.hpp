#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

/// Chlorine decay as first-order rates in 1/s. A reaction of another order gets the first-order
/// rate that loses as much at 1 mg/L.
namespace cbsp::water {

namespace detail {

/// At 1 mg/L every power of the concentration is 1, and only a limiting potential remains.
inline double linear_bulk_decay(double coefficient, double order, double limit) {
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

}  // namespace detail

/// k = k_b + (4/d) · k_w · k_f / (|k_w| + k_f) for water that moves at `speed`, in m/s.
inline double pipe_decay(const Network& network, const Link& pipe, double speed) {
  const QualityOptions& quality = network.quality;
  const double bulk =
      detail::linear_bulk_decay(pipe.bulk_decay, quality.bulk_order, quality.limiting_potential);
  if (pipe.wall_decay == 0) return bulk;
  constexpr double mg_per_m3 = 1000;
  double wall = quality.wall_order == 0 ? pipe.wall_decay / mg_per_m3 : pipe.wall_decay;
  if (network.diffusivity > 0) {
    const double transfer = detail::wall_transfer(network, pipe, speed);
    wall = quality.wall_order == 0 ? std::clamp(wall, -transfer, transfer)
                                   : wall * transfer / (std::abs(wall) + transfer);
  }
  return bulk + 4 / pipe.diameter * wall;
}

inline double tank_decay(const Network& network, const Node& tank) {
  return detail::linear_bulk_decay(tank.tank.bulk_decay, network.quality.tank_order,
                                   network.quality.limiting_potential);
}

/// Names each part of the network's chemistry that the linear model simplifies.
inline std::vector<std::string> linearisation_warnings(const Network& network) {
  using cbsp::detail::message;
  std::vector<std::string> warnings;
  const auto check_order = [&](const char* reaction, double order, bool reacts) {
    if (!reacts || order == 1) return;
    warnings.push_back(
        message("the ", reaction, " reaction of order ", order, " is linearised at 1 mg/L"));
  };
  const auto any_pipe = [&](double Link::* rate) {
    return std::ranges::any_of(network.links, [&](const Link& link) { return link.*rate != 0; });
  };
  const bool in_tanks = std::ranges::any_of(
      network.nodes, [](const Node& node) { return node.tank.bulk_decay != 0; });
  check_order("bulk", network.quality.bulk_order, any_pipe(&Link::bulk_decay));
  check_order("wall", network.quality.wall_order, any_pipe(&Link::wall_decay));
  check_order("tank", network.quality.tank_order, in_tanks);
  if (network.quality.limiting_potential != 0 && (in_tanks || any_pipe(&Link::bulk_decay))) {
    warnings.push_back(message("the reaction with a limiting potential of ",
                               network.quality.limiting_potential,
                               " mg/L is linearised at 1 mg/L"));
  }
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::tank || node.tank.mixing == Mixing::complete) continue;
    const char* model = node.tank.mixing == Mixing::two_compartments     ? "2COMP"
                        : node.tank.mixing == Mixing::first_in_first_out ? "FIFO"
                                                                         : "LIFO";
    warnings.push_back(message("tank ", node.id, " (", model, ") is treated as completely mixed"));
  }
  return warnings;
}

/// Replaces what a file says. An empty member keeps the file's values.
struct Chemistry {
  std::optional<double> bulk_decay{};       ///< First order, in every pipe and tank, in 1/s.
  std::optional<double> wall_decay{};       ///< First order, in every pipe, in m/s.
  std::optional<double> source_chlorine{};  ///< In mg/L, at every reservoir in place of its source.
};

inline void apply_chemistry(Network& network, const Chemistry& chemistry) {
  for (const auto& value :
       {chemistry.bulk_decay, chemistry.wall_decay, chemistry.source_chlorine}) {
    if (value && !(std::isfinite(*value) && *value >= 0)) {
      cbsp::detail::reject("a decay rate or concentration is ", *value, ": it must be 0 or more");
    }
  }
  for (Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    link.bulk_decay = chemistry.bulk_decay.value_or(link.bulk_decay);
    link.wall_decay = chemistry.wall_decay.value_or(link.wall_decay);
  }
  for (Node& node : network.nodes) {
    if (node.kind == NodeKind::tank) {
      node.tank.bulk_decay = chemistry.bulk_decay.value_or(node.tank.bulk_decay);
    } else if (node.kind == NodeKind::reservoir && chemistry.source_chlorine) {
      node.initial_quality = *chemistry.source_chlorine;
      node.source.reset();
    }
  }
  if (chemistry.bulk_decay) {
    network.quality.bulk_order = network.quality.tank_order = 1;
    network.quality.limiting_potential = 0;
  }
  if (chemistry.wall_decay) network.quality.wall_order = 1;
}

}  // namespace cbsp::water
