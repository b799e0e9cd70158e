#pragma once

/// \file
/// Finds where the faults of EPANET 2.3.5 and EPANET-MSX 2.0 would act on a network.

#include <cbsp/detail/text/number.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/detail/hydraulics/simulation.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/tanks.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <optional>
#include <system_error>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// How far above the head of a tank's highest or lowest `level` EPANET finds the tank when it has
/// that level's volume. It allows for no rounding, so a full tank under 0 goes on filling, and an
/// empty one over 0 goes on giving. This repeats its arithmetic, in feet and from the file's own
/// numbers.
inline double rounding_of_head(const Network& network, const Node& node, double level) {
  const double unit = network.metric ? 1 : units::foot;
  const double foot = network.metric ? units::foot : 1;
  const auto typed = [](double value) {
    double read = 0;
    return read_double(inp::spell_number(value), read) == std::errc{} ? read : value;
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
  const double high = typed(level / unit);
  if (!node.tank.volume_curve.empty()) {
    Curve curve = node.tank.volume_curve;
    for (auto& [height, volume] : curve) {
      height = typed(height / unit);
      volume = typed(volume / (unit * unit * unit));
    }
    const double full = product(curves::interpolate(curve, high) / cubic_foot, cubic_foot);
    return floor + curves::interpolate(curve, full, &Point::y, &Point::x) / foot -
           (floor + high / foot);
  }
  const double width = typed(node.tank.diameter / unit);
  const double least = node.tank.min_volume > 0 ? typed(node.tank.min_volume / (unit * unit * unit))
                                                : product(area(width), low);
  const double most = least + product(area(width), high - low);
  return floor + low / foot + (most / cubic_foot - least / cubic_foot) / area(width / foot) -
         (floor + high / foot);
}

inline bool is_layered(const Node& node) {
  return node.kind == NodeKind::tank && (node.tank.mixing == Mixing::first_in_first_out ||
                                         node.tank.mixing == Mixing::last_in_first_out);
}

inline bool is_full(const Network& network, const HydraulicState& state, Index tank) {
  return state.volume[tank] >= (1 - 1e-6) * tank_capacity(network.nodes[tank]);
}

inline bool spills(const Network& network, const Hydraulics& flows, Index node) {
  return network.nodes[node].kind == NodeKind::tank && network.nodes[node].tank.overflows &&
         std::ranges::any_of(flows.states, [&](const HydraulicState& state) {
           return is_full(network, state, node) && state.demand[node] > stagnant_flow;
         });
}

/// The flows of a run that lasts so long. On a large network its first weeks stand for it, unless
/// the end matters. There are no states if it cannot be solved.
inline Hydraulics flows_to_inspect(const Network& network, Seconds duration,
                                   bool repeats_controls) {
  constexpr Index link_days = 100'000;
  const std::chrono::days most{std::max<Index>(28, link_days / std::ssize(network.links))};
  if (std::ranges::none_of(network.nodes, is_layered)) duration = std::min<Seconds>(duration, most);
  try {
    solver::Simulation simulation{
        network, {.purpose = repeats_controls ? Purpose::dosing : Purpose::events}};
    simulation.run_until(duration, {});
    return std::move(simulation.hydraulics());
  } catch (const InputError&) {
    return {};
  } catch (const ComputationError&) {
    return {};
  }
}

/// A FIFO or LIFO tank that is full in that state.
inline const Node* full_layered_tank(const Network& network, const HydraulicState& state) {
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    if (is_layered(network.nodes[i]) && is_full(network, state, i)) return &network.nodes[i];
  }
  return nullptr;
}

/// EPANET takes a FIFO or LIFO tank that is full when the run ends to overflow throughout. If there
/// is one, this is the latest whole hour of the last day at which there is none.
inline std::optional<Seconds> replay_end(const Network& network, const Hydraulics& flows) {
  if (flows.states.empty() || !full_layered_tank(network, flows.states.back())) return {};
  const Seconds earliest = std::max<Seconds>(flows.states.back().time - std::chrono::days{1}, {});
  for (auto state = flows.states.rbegin(); state->time > earliest; ++state) {
    if (state->time % std::chrono::hours{1} == Seconds{0} && !full_layered_tank(network, *state))
      return state->time;
  }
  return {};
}

/// EPANET-MSX counts milliseconds in 32 bits, so a longer replay is cut by whole weeks.
inline Seconds msx_duration(Seconds duration) {
  const Seconds over = duration - std::chrono::hours{596};
  return over > Seconds{0} ? duration - std::chrono::ceil<std::chrono::weeks>(over) : duration;
}

inline Option msx_option() { return {.name = "write_msx", .in_cpp = "dosed_msx"}; }

/// When a pipe's flow reverses after a standstill, EPANET and EPANET-MSX give out the water of its
/// wrong end. This is how much, in m³.
inline double water_from_wrong_end(const Link& pipe, const Hydraulics& flows, Index link) {
  double total = 0;
  double wrong = 0;  // What the pipe still holds of it.
  double last = 0;   // The latest flow that was one.
  bool stood = false;
  for (std::size_t k = 0; k + 1 < flows.states.size(); ++k) {
    const double flow = flows.states[k].flow[link];
    const bool stands = std::abs(flow) < stagnant_flow;
    if (!stands) {
      if (stood && flow * last < 0) wrong = pipe_volume(pipe);
      const std::chrono::duration<double> span = flows.states[k + 1].time - flows.states[k].time;
      const double given = std::min(wrong, std::abs(flow) * span.count());
      total += given;
      wrong -= given;
      last = flow;
    }
    stood = stands;
  }
  return total;
}

/// The fewest pipes without which that water is under 0.2% of what customers draw.
inline std::vector<Index> pipes_turned_wrongly(const Network& network, const Hydraulics& flows) {
  double drawn = 0;
  for (std::size_t k = 0; k + 1 < flows.states.size(); ++k) {
    const std::chrono::duration<double> span = flows.states[k + 1].time - flows.states[k].time;
    for (std::size_t i = 0; i < network.nodes.size(); ++i) {
      if (network.nodes[i].kind == NodeKind::junction)
        drawn += std::max(flows.states[k].demand[i], 0.0) * span.count();
    }
  }
  std::vector<std::pair<double, Index>> by_water;
  by_water.reserve(network.links.size());
  for (Index i = 0; i < std::ssize(network.links); ++i)
    by_water.emplace_back(water_from_wrong_end(network.links[i], flows, i), i);
  std::ranges::sort(by_water);
  std::vector<Index> pipes;
  for (double sum = 0; const auto& [water, pipe] : by_water) {
    sum += water;
    if (drawn > 0 && sum > 0.002 * drawn) pipes.push_back(pipe);
  }
  return pipes;
}

}  // namespace cbsp::water::detail
