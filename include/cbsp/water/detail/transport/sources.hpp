#pragma once

/// \file
/// The chlorine that enters a network: its own sources, and stations as sources with patterns.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The chlorine that a node starts with and adds.
inline void check_supply(const Network& network, const Node& node) {
  check_finite(name(node.kind), node.id, {{"initial quality", initial_chlorine(network, node)}});
  if (!node.source) return;
  check_finite("the source at", node.id, {{"strength", node.source->strength}});
  if (const std::optional<Index> pattern = node.source->pattern) {
    check_index("a source's pattern", *pattern, std::ssize(network.patterns));
  }
}

/// The water that leaves a node whose source has that strength now, by EPANET's rules.
/// A reservoir's source replaces its own chlorine for as long as it adds any.
inline double after_source(const Node& node, double strength, const Outlet& outlet, double water) {
  const SourceKind kind = node.source->kind;
  if (kind == SourceKind::setpoint) return std::max(water, strength);
  double added = strength;
  if (kind == SourceKind::mass) added /= litres_per_m3 * outlet.outflow;
  if (kind == SourceKind::concentration && node.kind == NodeKind::junction) {
    added *= std::max(-outlet.demand, 0.0) / outlet.outflow;
  }
  return node.kind == NodeKind::reservoir && added != 0 ? added : water + added;
}

/// The chlorine that a network starts with, and its sources through time. It refers to the network.
class Supply {
 public:
  explicit Supply(const Network& network) : network_{network}, strength_(network.nodes.size()) {
    for (const Node& node : network.nodes) {
      check_supply(network, node);
      if (node.source) nodes.push_back(std::ssize(initial));
      initial.push_back(initial_chlorine(network, node));
    }
  }

  /// Takes the strengths of that time, and returns until when they hold.
  Seconds set_time(Seconds now) {
    for (const Index node : nodes) {
      const Source& source = *network_.nodes[node].source;
      strength_[node] = source.strength * pattern_factor(network_, source.pattern, now);
    }
    const Times& clock = network_.times;
    return now + clock.pattern_step - (now + clock.pattern_start) % clock.pattern_step;
  }

  double operator()(const Outlet& outlet, double water) const {
    const Node& node = network_.nodes[outlet.node];
    return node.source ? after_source(node, strength_[outlet.node], outlet, water) : water;
  }

  std::vector<double> initial{};  ///< By node.
  std::vector<Index> nodes{};     ///< Those that have a source.

 private:
  const Network& network_;
  std::vector<double> strength_;
};

inline bool has_set_point(const Node& node) {
  return node.source && node.source->kind == SourceKind::setpoint &&
         node.kind != NodeKind::reservoir;
}

/// An existing station that the file has as a set point stays one, and gets no dose.
inline bool keeps_set_point(const Network& network, std::span<const Index> existing, Index node) {
  return has_set_point(network.nodes[node]) && std::ranges::count(existing, node) > 0;
}

inline constexpr double max_pattern_factors = 1e7;

/// Whether a station there keeps the node's source, as the chlorine of the water that it doses.
inline bool keeps_source(const Node& node) {
  return node.kind == NodeKind::reservoir && node.source && node.source->kind != SourceKind::mass;
}

/// The network without the sources that these stations replace, each of which gets a warning.
inline Network without_sources(Network network, std::span<const Index> stations,
                               std::vector<Warning>* warnings = nullptr) {
  for (const Index station : stations) {
    Node& node = network.nodes[station];
    if (!node.source || keeps_source(node)) continue;
    node.source.reset();
    if (warnings == nullptr) continue;
    warnings->push_back(
        {"source_replaced",
         {"the station at ", subject_of(node), " replaces the source that is there"}});
  }
  return network;
}

/// What a reservoir with a station supplies by itself.
inline double own_chlorine(const Network& network, const Node& reservoir, Seconds time) {
  const double own = initial_chlorine(network, reservoir);
  if (!keeps_source(reservoir)) return own;
  const Source& source = *reservoir.source;
  return after_source(reservoir, source.strength * pattern_factor(network, source.pattern, time),
                      {}, own);
}

inline void check_stations(const Network& network, const std::vector<Index>& stations) {
  for (const Index node : stations) {
    check_index("station", node, std::ssize(network.nodes));
    if (std::ranges::count(stations, node) == 1) continue;
    reject("node ", subject_of(network.nodes[node]), " is named as a station twice");
  }
}

inline std::string unused_pattern_id(const Network& network) {
  for (int number = 1;; ++number) {
    std::string id = "dose" + std::to_string(number);
    if (std::ranges::count(network.patterns, id, &Pattern::id) == 0) return id;
  }
}

/// Gives the node a source whose pattern holds the doses. The interval must be a multiple of the
/// pattern step.
inline void add_station(Network& network, Index station, const std::vector<double>& doses,
                        Seconds interval) {
  // In EPANET a reservoir's source ignores a factor of 0.
  constexpr double least_factor = 1e-6;
  Node& node = network.nodes[station];
  const bool reservoir = node.kind == NodeKind::reservoir;
  if (reservoir) check_supply(network, node);
  const Seconds step = network.times.pattern_step;
  Index count = std::ssize(doses) * (interval / step);
  // The pattern holds a reservoir's own source too, and so must repeat when that does.
  if (keeps_source(node) && node.source->pattern)
    count = std::lcm(
        count, std::max<Index>(1, std::ssize(network.patterns[*node.source->pattern].factors)));
  if (static_cast<double>(count) > max_pattern_factors)
    reject("the doses at ", subject_of(node), " and its own source repeat together too seldom");
  std::vector<double> factors(count);
  for (Index i = 0; i < count; ++i) {
    const double dose = doses[i * step / interval % std::ssize(doses)];
    if (!(std::isfinite(dose) && dose >= 0)) {
      reject("a dose at ", subject_of(node), " is ", dose, " mg/L: it must be 0 or more");
    }
    factors[(i + network.times.pattern_start / step) % count] =
        reservoir ? std::max(least_factor, own_chlorine(network, node, i * step) + dose) : dose;
  }
  node.source = Source{reservoir ? SourceKind::concentration : SourceKind::flow_paced, 1,
                       std::ssize(network.patterns)};
  network.patterns.push_back({unused_pattern_id(network), std::move(factors)});
}

}  // namespace cbsp::water::detail
