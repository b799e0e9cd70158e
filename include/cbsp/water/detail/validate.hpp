#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

/// What makes a network unsolvable. The reader and the solver both ask, since a network need not
/// come from a file. Each `…_fault` gives the cause, or nothing.
namespace cbsp::water::detail::validate {

using cbsp::detail::message;
using cbsp::detail::reject;

inline bool positive(double value) { return value > 0 && std::isfinite(value); }
inline bool non_negative(double value) { return value >= 0 && std::isfinite(value); }

inline bool rises(const Curve& curve) {
  return std::ranges::adjacent_find(curve, std::greater_equal{}, &Point::x) == curve.end();
}

inline std::string_view node_fault(const Node& node) {
  if (!std::isfinite(node.elevation)) return "needs a finite elevation";
  if (node.kind != NodeKind::tank) return {};
  const Tank& tank = node.tank;
  if (!(tank.min_level <= tank.initial_level && tank.initial_level <= tank.max_level)) {
    return "needs an initial level between its minimum and maximum levels";
  }
  const Curve& curve = tank.volume_curve;
  if (curve.empty()) {
    if (!positive(tank.diameter)) return "needs a diameter above zero";
    return std::isfinite(curves::tank_volume(tank, tank.max_level)) ? "" : "needs a finite volume";
  }
  if (curve.size() < 2 || !rises(curve) || !std::ranges::is_sorted(curve, {}, &Point::y)) {
    return "needs a volume curve whose levels and volumes rise";
  }
  if (tank.min_level < curve.front().x || tank.max_level > curve.back().x) {
    return "needs a volume curve that covers its minimum and maximum levels";
  }
  return {};
}

inline std::string_view pump_fault(const Link& pump) {
  if (!non_negative(pump.setting)) return "needs a speed of zero or more";
  if (pump.curve.empty()) return positive(pump.power) ? "" : "needs a HEAD curve or a POWER";
  const auto law = curves::fit_power_law(pump.curve);
  const bool falls =
      std::ranges::adjacent_find(pump.curve, std::less_equal{}, &Point::y) == pump.curve.end();
  return falls && (!law || law->valid()) ? "" : "needs a curve whose head falls as the flow rises";
}

inline std::string_view link_fault(const Link& link, HeadLoss formula) {
  if (link.from == link.to) return "starts and ends at the same node";
  if (!rises(link.curve)) return "needs a curve whose x values rise";
  if (link.kind == LinkKind::pump) return pump_fault(link);
  if (!positive(link.diameter)) return "needs a diameter above zero";
  if (!non_negative(link.minor_loss)) return "needs a minor loss of zero or more";
  if (link.kind == LinkKind::valve) {
    const bool curved = link.curve.size() > 1 || (!link.curve.empty() && link.curve[0].x > 0);
    return link.valve != ValveKind::gpv || curved ? "" : "needs a curve of head loss by flow";
  }
  if (!positive(link.length)) return "needs a length above zero";
  const bool smooth = formula == HeadLoss::darcy_weisbach && link.roughness == 0;
  return smooth || positive(link.roughness) ? "" : "needs a roughness above zero";
}

inline bool is_valve(const Link& link, ValveKind kind) {
  return link.kind == LinkKind::valve && link.valve == kind;
}

/// Whether the link can hold a pressure or a flow, whatever the heads at its ends.
inline bool regulates(const Link& link) {
  using enum ValveKind;
  return is_valve(link, prv) || is_valve(link, psv) || is_valve(link, fcv);
}

/// Reports each valve that would fight a tank, a reservoir or another valve for a node's head.
inline void find_valve_conflicts(const Network& network,
                                 const std::function<void(Index, std::string)>& report) {
  std::vector<const Link*> holder(network.nodes.size());
  for (const Link& link : network.links) {
    if (is_valve(link, ValveKind::prv)) holder[link.to] = &link;
    if (is_valve(link, ValveKind::psv)) holder[link.from] = &link;
  }
  for (Index k = 0; k < std::ssize(network.links); ++k) {
    const Link& link = network.links[k];
    if (!regulates(link)) continue;
    for (const Index end : {link.from, link.to}) {
      const Node& node = network.nodes[end];
      const Link* other = holder[end];
      if (node.kind != NodeKind::junction) {
        report(k, message("cannot regulate next to ", name(node.kind), ' ', node.id,
                          ": put a pipe between them"));
      } else if (other && other != &link &&
                 (other->valve == link.valve ||
                  (other->valve == ValveKind::prv) == (end == link.from))) {
        report(k, message("conflicts with valve ", other->id, ", which sets the pressure at ",
                          node.id, ": put a pipe between them"));
      }
    }
  }
}

inline bool is_of_link(Quantity quantity) {
  return quantity == Quantity::flow || quantity == Quantity::status ||
         quantity == Quantity::setting;
}

inline void check_references(const Network& network) {
  using cbsp::detail::check_index;
  const Index nodes = std::ssize(network.nodes), links = std::ssize(network.links);
  const auto check_pattern = [&](std::optional<Index> pattern) {
    if (pattern) check_index("pattern", *pattern, std::ssize(network.patterns));
  };
  for (const Node& node : network.nodes) {
    check_pattern(node.head_pattern);
    for (const Demand& demand : node.demands) check_pattern(demand.pattern);
  }
  for (const Link& link : network.links) {
    for (const Index end : {link.from, link.to}) check_index("a link's node", end, nodes);
    check_pattern(link.speed_pattern);
  }
  for (const Control& control : network.controls) {
    check_index("a control's link", control.action.link, links);
    check_index("a control's node", control.node, nodes);
  }
  for (const Rule& rule : network.rules) {
    for (const Action& action : rule.then_actions) check_index("a rule's link", action.link, links);
    for (const Action& action : rule.else_actions) check_index("a rule's link", action.link, links);
    for (const Premise& premise : rule.premises) {
      check_index("a premise's element", premise.element,
                  is_of_link(premise.quantity) ? links : nodes);
    }
  }
}

inline bool is_junction(const Node& node) { return node.kind == NodeKind::junction; }

/// Throws an InputError for the first fault.
inline void check_network(const Network& network) {
  if (std::ranges::all_of(network.nodes, is_junction))
    reject("the network has no reservoir or tank");
  if (!std::ranges::is_partitioned(network.nodes, is_junction)) {
    reject("the network's junctions must come before its reservoirs and tanks");
  }
  const Times& times = network.times;
  if (std::min({times.hydraulic_step, times.pattern_step, times.rule_step}) <= Seconds{0} ||
      std::min(times.pattern_start, times.start_clock) < Seconds{0}) {
    reject("the network's time steps must be above zero, and its start times zero or more");
  }
  check_references(network);
  for (const Node& node : network.nodes) {
    const std::string_view fault = node_fault(node);
    if (!fault.empty()) reject(name(node.kind), ' ', node.id, ' ', fault);
  }
  for (const Link& link : network.links) {
    const std::string_view fault = link_fault(link, network.hydraulics.head_loss);
    if (!fault.empty()) reject(name(link.kind), ' ', link.id, ' ', fault);
  }
  find_valve_conflicts(network, [&](Index k, const std::string& fault) {
    reject("valve ", network.links[k].id, ' ', fault);
  });
}

}  // namespace cbsp::water::detail::validate
