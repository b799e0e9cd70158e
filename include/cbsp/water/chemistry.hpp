#pragma once

/// \file
/// Gives a network another chemistry than its file's, and tells what its chemistry means to the
/// models.

#include <cbsp/detail/support.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water {

/// The water of one source.
struct SourceWater {
  std::string node{};     ///< The ID of a reservoir, a well or a tank.
  Reactants reactants{};  ///< In place of the network's.
};

/// Replaces what a file says. An empty member keeps the file's values.
struct Chemistry {
  std::optional<double> bulk_decay{};  ///< First order, in every pipe and tank, in 1/s.
  std::optional<double> wall_decay{};  ///< First order, in every pipe, in m/s.
  /// In mg/L, at every reservoir and negative demand in place of its source. Without either, the
  /// tanks start with it. What the file says of age, a tracer or another substance is dropped,
  /// apart from its decay.
  std::optional<double> source_chlorine{};

  /// In place of all bulk decay, and so not together with `bulk_decay`. The members below need
  /// them.
  std::optional<Reactants> reactants{};
  std::optional<double> thm_yield{};          ///< As in QualityOptions.
  std::optional<double> temperature{};        ///< As in QualityOptions.
  std::optional<double> activation_energy{};  ///< As in QualityOptions.
  std::vector<SourceWater> source_water{};    ///< With at most six other pairs of rates.
};

namespace detail {

/// Chlorine does not grow, so another substance's growth ends where chlorine takes its place.
inline Chemistry without_growth(const Network& network, Chemistry chemistry) {
  if (!chemistry.source_chlorine || !names_other_substance(network.quality)) return chemistry;
  const auto stop = [](std::optional<double>& given, double decay) {
    if (decay < 0 && !given) given = 0;
  };
  for (const Link& link : network.links) {
    stop(chemistry.bulk_decay, link.bulk_decay);
    stop(chemistry.wall_decay, link.wall_decay);
  }
  for (const Node& node : network.nodes) stop(chemistry.bulk_decay, node.tank.bulk_decay);
  if (chemistry.reactants) chemistry.bulk_decay.reset();
  return chemistry;
}

/// The network with each coefficient of decay, and each reactant's rate, so many times as large.
inline Network with_decay_times(Network network, double factor) {
  const auto scale = [&](double& decay) { decay *= decay > 0 ? factor : 1; };
  const auto hasten = [&](std::optional<Reactants>& water) {
    if (!water) return;
    scale(water->fast_rate);
    scale(water->slow_rate);
  };
  hasten(network.quality.reactants);
  for (Node& node : network.nodes) {
    scale(node.tank.bulk_decay);
    hasten(node.reactants);
  }
  for (Link& link : network.links) {
    scale(link.bulk_decay);
    scale(link.wall_decay);
  }
  return network;
}

inline void supply_chlorine(Network& network, double chlorine) {
  QualityOptions& quality = network.quality;
  const bool other = quality.kind == QualityKind::chemical && names_other_substance(quality);
  const bool afresh = other || tracks_no_mass(quality);
  const NodeKind feeder = feeder_kind(network);
  for (Node& node : network.nodes) {
    if (afresh) node.initial_quality = 0;
    if (other || node.kind == NodeKind::reservoir) node.source.reset();
    if (node.kind == feeder) node.initial_quality = chlorine;
    if (is_well(network, node)) node.source = Source{SourceKind::concentration, chlorine};
  }
  if (afresh) quality.kind = QualityKind::none;
}

inline void set_decay(Network& network, std::optional<double> bulk, std::optional<double> wall) {
  for (Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    link.bulk_decay = bulk.value_or(link.bulk_decay);
    link.wall_decay = wall.value_or(link.wall_decay);
  }
  for (Node& node : network.nodes) {
    if (node.kind == NodeKind::tank) node.tank.bulk_decay = bulk.value_or(node.tank.bulk_decay);
  }
  QualityOptions& quality = network.quality;
  if (bulk) {
    quality.bulk_order = quality.tank_order = 1;
    quality.limiting_potential = 0;
  }
  if (wall) quality.wall_order = 1;
}

/// The network with the chemistry's reactants and all that goes with them, checked.
inline Network with_reactants(Network network, const Chemistry& chemistry) {
  QualityOptions& quality = network.quality;
  if (chemistry.bulk_decay && chemistry.reactants) {
    reject(Option{"reactants"}, " take the place of ", Option{"bulk_decay"},
           ": give only one of them");
  }
  if (chemistry.bulk_decay) {
    quality.reactants.reset();
    for (Node& node : network.nodes) node.reactants.reset();
  }
  if (chemistry.reactants) {
    quality.reactants = chemistry.reactants;
    set_decay(network, 0, std::nullopt);
  }
  for (const auto& [option, given] :
       {std::pair{"thm_yield", chemistry.thm_yield.has_value()},
        {"temperature", chemistry.temperature.has_value()},
        {"activation_energy", chemistry.activation_energy.has_value()},
        {"source_water", !chemistry.source_water.empty()}}) {
    if (given && !quality.reactants) {
      reject(Option{option}, " needs ", Option{"reactants"}, ", which ", bottle_command(),
             " finds from a bottle test");
    }
  }
  quality.thm_yield = chemistry.thm_yield.value_or(quality.thm_yield);
  quality.temperature = chemistry.temperature.value_or(quality.temperature);
  if (chemistry.activation_energy) quality.activation_energy = chemistry.activation_energy;
  if (!chemistry.source_water.empty()) {
    const NodeLookup lookup{network};
    for (const auto& [id, water] : chemistry.source_water) {
      Node& node = network.nodes[lookup.at(id)];
      if (node.kind == NodeKind::junction && !is_well(network, node)) {
        reject("junction ", subject_of(node),
               " is given a water of its own, but has no negative demand");
      }
      node.reactants = water;
    }
  }
  check_reactants(network);
  return network;
}

}  // namespace detail

/// Writes the chemistry into the network. Throws an InputError for a value that is negative or not
/// finite, for members that do not go together and for an unknown source, and then changes nothing.
inline void apply_chemistry(Network& network, const Chemistry& chemistry) {
  for (const auto& value :
       {chemistry.bulk_decay, chemistry.wall_decay, chemistry.source_chlorine}) {
    if (value && !(std::isfinite(*value) && *value >= 0)) {
      detail::reject("a decay rate or concentration is ", *value, ": it must be 0 or more");
    }
  }
  // A copy, unlike a move, leaves references to nodes and links valid.
  const Network reacting = detail::with_reactants(network, chemistry);
  network = reacting;
  const Chemistry given = detail::without_growth(network, chemistry);
  const bool keeps_rates = std::ranges::any_of(network.links, [&](const Link& link) {
    return (!given.bulk_decay && link.bulk_decay != 0) ||
           (!given.wall_decay && link.wall_decay != 0);
  });
  network.quality.decay_stated |= chemistry.bulk_decay || chemistry.reactants;
  detail::set_decay(network, given.bulk_decay, given.wall_decay);
  if (given.source_chlorine) detail::supply_chlorine(network, *given.source_chlorine);
  // The name of another substance stays for as long as its rates may.
  if (network.quality.kind == QualityKind::none &&
      (network.quality.decay_stated || chemistry.wall_decay > 0) && !keeps_rates)
    network.quality.chemical.clear();
}

// The Gramians' model takes decay as first-order rates in 1/s. A reaction of another order gets the
// rate that loses as much at 1 mg/L or, if it has stopped there, its rate where it does run.
// Reactants get the rate of fresh water.

/// The first-order rate k = k_b + (4/d) · k_w · k_f / (|k_w| + k_f) for water that moves at
/// `speed`, in m/s. Throws an InputError for a number that is not finite, and for wall decay in a
/// pipe of no size.
inline double pipe_decay(const Network& network, const Link& pipe, double speed) {
  const QualityOptions& quality = network.quality;
  detail::check_reactions(quality);
  detail::check_finite("pipe", pipe.id,
                       {{"bulk decay", pipe.bulk_decay}, {"wall decay", pipe.wall_decay}});
  const double bulk =
      detail::linear_bulk_decay(pipe.bulk_decay, quality.bulk_order, quality.limiting_potential) +
      detail::fresh_water_decay(quality);
  return pipe.wall_decay == 0 ? bulk : bulk + detail::wall_rate(network, pipe, speed);
}

/// The first-order rate in a tank's water. Throws an InputError for a number that is not finite.
inline double tank_decay(const Network& network, const Node& tank) {
  detail::check_reactions(network.quality);
  detail::check_finite("tank", tank.id, {{"bulk decay", tank.tank.bulk_decay}});
  return detail::linear_bulk_decay(tank.tank.bulk_decay, network.quality.tank_order,
                                   network.quality.limiting_potential) +
         detail::fresh_water_decay(network.quality);
}

/// Names each part of the network's chemistry that the Gramians' model simplifies.
inline std::vector<Warning> linearisation_warnings(const Network& network) {
  std::vector<Warning> warnings = detail::reactant_warnings(network.quality);
  if (network.quality.reactants) {
    warnings.push_back({"reactants_linearised",
                        {"a placement linearises each window about the reactants that are "
                         "simulated without stations, and so does not see a dose use them up. ",
                         Option{.command = "plan", .in_cpp = "plan_stations"}, " does."}});
  }
  const auto check_order = [&](const char* reaction, double order, bool reacts) {
    if (!reacts || order == 1) return;
    warnings.push_back(
        {detail::message(reaction, "_order_linearised"),
         {"the ", reaction, " reaction of order ", order, " is linearised at 1 mg/L"}});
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
    const double limit = network.quality.limiting_potential;
    const bool stops = detail::stops_at_1(1, network.quality.bulk_order, limit);
    warnings.push_back({stops ? "limit_linearised_where_it_runs" : "limit_linearised",
                        {"the reaction with a limiting potential of ", limit, " mg/L is linearised",
                         stops ? " where it runs" : " at 1 mg/L"}});
  }
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::tank || node.tank.mixing == Mixing::complete) continue;
    const char* model = node.tank.mixing == Mixing::two_compartments     ? "2COMP"
                        : node.tank.mixing == Mixing::first_in_first_out ? "FIFO"
                                                                         : "LIFO";
    warnings.push_back(
        {"ignored_mixing_" + detail::lower_case(model),
         {"tank ", detail::subject_of(node), " (", model, ") is treated as completely mixed"}});
  }
  return warnings;
}

/// Says so if chlorine does not decay, grows, or has no supply, and if the file is about another
/// substance. The options that mend it are members of Chemistry.
/// A simulation carries these warnings. Plans, doses and coverage throw an InputError for them, but
/// for a missing supply only if the file is about age or a tracer and its decay is not stated.
inline std::vector<Warning> missing_chemistry_warnings(const Network& network) {
  std::vector<Warning> warnings = detail::reactant_warnings(network.quality);
  detail::add_warnings(warnings, detail::chemistry_faults(network));
  if (!detail::is_supplied(network)) warnings.push_back(detail::no_supply_warning(network));
  return warnings;
}

}  // namespace cbsp::water
