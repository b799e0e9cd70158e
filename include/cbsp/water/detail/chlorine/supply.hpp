#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/model/substance.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

/// The chlorine that enters a network.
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

}  // namespace cbsp::water::detail
