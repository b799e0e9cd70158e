#pragma once

#include <cbsp/detail/support.hpp>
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

/// Whether the link's setting is a pressure.
inline bool sets_pressure(const Link& link) {
  using enum ValveKind;
  return is_valve(link, prv) || is_valve(link, psv) || is_valve(link, pbv);
}

/// Whether the link can hold a pressure or a flow, whatever the heads at its ends.
inline bool regulates(const Link& link) {
  using enum ValveKind;
  return is_valve(link, prv) || is_valve(link, psv) || is_valve(link, fcv);
}

/// Reports each valve that would fight a tank, a reservoir or another valve for a node's head. A
/// PRV holds the head at its outlet and a PSV at its inlet. No valve of the same kind may touch
/// that node, and no regulator may start at a PRV's outlet or end at a PSV's inlet.
inline void find_valve_conflicts(
    const Network& network, cbsp::detail::FunctionRef<void(Index, const std::string&)> report) {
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

inline bool is_junction(const Node& node) { return node.kind == NodeKind::junction; }

}  // namespace cbsp::water::detail::validate
