#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/losses.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cbsp::water::detail::solver {

inline Status to_status(LinkStatus status) {
  return status == LinkStatus::closed ? Status::closed
         : status == LinkStatus::open ? Status::open
                                      : Status::active;
}

inline void add_branch(State& state, const Link& link) {
  Branch branch{.from = link.from,
                .to = link.to,
                .kind = link.kind,
                .status = to_status(link.status),
                .regulator = validate::regulates(link),
                .link = &link};
  if (link.kind != LinkKind::pump) {
    branch.flow = curves::circle_area(link.diameter) * units::foot;
    branch.minor = minor_resistance(link.minor_loss, link.diameter);
  } else if (link.curve.empty()) {
    branch.flow = link.setting * cfs;
  } else if (const auto law = curves::fit_power_law(link.curve)) {
    branch.flow = link.setting * law->design_flow;
    branch.law = std::ssize(state.pump_laws);
    state.pump_laws.push_back(*law);
  } else {
    branch.flow = link.setting * (link.curve.front().x + link.curve.back().x) / 2;
  }
  if (link.kind == LinkKind::pipe) {
    branch.resistance = pipe_resistance(link, state.network.hydraulics.head_loss);
  } else if (link.kind == LinkKind::pump || link.status == LinkStatus::active) {
    branch.setting = link.setting;
  }
  if (branch.closed()) branch.flow = no_flow;
  state.branches.push_back(branch);
}

/// A pipe's leak, 0.6·√(2gh)·(area + expansion·h), is shared by the junctions at its ends.
inline void add_leaks(State& state) {
  const double orifice = 0.6 * std::sqrt(2 * 32.2 * units::foot);
  std::vector<double> area(state.junctions), expansion(state.junctions);
  for (const Link& link : state.network.links) {
    if (link.kind != LinkKind::pipe) continue;
    const double share = std::max(link.from, link.to) < state.junctions ? 0.5 : 1;
    for (const Index end : {link.from, link.to}) {
      if (end >= state.junctions) continue;
      area[end] += share * link.leak_area;
      expansion[end] += share * link.leak_expansion;
    }
  }
  for (Index i = 0; i < state.junctions; ++i) {
    const auto add = [&](double size, double exponent) {
      if (size <= 0) return;
      state.outlets.push_back({Outlet::Kind::leak, i, state.network.nodes[i].elevation,
                               orifice * size, exponent, 0.001 * cfs});
    };
    add(area[i], 0.5);
    add(expansion[i], 1.5);
  }
}

inline void add_outlets(State& state) {
  const HydraulicSettings& options = state.network.hydraulics;
  for (Index i = 0; i < state.junctions; ++i) {
    const Node& node = state.network.nodes[i];
    if (node.emitter > 0) {
      state.outlets.push_back(
          {Outlet::Kind::emitter, i, node.elevation, node.emitter, options.emitter_exponent, cfs});
    }
    if (const auto& model = options.pressure_driven; model && !node.demands.empty()) {
      state.outlets.push_back(
          {Outlet::Kind::demand, i, node.elevation + model->minimum, 0, model->exponent});
    }
  }
  add_leaks(state);
}

/// The state before the first solution, with EPANET's first guess of the flows.
inline State initial_state(const Network& network) {
  State state{.network = network,
              .junctions = std::ranges::count_if(network.nodes, validate::is_junction)};
  state.request.resize(state.junctions);
  state.outflow.resize(network.nodes.size());
  for (const Node& node : network.nodes) {
    const Index index = std::ssize(state.head);
    const Tank& tank = node.tank;
    state.head.push_back(node.elevation + (node.kind == NodeKind::tank ? tank.initial_level : 0));
    if (node.kind == NodeKind::reservoir) state.stores.push_back({index});
    if (node.kind != NodeKind::tank) continue;
    state.stores.push_back({index, curves::tank_volume(tank, tank.initial_level),
                            curves::tank_volume(tank, tank.min_level),
                            curves::tank_volume(tank, tank.max_level)});
  }
  state.branches.reserve(network.links.size());
  for (const Link& link : network.links) add_branch(state, link);
  add_outlets(state);
  return state;
}

}  // namespace cbsp::water::detail::solver
