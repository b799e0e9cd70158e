#pragma once

/// \file
/// The factors of one link and one node in a window's model.

#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

namespace cbsp::water::detail {

/// A link's states in one window, from upstream down: x'[k] = stay · x[k] + pass · x[k−1].
struct LinkCells {
  Index link = 0;
  Index upstream = 0;
  Index downstream = 0;
  double flow = 0;       ///< 0 if it is stagnant.
  bool instant = false;  ///< A flowing pump or valve: it takes its upstream node's next value.
  Index first = 0;       ///< Its first state in the model.
  Index states = 1;
  double cells = 1;  ///< More than `states` if the last state lumps the cells beyond the horizon.
  double stay = 1;
  double pass = 0;
  double last_stay = 1;  ///< The last state has factors of its own, since it may be such a lump.
  double last_pass = 0;

  Index last() const { return first + states - 1; }
  double inlet_pass() const { return states == 1 ? last_pass : pass; }
};

/// The explicit upwind scheme, with as many cells as a Courant number of at most 1 allows.
inline LinkCells divide_link(const Network& network, Index index, double flow, double step,
                             Index horizon) {
  const Link& link = network.links[index];
  LinkCells part{.link = index,
                 .upstream = flow < 0 ? link.to : link.from,
                 .downstream = flow < 0 ? link.from : link.to,
                 .flow = std::abs(flow) < stagnant_flow ? 0 : std::abs(flow)};
  if (link.kind != LinkKind::pipe) {
    part.instant = part.flow > 0;
    part.last_stay = part.instant ? 0 : 1;
    return part;
  }
  const double speed = part.flow / (std::numbers::pi / 4 * (link.diameter * link.diameter));
  const double survival = std::exp(-pipe_decay(network, link, speed) * step);
  part.last_stay = survival;
  if (part.flow == 0) return part;

  part.cells = std::max(1.0, std::floor(link.length / (speed * step)));
  const double courant = std::min(1.0, speed * step * part.cells / link.length);
  const double beyond = part.cells - static_cast<double>(horizon);
  const double last_courant = beyond > 0 ? courant / beyond : courant;
  part.states = beyond > 0 ? horizon + 1 : static_cast<Index>(part.cells);
  part.stay = survival * (1 - courant);
  part.pass = survival * courant;
  part.last_stay = survival * (1 - last_courant);
  part.last_pass = survival * last_courant;
  return part;
}

/// A node's next value is stay · itself + per_flow · Σ flow · what arrives + dose · its input.
struct NodeMix {
  double stay = 1;
  double per_flow = 0;
  double dose = 1;
};

struct NodeFlows {
  double in = 0;
  double out = 0;
};

inline NodeMix mix_node(const Network& network, const HydraulicState& state, Index index,
                        NodeFlows flows, double step, std::optional<double> booster_flow) {
  const Node& node = network.nodes[index];
  if (node.kind == NodeKind::reservoir) return {};
  NodeMix mix;
  if (node.kind == NodeKind::tank) {
    const double kept = std::max(0.0, state.volume[index] - flows.out * step);
    const double volume = kept + flows.in * step;
    mix.stay = std::exp(-tank_decay(network, node) * step) * (volume > 0 ? kept / volume : 1);
    mix.per_flow = volume > 0 ? step / volume : 0;
  } else {
    const double through = flows.in + std::max(0.0, -state.demand[index]);
    if (through < stagnant_flow) return {.dose = 0};
    mix = {.stay = 0, .per_flow = 1 / through};
  }
  if (booster_flow) mix.dose = *booster_flow * mix.per_flow;
  return mix;
}

}  // namespace cbsp::water::detail
