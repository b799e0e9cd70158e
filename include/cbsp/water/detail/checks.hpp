#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

/// Users may edit a Network or Hydraulics, so each public entry checks what it is about to read,
/// and no more: a field that only the solver needs may be left out where the flows are given. These
/// are the checks that several stages share. Each throws an InputError.
namespace cbsp::water::detail {

using cbsp::detail::add_warnings;
using cbsp::detail::check_index;
using cbsp::detail::message;
using cbsp::detail::reject;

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
template <class Element>
void check_values(const char* what, const std::vector<double>& values,
                  const std::vector<Element>& owners, Seconds time) {
  if (values.size() != owners.size()) {
    reject("the hydraulics at ", time.count(), " s belong to another network: they have ",
           values.size(), " values of ", what, ", but the network needs ", owners.size());
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    reject("the ", what, " of ", owners[i].id, " at ", time.count(), " s is ", values[i]);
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

}  // namespace cbsp::water::detail
