#pragma once

/// \file
/// The laws of links and outlets: their head loss by flow, and when they open and close.

#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/measures.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cbsp::water::detail::solver {

inline constexpr double hazen_williams_exponent = 1.852;

/// The factor of q² in the head loss K·v²/2g.
inline double minor_resistance(double coefficient, double diameter) {
  const double square = diameter * diameter;
  return 0.02517 / units::foot * coefficient / (square * square);
}

/// The factor of q^1.852, of q², or for Darcy-Weisbach of f·q².
inline double pipe_resistance(const Link& pipe, HeadLoss formula) {
  const double d = pipe.diameter / units::foot;
  const double area = curves::circle_area(d) * cfs;
  if (formula == HeadLoss::darcy_weisbach) return pipe.length / (2 * 32.2 * d * area * area);
  if (formula == HeadLoss::chezy_manning) {
    return pipe.length * std::pow(pipe.roughness / (1.49 * area), 2) * std::pow(d / 4, -1.333);
  }
  return 4.727 * pipe.length /
         (std::pow(pipe.roughness * cfs, hazen_williams_exponent) * std::pow(d, 4.871));
}

/// Darcy's f beyond laminar flow, and its derivative by ln Re: Swamee and Jain's formula, joined
/// to the laminar law by Dunlop's cubic.
inline Loss friction_factor(double reynolds, double relative_roughness) {
  constexpr double ln10 = std::numbers::ln10;
  if (reynolds >= 4000) {
    const double viscous = 5.74 / std::pow(reynolds, 0.9);
    const double y = relative_roughness / 3.7 + viscous;
    const double log = std::log(y);
    const double f = ln10 * ln10 / (4 * log * log);
    return {f, 1.8 * f * viscous / (y * log)};
  }
  const double x = reynolds / 2000;
  const double y = relative_roughness / 3.7 + 3.28895476345e-3;
  const double z = -2 / ln10 * std::log(y);
  const double a = 1 / (z * z), b = a * (2 - 5.14214965799e-3 / (y * z));
  const double c1 = 0.128 - 17 * a + 2.5 * b, c2 = 13 * a - 2 * b - 0.128,
               c3 = 0.032 - 3 * a + 0.5 * b;
  return {7 * a - b + x * (c1 + x * (c2 + x * c3)), x * (c1 + x * (2 * c2 + x * 3 * c3))};
}

inline Loss darcy_weisbach_loss(const Branch& pipe, double viscosity) {
  const double diameter = pipe.link->diameter, q = std::abs(pipe.flow);
  const double reynolds_per_flow = 4 / (std::numbers::pi * diameter * viscosity);
  if (q * reynolds_per_flow <= 2000) {
    const double laminar = 64 / reynolds_per_flow * pipe.resistance;
    return {laminar * pipe.flow, laminar};
  }
  const auto [f, slope] = friction_factor(q * reynolds_per_flow, pipe.link->roughness / diameter);
  return {f * pipe.resistance * q * pipe.flow, (2 * f + slope) * pipe.resistance * q};
}

/// The loss secant · q, where the secant goes with |q|^(n−1). Near zero flow it turns linear.
inline Loss power_loss(double flow, double secant, double n, const HydraulicSettings& options) {
  const double least = options.least_gradient * feet_per_cfs;
  if (n * secant < least) return {least / n * flow, least / n};
  return {secant * flow, n * secant};
}

inline Loss pipe_loss(const Branch& pipe, const Network& network) {
  constexpr double n = hazen_williams_exponent;
  const HydraulicSettings& options = network.hydraulics;
  const double q = std::abs(pipe.flow);
  Loss loss = options.head_loss == HeadLoss::hazen_williams
                  ? power_loss(pipe.flow, pipe.resistance * std::pow(q, n - 1), n, options)
              : options.head_loss == HeadLoss::chezy_manning
                  ? power_loss(pipe.flow, pipe.resistance * q, 2, options)
                  : darcy_weisbach_loss(pipe, network.viscosity);
  loss.head += pipe.minor * q * pipe.flow;
  loss.gradient += 2 * pipe.minor * q;
  // A stiffer dead end would drown the closed links that hold its zone in rounding errors.
  if (q < 1e-3 * no_flow) loss.gradient = std::max(loss.gradient, open_gradient);
  return loss;
}

inline Loss linear_loss(const Branch& branch, double gradient) {
  return {gradient * branch.flow, gradient};
}

/// Flow times lift, of a pump of constant power.
inline double pump_work(const Branch& pump) {
  const double speed = *pump.setting;
  return units::work_of(pump.link->power) * speed * speed * speed;
}

inline Loss pump_loss(const Branch& pump, const State& state) {
  const double speed = *pump.setting, q = std::abs(pump.flow);
  if (speed == 0) return linear_loss(pump, closed_gradient);
  if (pump.constant_power()) {
    const double work = pump_work(pump);
    const double gradient = work / (q * q);
    if (gradient > closed_gradient) return linear_loss(pump, closed_gradient);
    if (gradient < open_gradient) return linear_loss(pump, open_gradient);
    return {-work / pump.flow, gradient};
  }
  if (pump.law < 0) {
    const auto [intercept, slope] = curves::segment_at(pump.link->curve, q / speed);
    return {-speed * (speed * intercept + slope * pump.flow), -speed * slope};
  }
  const curves::PowerLaw& law = state.pump_laws[pump.law];
  const double n = law.exponent, shutoff = speed * speed * law.shutoff;
  const double secant =
      law.resistance * std::pow(speed, 2 - n) * std::pow(std::max(q, 1e-30), n - 1);
  const double least = state.network.hydraulics.least_gradient * feet_per_cfs;
  if (n * secant < least) return {least * pump.flow - shutoff, least};
  return {secant * pump.flow - shutoff, n * secant};
}

/// The factor of q² in a positional control valve that is so many percent open.
inline double positional_resistance(const Branch& valve, double percent) {
  constexpr double shut = closed_gradient / cfs;
  if (percent >= 100) return valve.minor;
  if (percent <= 0) return shut;
  const Curve& curve = valve.link->curve;
  double capacity = percent;
  if (!curve.empty()) {
    const Point first = curve.front(), last = curve.back();
    capacity = percent <= first.x ? percent / first.x * first.y
               : percent > last.x ? std::lerp(last.y, 100.0, (percent - last.x) / (100 - last.x))
                                  : curves::interpolate(curve, percent);
  }
  const double share = std::clamp(capacity / 100, 1e-6, 1.0);
  return std::min(valve.minor / (share * share), shut);
}

/// Of any valve but an active regulator.
inline Loss valve_loss(const Branch& valve, const HydraulicSettings& options) {
  const double q = std::abs(valve.flow);
  const ValveKind kind = valve.link->valve;
  if (kind == ValveKind::gpv) {
    const double at = std::max(q, no_flow);
    const auto [intercept, slope] = curves::segment_at(valve.link->curve, at);
    const double gradient = std::max(slope, open_gradient);
    return {(valve.flow < 0 ? -1 : 1) * (intercept + gradient * at), gradient};
  }
  double resistance = valve.minor;
  if (valve.setting) {
    const double setting = *valve.setting;
    if (kind == ValveKind::pbv && setting != 0 && resistance * q * q <= setting)
      return {setting, 1 / rigid_conductance};
    if (kind == ValveKind::tcv) resistance = minor_resistance(setting, valve.link->diameter);
    if (kind == ValveKind::pcv) resistance = positional_resistance(valve, setting);
  }
  return resistance > 0 ? power_loss(valve.flow, resistance * q, 2, options)
                        : linear_loss(valve, open_gradient);
}

inline Loss head_loss(const Branch& branch, const State& state) {
  if (branch.closed()) return linear_loss(branch, closed_gradient);
  if (branch.kind == LinkKind::pipe) return pipe_loss(branch, state.network);
  return branch.kind == LinkKind::pump ? pump_loss(branch, state)
                                       : valve_loss(branch, state.network.hydraulics);
}

/// Adds a smooth, steep wall against flows beyond a bound: `side` is −1 for a lower, +1 for an
/// upper.
inline void add_barrier(Loss& loss, double beyond, double side) {
  constexpr double steepness = 1e9;
  const double a = steepness * beyond / cfs, b = std::sqrt(a * a + 1e-6);
  loss.head += (a + side * b) / 2 * units::foot;
  loss.gradient += steepness / 2 * (1 + side * a / b) * feet_per_cfs;
}

/// The pressure that an outlet's flow needs.
inline Loss head_loss(const Outlet& outlet, const HydraulicSettings& options) {
  const double n = 1 / outlet.exponent;
  const double secant =
      std::pow(std::max(std::abs(outlet.flow) / outlet.scale, 1e-100), n - 1) / outlet.scale;
  const bool emitter = outlet.kind == Outlet::Kind::emitter;
  Loss loss = emitter ? power_loss(outlet.flow, secant, n, options)
                      : Loss{secant * outlet.flow, n * secant};
  if (!emitter || !options.emitter_backflow) add_barrier(loss, outlet.flow, -1);
  if (outlet.kind == Outlet::Kind::demand) add_barrier(loss, outlet.flow - outlet.full, 1);
  return loss;
}

// When valves, pumps and the links of tanks open and close by themselves.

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
