#pragma once

/// \file
/// Checks that the solver can take a network, and makes its first state. Each check throws an
/// InputError for the first fault.

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/losses.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail::solver {

inline void check_pattern(const Network& network, std::optional<Index> pattern) {
  if (pattern) check_index("pattern", *pattern, std::ssize(network.patterns));
}

inline void check_node(const Network& network, const Node& node) {
  const std::string_view kind = name(node.kind);
  const std::string_view fault = validate::node_fault(node);
  if (!fault.empty()) reject(kind, ' ', subject_of(node), ' ', fault);
  check_pattern(network, node.head_pattern);
  for (const Demand& demand : node.demands) {
    check_pattern(network, demand.pattern);
    check_finite(kind, node.id, {{"demand", demand.base}});
  }
  check_finite(kind, node.id, {{"emitter", node.emitter}});
  if (node.kind != NodeKind::tank) return;
  check_tank_shape(node);
  check_finite(kind, node.id,
               {{"minimum level", node.tank.min_level}, {"maximum level", node.tank.max_level}});
}

inline void check_link(const Network& network, const Link& link) {
  const std::string_view kind = name(link.kind);
  check_pattern(network, link.speed_pattern);
  check_curve(kind, link.id, link.curve);
  const std::string_view fault = validate::link_fault(link, network.hydraulics.head_loss);
  if (!fault.empty()) reject(kind, ' ', subject_of(link), ' ', fault);
  if (link.kind == LinkKind::valve) check_finite(kind, link.id, {{"setting", link.setting}});
  if (link.kind != LinkKind::pipe) return;
  check_finite(kind, link.id,
               {{"leak area", link.leak_area}, {"leak expansion", link.leak_expansion}});
}

/// `kind` and `id` name the control or rule.
inline void check_action(const Network& network, std::string_view kind, std::string_view id,
                         const Action& action) {
  check_index(message("a ", kind, "'s link"), action.link, std::ssize(network.links));
  check_finite(kind, id, {{"setting", action.setting.value_or(0)}});
}

inline void check_controls(const Network& network) {
  const Index nodes = std::ssize(network.nodes), links = std::ssize(network.links);
  for (Index number = 0; const Control& control : network.controls) {
    const std::string id = std::to_string(number++);
    check_action(network, "control", id, control.action);
    check_index("a control's node", control.node, nodes);
    check_finite("control", id, {{"value", control.value}});
  }
  for (const Rule& rule : network.rules) {
    // An infinite priority is as good as any.
    if (std::isnan(rule.priority)) check_finite("rule", rule.id, {{"priority", rule.priority}});
    for (const Action& action : rule.then_actions) check_action(network, "rule", rule.id, action);
    for (const Action& action : rule.else_actions) check_action(network, "rule", rule.id, action);
    for (const Premise& premise : rule.premises) {
      check_index("a premise's element", premise.element,
                  validate::is_of_link(premise.quantity) ? links : nodes);
      check_finite("rule", rule.id, {{"value", premise.value}, {"tolerance", premise.tolerance}});
    }
  }
}

inline void check_settings(const Network& network) {
  const HydraulicSettings& settings = network.hydraulics;
  const PressureDriven demand = settings.pressure_driven.value_or(PressureDriven{});
  check_finite("the network", "",
               {{"demand multiplier", settings.demand_multiplier},
                {"minimum pressure", demand.minimum},
                {"required pressure", demand.required},
                {"pressure exponent", demand.exponent},
                {"emitter exponent", settings.emitter_exponent},
                {"accuracy", settings.accuracy},
                {"head error", settings.head_error},
                {"flow change", settings.flow_change},
                {"damping limit", settings.damp_limit},
                {"head tolerance", settings.head_tolerance},
                {"flow tolerance", settings.flow_tolerance},
                {"least gradient", settings.least_gradient},
                {"viscosity", network.viscosity}});
  const Times& times = network.times;
  if (std::min({times.hydraulic_step, times.pattern_step, times.rule_step}) <= Seconds{0} ||
      std::min(times.pattern_start, times.start_clock) < Seconds{0}) {
    reject("the network's time steps must be above zero, and its start times zero or more");
  }
  check_pattern_times(times);
  check_time("start clock time", times.start_clock);
}

/// The patterns' factors are checked as they come into force.
inline void check_network(const Network& network) {
  if (std::ranges::all_of(network.nodes, validate::is_junction))
    reject("the network has no reservoir or tank");
  if (!std::ranges::is_partitioned(network.nodes, validate::is_junction)) {
    reject("the network's junctions must come before its reservoirs and tanks");
  }
  check_settings(network);
  check_link_ends(network);
  check_controls(network);
  for (const Node& node : network.nodes) check_node(network, node);
  for (const Link& link : network.links) check_link(network, link);
  validate::find_valve_conflicts(network, [](Index, const Message& fault) { reject(fault); });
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
