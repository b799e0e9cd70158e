#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

/// What the solver needs of a network. Each check throws an InputError for the first fault.
namespace cbsp::water::detail::solver {

inline void check_pattern(const Network& network, std::optional<Index> pattern) {
  if (pattern) check_index("pattern", *pattern, std::ssize(network.patterns));
}

inline void check_node(const Network& network, const Node& node) {
  const std::string_view kind = name(node.kind);
  const std::string_view fault = validate::node_fault(node);
  if (!fault.empty()) reject(kind, ' ', node.id, ' ', fault);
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
  if (!fault.empty()) reject(kind, ' ', link.id, ' ', fault);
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
  validate::find_valve_conflicts(network, [&](Index k, const std::string& fault) {
    reject("valve ", network.links[k].id, ' ', fault);
  });
}

inline void check_steps(const Network& network, Seconds duration) {
  const auto check = [&](std::string_view kind, Seconds step, Index limit) {
    if (duration / step <= limit) return;
    reject(duration / step, ' ', kind, " steps of ", step.count(), " s are over the limit of ",
           limit, ": shorten the duration or lengthen the step");
  };
  check("hydraulic", std::min(network.times.hydraulic_step, network.times.pattern_step),
        max_hydraulic_steps);
  if (!network.rules.empty()) check("rule", network.times.rule_step, max_rule_steps);
}

}  // namespace cbsp::water::detail::solver
