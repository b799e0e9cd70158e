#pragma once

#include <cbsp/water/detail/solver/state.hpp>

/// When valves, pumps and the links of tanks open and close by themselves.
namespace cbsp::water::detail::solver {

/// The head that a PRV holds at its outlet, or a PSV at its inlet.
inline double held_head(const Branch& valve, const State& state) {
  const Index node = valve.link->valve == ValveKind::prv ? valve.to : valve.from;
  return state.network.nodes[node].elevation + *valve.setting;
}

inline bool runs_backwards(const Branch& branch, const State& state) {
  return branch.flow < -state.network.hydraulics.flow_tolerance;
}

inline Status pressure_valve_status(const Branch& valve, const State& state) {
  using enum Status;
  const double slack = state.network.hydraulics.head_tolerance;
  const double low = held_head(valve, state) - slack, high = held_head(valve, state) + slack;
  const double inlet = state.head[valve.from], outlet = state.head[valve.to];
  const double open_loss = valve.minor * valve.flow * valve.flow;
  const bool reducing = valve.link->valve == ValveKind::prv;
  if (valve.closed() && reducing) {
    if (inlet >= high && outlet < low) return active;
    return inlet < low && inlet > outlet + slack ? open : closed;
  }
  if (valve.closed()) {
    if (inlet <= outlet + slack) return closed;
    return outlet > high ? open : inlet >= high ? active : closed;
  }
  if (runs_backwards(valve, state)) return closed;
  if (valve.status == yielding) return yielding;
  if (valve.status == open) return (reducing ? outlet >= high : inlet < low) ? active : open;
  return (reducing ? inlet - open_loss < low : outlet + open_loss > high) ? open : active;
}

inline Status flow_valve_status(const Branch& valve, const State& state) {
  using enum Status;
  const double drop = state.drop(valve);
  if (drop < -state.network.hydraulics.head_tolerance || runs_backwards(valve, state))
    return yielding;
  if (valve.status == yielding && valve.flow >= *valve.setting) return active;
  if (valve.status == active && drop < valve.minor * valve.flow * valve.flow) return yielding;
  return valve.status;
}

/// Of a pump with a curve, at its speed.
inline double shutoff_head(const Branch& pump, const State& state) {
  const double speed = *pump.setting;
  return speed * speed *
         (pump.law < 0 ? pump.link->curve.front().y : state.pump_laws[pump.law].shutoff);
}

inline Status pump_status(const Branch& pump, const State& state) {
  if (pump.constant_power()) return pump.flow < no_flow ? Status::blocked : Status::open;
  const double highest = shutoff_head(pump, state) + state.network.hydraulics.head_tolerance;
  return -state.drop(pump) > highest ? Status::stalled : Status::open;
}

/// Whether the node is a tank that can neither take nor give this inflow.
inline bool refuses(Index node, double inflow, const State& state) {
  if (!state.is_tank(node)) return false;
  const Store& store = state.store(node);
  if (inflow > 0) return store.volume >= store.most && !state.network.nodes[node].tank.overflows;
  return inflow < 0 && store.volume <= store.least;
}

/// For every link but a PRV or PSV.
inline Status link_status(const Branch& branch, const State& state) {
  using enum Status;
  Status status = closed_for_now(branch.status) ? open : branch.status;
  if (branch.link->check_valve) {
    const double slack = state.network.hydraulics.head_tolerance;
    if (state.drop(branch) > slack) status = open;
    if (state.drop(branch) < -slack || runs_backwards(branch, state)) status = closed;
  } else if (branch.kind == LinkKind::pump && status != closed && *branch.setting > 0) {
    status = pump_status(branch, state);
  } else if (branch.regulating() && branch.link->valve == ValveKind::fcv) {
    status = flow_valve_status(branch, state);
  }
  const bool refused =
      refuses(branch.from, -branch.flow, state) || refuses(branch.to, branch.flow, state);
  return !is_closed(status) && refused ? blocked : status;
}

}  // namespace cbsp::water::detail::solver
