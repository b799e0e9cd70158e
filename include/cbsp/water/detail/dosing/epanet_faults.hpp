#pragma once

#include <cbsp/detail/text/number.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/chlorine/tank_water.hpp>
#include <cbsp/water/detail/inp/repairs.hpp>
#include <cbsp/water/detail/units.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Whether EPANET 2.3 finds that tank's head a hair under its top when it is full, and so goes on
/// filling it. This repeats its arithmetic, in feet and from the file's own numbers.
inline bool misses_full(const Network& network, const Node& node) {
  const double unit = network.metric ? 1 : units::foot;
  const double foot = network.metric ? units::foot : 1;
  const auto typed = [](double value) {
    double read = 0;
    return cbsp::detail::read_double(inp::spell_number(value), read) == std::errc{} ? read : value;
  };
  // A fused multiply-add would round otherwise.
  const auto product = [](double a, double b) -> double {
    const volatile double result = a * b;
    return result;
  };
  const auto area = [&](double width) { return product(std::numbers::pi * (width * width), 0.25); };
  const double cubic_foot = foot * foot * foot;
  const double floor = typed(node.elevation / unit) / foot;
  const double low = typed(node.tank.min_level / unit);
  const double high = typed(node.tank.max_level / unit);
  if (!node.tank.volume_curve.empty()) {
    Curve curve = node.tank.volume_curve;
    for (auto& [level, volume] : curve) {
      level = typed(level / unit);
      volume = typed(volume / (unit * unit * unit));
    }
    const auto look_up = [&](double at, double Point::* x, double Point::* y) {
      const auto above = std::ranges::lower_bound(curve, at, {}, x);
      if (above == curve.begin() || above == curve.end())
        return (above == curve.end() ? curve.back() : *above).*y;
      const Point& a = above[-1];
      const Point& b = *above;
      return b.*y - (b.*x - at) * (b.*y - a.*y) / (b.*x - a.*x);
    };
    const double full = product(look_up(high, &Point::x, &Point::y) / cubic_foot, cubic_foot);
    return floor + look_up(full, &Point::y, &Point::x) / foot < floor + high / foot;
  }
  const double width = typed(node.tank.diameter / unit);
  const double least = node.tank.min_volume > 0 ? typed(node.tank.min_volume / (unit * unit * unit))
                                                : product(area(width), low);
  const double most = least + product(area(width), high - low);
  return floor + low / foot + (most / cubic_foot - least / cubic_foot) / area(width / foot) <
         floor + high / foot;
}

/// The states in which a link's flow reverses after a standstill.
inline std::vector<Index> reversals_from_rest(const Hydraulics& hydraulics, Index link) {
  std::vector<Index> states;
  double last = 0;  // The latest flow that was one.
  bool stood = false;
  for (Index k = 0; k + 1 < std::ssize(hydraulics.states); ++k) {
    const double flow = hydraulics.states[k].flow[link];
    const bool stands = std::abs(flow) < stagnant_flow;
    if (!stands && stood && flow * last < 0) states.push_back(k);
    stood = stands;
    if (!stands) last = flow;
  }
  return states;
}

/// EPANET takes a FIFO or LIFO tank to overflow throughout if it is full at the end of the run, and
/// else never. This is not imitated, so there is a warning wherever it applies.
inline std::vector<std::string> layered_tank_warnings(const Network& network,
                                                      const Hydraulics& hydraulics) {
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < network.nodes.size(); ++i) {
    const Node& node = network.nodes[i];
    const bool fifo = node.tank.mixing == Mixing::first_in_first_out;
    if (node.kind != NodeKind::tank || (!fifo && node.tank.mixing != Mixing::last_in_first_out))
      continue;
    const auto is_full = [&, full = (1 - 1e-6) * tank_capacity(node)](const HydraulicState& state) {
      return state.volume[i] >= full;
    };
    const bool spills =
        fifo && node.tank.overflows && std::ranges::any_of(hydraulics.states, is_full);
    if (!spills && !is_full(hydraulics.states.back())) continue;
    warnings.push_back(message("EPANET will not confirm the shares that depend on tank ", node.id,
                               ". It takes a ", fifo ? "FIFO" : "LIFO",
                               spills
                                   ? " tank that overflows at times to do so always or never: stop "
                                     "its inflow below the top"
                                   : " tank that is full when the run ends to overflow throughout: "
                                     "choose a --duration that ends while it is not full",
                               ", or check with another mixing model."));
  }
  return warnings;
}

/// The elements on which each known fault of EPANET 2.3.5 acts, the weightiest first.
struct EpanetFaults {
  std::vector<Index> check_valves{};  ///< It gives such a pipe no volume.
  std::vector<Index> pumps{};         ///< It converts a metric POWER twice.
  std::vector<Index> reversals{};     ///< After a standstill, it gives the wrong end's water.
  std::vector<Index> tanks{};         ///< It goes on filling them when they are full.

  static EpanetFaults in(const Network& network, const Hydraulics& hydraulics) {
    const std::vector<HydraulicState>& states = hydraulics.states;
    const auto by_weight = [](const std::vector<double>& weights) {
      std::vector<Index> chosen = indices_of(weights);
      std::erase_if(chosen, [&](Index i) { return !(weights[i] > 0); });
      std::ranges::sort(chosen, {}, [&](Index i) { return std::pair{-weights[i], i}; });
      return chosen;
    };
    std::vector<double> volumes;
    std::vector<double> powers;
    std::vector<double> turned(network.links.size());
    for (Index i = 0; const Link& link : network.links) {
      volumes.push_back(link.check_valve ? pipe_volume(link) : 0);
      powers.push_back(
          network.metric && link.kind == LinkKind::pump && link.curve.empty() ? link.power : 0);
      for (const Index k : reversals_from_rest(hydraulics, i)) {
        const auto span = static_cast<double>((states[k + 1].time - states[k].time).count());
        turned[i] += std::min(pipe_volume(link), std::abs(states[k].flow[i]) * span);
      }
      ++i;
    }
    std::vector<double> times_full(network.nodes.size());
    for (Index i = 0; i < std::ssize(network.nodes); ++i) {
      const Node& node = network.nodes[i];
      if (node.kind != NodeKind::tank) continue;
      const double full = (1 - 1e-6) * tank_capacity(node);
      if (node.tank.overflows || !misses_full(network, node)) continue;
      for (const HydraulicState& state : states) times_full[i] += state.volume[i] >= full ? 1 : 0;
    }
    return {by_weight(volumes), by_weight(powers), by_weight(turned), by_weight(times_full)};
  }

  bool change_flows() const { return !pumps.empty() || !tanks.empty(); }
  bool empty() const { return !change_flows() && check_valves.empty() && reversals.empty(); }

  /// One for each fault, of which some may be empty.
  std::array<EpanetFaults, 4> apart() const {
    return {{{.check_valves = check_valves},
             {.pumps = pumps},
             {.reversals = reversals},
             {.tanks = tanks}}};
  }

  /// What EPANET does wrong, and the way round it.
  std::string spell(const Network& network) const {
    std::string text;
    const auto add = [&](const char* before, const auto& elements, const std::vector<Index>& chosen,
                         const char* after) {
      if (!chosen.empty()) text += before + spell_some(elements, chosen) + after;
    };
    add(" It gives a pipe with a check valve no volume and no decay (", network.links, check_valves,
        "): put the valve on a short pipe of its own.");
    add(" Its version 2.3 gives a pump with a metric POWER 1.341 times that power (", network.links,
        pumps, "): use a head curve, or version 2.2.");
    add(" Where a flow reverses after a standstill, it gives out the water of the pipe's wrong end "
        "(",
        network.links, reversals, "): split the pipe into shorter ones.");
    add(" A rounding error makes it go on filling a full tank (", network.nodes, tanks,
        "): change the tank's highest level a little.");
    return text;
  }
};

}  // namespace cbsp::water::detail
