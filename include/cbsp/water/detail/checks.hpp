#pragma once

/// \file
/// Users may edit a Network or Hydraulics, so each public entry checks what it is about to read,
/// and no more: a field that only the solver needs may be left out where the flows are given. These
/// are the checks that several stages share, which throw an InputError, and the parts of messages.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water::detail {

template <class T>
concept NodeOrLink = std::same_as<T, Node> || std::same_as<T, Link>;

inline Subject subject_of(const Node& node) { return {Subject::Kind::node, node.id}; }
inline Subject subject_of(const Link& link) { return {Subject::Kind::link, link.id}; }

/// Adds to a list whose items are parted by commas.
inline void add_item(Message& list, const Message& item) {
  list += {list.text().empty() ? "" : ", ", item};
}

/// For a message: "12.5%", with two decimals under 1%.
inline std::string spell_share(double share) {
  const double unit = share < 0.01 ? 100 : 10;
  return message(std::round(100 * unit * share) / unit, '%');
}

struct NamedNumber {
  const char* name;
  double value;
};

/// `kind` and `id` name the owner of the numbers, as in "pipe" and "P1".
inline void check_finite(std::string_view kind, std::string_view id,
                         std::initializer_list<NamedNumber> numbers) {
  for (const auto& [what, value] : numbers) {
    if (std::isfinite(value)) continue;
    reject("the ", what, " of ", kind, id.empty() ? "" : " ", id, " is ", value,
           ": it must be finite");
  }
}

inline void check_link_ends(const Network& network) {
  const Index nodes = std::ssize(network.nodes);
  for (const Link& link : network.links) {
    for (const Index end : {link.from, link.to}) {
      if (end < 0 || end >= nodes) check_index(message("link ", link.id, "'s node"), end, nodes);
    }
  }
}

/// What the models of chlorine need to know how much water each link holds.
inline void check_pipes(const Network& network) {
  check_link_ends(network);
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pipe) continue;
    check_finite("pipe", link.id, {{"length", link.length}, {"diameter", link.diameter}});
    if (link.length < 0 || link.diameter < 0)
      reject("pipe ", subject_of(link), " has a negative size");
  }
}

inline void check_curve(std::string_view kind, std::string_view id, const Curve& curve) {
  for (const Point& point : curve) {
    check_finite(kind, id, {{"curve's x value", point.x}, {"curve's y value", point.y}});
  }
}

/// What turns a tank's head into its volume.
inline void check_tank_shape(const Node& node) {
  const Tank& tank = node.tank;
  check_finite("tank", node.id, {{"elevation", node.elevation}});
  if (!tank.volume_curve.empty()) return check_curve("tank", node.id, tank.volume_curve);
  check_finite("tank", node.id,
               {{"minimum level", tank.min_level},
                {"diameter", tank.diameter},
                {"minimum volume", tank.min_volume}});
}

/// One finite value for each node or link.
template <NodeOrLink Element>
void check_values(const char* what, const std::vector<double>& values,
                  const std::vector<Element>& owners, Seconds time) {
  if (values.size() != owners.size()) {
    reject("the hydraulics at ", time.count(), " s belong to another network: they have ",
           values.size(), " values of ", what, ", but the network needs ", owners.size());
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    reject("the ", what, " of ", subject_of(owners[i]), " at ", time.count(), " s is ", values[i]);
  }
}

/// All but the heads, which no model of chlorine reads.
inline void check_state(const Network& network, const HydraulicState& state) {
  check_values("flow", state.flow, network.links, state.time);
  check_values("demand", state.demand, network.nodes, state.time);
  check_values("volume", state.volume, network.nodes, state.time);
}

inline void check_state_times(const Hydraulics& hydraulics) {
  for (Seconds before{-1}; const HydraulicState& state : hydraulics.states) {
    check_time("time of a hydraulic state", state.time);
    if (state.time <= before) {
      reject("the hydraulics at ", state.time.count(), " s are out of order");
    }
    before = state.time;
  }
}

// Limits far above real use, which turn an absurd request into a quick refusal.

inline constexpr Index max_elements = 5'000'000;  ///< Nodes, and links.
inline constexpr Seconds max_duration = std::chrono::days{3653};
inline constexpr Index max_windows = 100'000;
inline constexpr Index max_hydraulic_steps = 10'000'000;
inline constexpr Index max_rule_steps = 100'000'000;
inline constexpr int max_trials = 10'000;
inline constexpr Index max_result_bytes = Index{4} << 30;

/// How many HydraulicStates of this network fit the limit on memory.
inline Index max_hydraulic_states(const Network& network) {
  constexpr Index overhead = 24;
  const Index values = 3 * std::ssize(network.nodes) + std::ssize(network.links) + overhead;
  return max_result_bytes / (values * Index{sizeof(double)});
}

/// Throws an InputError unless the duration can be cut into windows of one step each.
inline void check_windows(const Network& network, Seconds duration, Seconds step) {
  if (duration < Seconds{0})
    reject("the duration is ", duration.count(), " s: it must be zero or more");
  if (step <= Seconds{0}) reject("the window is ", step.count(), " s: it must be at least 1 s");
  if (duration > max_duration)
    reject("the duration of ", duration.count(), " s is over the limit of ten years");
  if (step > max_duration)
    reject("the window of ", step.count(), " s is over the limit of ten years");
  const Index windows = (duration + step - Seconds{1}) / step;
  const Index limit = std::min(max_windows, max_hydraulic_states(network) - 1);
  if (windows > limit) {
    reject(windows, " windows are over the limit of ", limit,
           limit < max_windows ? " for a network of this size" : "",
           ": shorten the duration or lengthen the window");
  }
}

}  // namespace cbsp::water::detail

/// What makes a network unsolvable. The reader and the solver both ask, since a network need not
/// come from a file. Each `…_fault` gives the cause, or nothing.
namespace cbsp::water::detail::validate {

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
inline void find_valve_conflicts(const Network& network,
                                 FunctionRef<void(Index, const Message&)> report) {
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
        report(k, {"valve ", subject_of(link), " cannot regulate next to ", name(node.kind), ' ',
                   subject_of(node), ": put a pipe between them"});
      } else if (other && other != &link &&
                 (other->valve == link.valve ||
                  (other->valve == ValveKind::prv) == (end == link.from))) {
        report(k, {"valve ", subject_of(link), " conflicts with valve ", subject_of(*other),
                   ", which sets the pressure at ", subject_of(node), ": put a pipe between them"});
      }
    }
  }
}

inline bool watches_head(const Control& control) {
  return control.trigger == Trigger::head_below || control.trigger == Trigger::head_above;
}

inline bool is_of_link(Quantity quantity) {
  return quantity == Quantity::flow || quantity == Quantity::status ||
         quantity == Quantity::setting;
}

inline bool is_junction(const Node& node) { return node.kind == NodeKind::junction; }

}  // namespace cbsp::water::detail::validate
