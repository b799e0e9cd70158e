#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/model/reactions.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

/// Chlorine decay as first-order rates in 1/s. A reaction of another order gets the first-order
/// rate that loses as much at 1 mg/L.
namespace cbsp::water {

/// k = k_b + (4/d) · k_w · k_f / (|k_w| + k_f) for water that moves at `speed`, in m/s. Throws an
/// InputError for a number that is not finite, and for wall decay in a pipe of no size.
inline double pipe_decay(const Network& network, const Link& pipe, double speed) {
  const QualityOptions& quality = network.quality;
  detail::check_reactions(quality);
  detail::check_finite("pipe", pipe.id,
                       {{"bulk decay", pipe.bulk_decay}, {"wall decay", pipe.wall_decay}});
  const double bulk =
      detail::linear_bulk_decay(pipe.bulk_decay, quality.bulk_order, quality.limiting_potential);
  return pipe.wall_decay == 0 ? bulk : bulk + detail::wall_rate(network, pipe, speed);
}

/// The rate in a tank's water. Throws an InputError for a number that is not finite.
inline double tank_decay(const Network& network, const Node& tank) {
  detail::check_reactions(network.quality);
  detail::check_finite("tank", tank.id, {{"bulk decay", tank.tank.bulk_decay}});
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

/// Says so if chlorine does not decay, or nothing supplies any, as in files made for hydraulics
/// alone. Each remedy is a flag of the program, and the member of Chemistry of that name. Results
/// about chlorine at the taps carry these warnings; this gives them before the long work.
inline std::vector<std::string> missing_chemistry_warnings(const Network& network) {
  bool decays = false;
  bool supplied = false;
  for (const Link& link : network.links) decays |= link.bulk_decay != 0 || link.wall_decay != 0;
  for (const Node& node : network.nodes) {
    decays |= node.tank.bulk_decay != 0;
    supplied |= (node.source && node.source->strength > 0) ||
                (node.kind == NodeKind::reservoir && node.initial_quality > 0);
  }
  std::vector<std::string> warnings;
  if (!decays) {
    warnings.emplace_back(
        "chlorine does not decay in this network: give --bulk-decay or --wall-decay");
  }
  if (!supplied) {
    warnings.emplace_back("no reservoir or source supplies chlorine: give --source-chlorine");
  }
  return warnings;
}

/// Replaces what a file says. An empty member keeps the file's values.
struct Chemistry {
  std::optional<double> bulk_decay{};       ///< First order, in every pipe and tank, in 1/s.
  std::optional<double> wall_decay{};       ///< First order, in every pipe, in m/s.
  std::optional<double> source_chlorine{};  ///< In mg/L, at every reservoir in place of its source.
};

/// Writes the chemistry into the network. Throws an InputError for a value that is negative or not
/// finite, and then changes nothing.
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
