#pragma once

/// \file
/// What operates the network: patterns, simple controls and rules.

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// A status and setting that a link is told to take.
struct Order {
  Status status;
  std::optional<double> setting;
};

inline Order to_order(const Action& action, const Branch& branch) {
  const bool set = action.status == LinkStatus::active;
  if (set && !action.setting) return {branch.status, branch.setting};
  if (branch.kind == LinkKind::valve)
    return {to_status(action.status), set ? action.setting : std::nullopt};
  const double speed = set ? *action.setting : action.status == LinkStatus::open ? 1 : 0;
  return {speed > 0 ? Status::open : Status::closed,
          branch.kind == LinkKind::pump ? std::optional{speed} : std::nullopt};
}

inline void obey(Branch& branch, const Order& order) {
  // At zero flow a pump of constant power has no finite head to start from.
  if (branch.constant_power() && branch.closed() && order.status == Status::open) branch.flow = cfs;
  branch.status = order.status;
  branch.setting = order.setting;
}

inline void apply_patterns(State& state) {
  const Network& network = state.network;
  std::vector<double> factors(network.patterns.size());
  for (Index p = 0; p < std::ssize(factors); ++p)
    factors[p] = pattern_factor(network, p, state.time);
  state.total_request = 0;
  for (Index i = 0; i < state.junctions; ++i) {
    state.request[i] = 0;
    for (const Demand& demand : network.nodes[i].demands) {
      const double flow = demand.base * (demand.pattern ? factors[*demand.pattern] : 1) *
                          network.hydraulics.demand_multiplier;
      state.request[i] += flow;
      state.total_request += std::max(flow, 0.0);
    }
  }
  for (Outlet& outlet : state.outlets) {
    if (outlet.kind != Outlet::Kind::demand) continue;
    const PressureDriven& model = *network.hydraulics.pressure_driven;
    outlet.flow = outlet.full = std::max(state.request[outlet.node], 0.0);
    outlet.scale = outlet.full / std::pow(model.required - model.minimum, model.exponent);
  }
  for (const Store& store : state.stores) {
    const Node& node = network.nodes[store.node];
    if (node.kind == NodeKind::reservoir && node.head_pattern)
      state.head[store.node] = node.elevation * factors[*node.head_pattern];
  }
  for (Branch& branch : state.branches) {
    if (branch.kind != LinkKind::pump || !branch.link->speed_pattern) continue;
    obey(branch, to_order({0, LinkStatus::active, factors[*branch.link->speed_pattern]}, branch));
  }
}

inline double clock_seconds(const State& state, Seconds time) {
  return static_cast<double>((time + state.network.times.start_clock).count() % units::day);
}

/// The elapsed time as timed controls and rules see it.
inline double script_seconds(const State& state, Seconds time) {
  return static_cast<double>((state.script ? time % *state.script : time).count());
}

/// The seconds until a control AT TIME next fires, or less than 0 if it never does.
inline double until_timed(const Control& control, const State& state) {
  const double ahead = control.value - static_cast<double>(state.time.count());
  if (ahead >= 0 || !state.script) return ahead;
  const auto period = static_cast<double>(state.script->count());
  return std::fmod(std::fmod(ahead, period) + period, period);
}

/// Whether a control on time, a tank or a reservoir holds. A tank has a second's flow of slack.
inline bool is_due(const Control& control, const State& state) {
  if (control.trigger == Trigger::elapsed_time) return until_timed(control, state) == 0;
  if (control.trigger == Trigger::clock_time)
    return control.value == clock_seconds(state, state.time);
  const Index node = control.node;
  if (node < state.junctions) return false;
  const double sign = control.trigger == Trigger::head_above ? 1 : -1;
  if (!state.is_tank(node)) return sign * (state.head[node] - control.value) >= 0;
  const double excess =
      state.volume_at(node, state.head[node]) - state.volume_at(node, control.value);
  return sign * excess >= -std::abs(state.outflow[node]);
}

inline void apply_controls(State& state) {
  for (const Control& control : state.network.controls) {
    if (!is_due(control, state)) continue;
    Branch& branch = state.branches[control.action.link];
    const Order order = to_order(control.action, branch);
    const Status seen = branch.closed() ? Status::closed : Status::open;
    if (order.status != seen || order.setting != branch.setting) obey(branch, order);
  }
}

/// Applies the controls on junctions' pressures, and gives a link that they changed.
inline const Branch* apply_pressure_controls(State& state) {
  const Branch* changed = nullptr;
  for (const Control& control : state.network.controls) {
    if (!validate::watches_head(control) || control.node >= state.junctions) continue;
    const double sign = control.trigger == Trigger::head_above ? 1 : -1;
    if (sign * (state.head[control.node] - control.value) <
        -state.network.hydraulics.head_tolerance)
      continue;
    Branch& branch = state.branches[control.action.link];
    const Order order = to_order(control.action, branch);
    if (order.setting == branch.setting && (order.setting || order.status == branch.status))
      continue;
    obey(branch, order);
    changed = &branch;
  }
  return changed;
}

/// The seconds until a control changes its link if the flows hold, or 0 for never.
inline double seconds_until(const Control& control, const State& state) {
  const Branch& branch = state.branches[control.action.link];
  const Order order = to_order(control.action, branch);
  if (order.status == branch.status && order.setting == branch.setting) return 0;
  if (control.trigger == Trigger::elapsed_time) return until_timed(control, state);
  if (control.trigger == Trigger::clock_time) {
    return std::fmod(control.value - clock_seconds(state, state.time) + units::day, units::day);
  }
  const Index node = control.node;
  const double sign = control.trigger == Trigger::head_above ? 1 : -1;
  if (!state.is_tank(node) || sign * state.outflow[node] <= no_flow) return 0;
  return (state.volume_at(node, control.value) - state.store(node).volume) / state.outflow[node];
}

/// As in EPANET, the tolerance widens < and >, and narrows ≤ and ≥.
inline bool compare(double x, const Premise& premise) {
  const double value = premise.value, slack = premise.tolerance;
  switch (premise.relation) {
    case Relation::equal:
      return std::abs(x - value) <= slack;
    case Relation::unequal:
      return std::abs(x - value) >= slack;
    case Relation::below:
      return x <= value + slack;
    case Relation::at_most:
      return x <= value - slack;
    case Relation::above:
      return x >= value - slack;
    case Relation::at_least:
      return x >= value + slack;
  }
  return false;
}

/// Rules are checked only now and then, so `=` holds if its instant has passed since the last
/// check: from `first` to `now`, which on the clock may wrap around midnight.
inline bool compare_time(double first, double now, const Premise& premise) {
  const double x = premise.value;
  const bool passed = first <= now ? first <= x && x <= now : first <= x || x <= now;
  switch (premise.relation) {
    case Relation::equal:
      return passed;
    case Relation::unequal:
      return !passed;
    case Relation::below:
      return now < x;
    case Relation::at_most:
      return now <= x;
    case Relation::above:
      return now > x;
    case Relation::at_least:
      return now >= x;
  }
  return false;
}

inline bool has_status(const Branch& branch, const Premise& premise) {
  const Status status = branch.closed()                   ? Status::closed
                        : branch.status == Status::active ? Status::active
                                                          : Status::open;
  return premise.relation ==
         (status == to_status(premise.status) ? Relation::equal : Relation::unequal);
}

/// `first` is the first second since the rules were last checked.
inline bool holds(const Premise& premise, const State& state, Seconds first) {
  const Index i = premise.element;
  switch (premise.quantity) {
    case Quantity::demand:
      return compare(state.outflow[i], premise);
    case Quantity::head:
      return compare(state.head[i], premise);
    case Quantity::level:
      return compare(state.pressure(i), premise);
    case Quantity::fill_time:
      return state.is_tank(i) && state.outflow[i] > no_flow &&
             compare((state.store(i).most - state.store(i).volume) / state.outflow[i], premise);
    case Quantity::drain_time:
      return state.is_tank(i) && state.outflow[i] < -no_flow &&
             compare((state.store(i).least - state.store(i).volume) / state.outflow[i], premise);
    case Quantity::flow:
      return compare(std::abs(state.branches[i].flow), premise);
    case Quantity::status:
      return has_status(state.branches[i], premise);
    case Quantity::setting:
      return state.branches[i].setting && compare(*state.branches[i].setting, premise);
    case Quantity::total_demand:
      return compare(state.total_request, premise);
    case Quantity::elapsed_time:
      return compare_time(script_seconds(state, first), script_seconds(state, state.time), premise);
    case Quantity::clock_time:
      return compare_time(clock_seconds(state, first), clock_seconds(state, state.time), premise);
  }
  return false;
}

inline bool holds(const Rule& rule, const State& state, Seconds first) {
  bool so_far = true;
  for (const Premise& premise : rule.premises) {
    if (!premise.alternative && !so_far) return false;
    so_far = (premise.alternative && so_far) || holds(premise, state, first);
  }
  return so_far;
}

/// The unit in which EPANET holds a link's setting, in SI. A rule that would move a setting by
/// less than a thousandth of it does nothing.
inline double epanet_unit_of_setting(const Link& link) {
  if (validate::sets_pressure(link)) return units::foot;
  return validate::is_valve(link, ValveKind::fcv) ? cfs : 1;
}

/// Takes a rule's action, and tells whether it changed the link.
inline bool take(const Action& action, Branch& branch) {
  Order order = to_order(action, branch);
  if (action.status != LinkStatus::active) {
    if (branch.closed() == (action.status == LinkStatus::closed)) return false;
  } else {
    const bool valve = branch.kind == LinkKind::valve;
    const ValveKind kind = branch.link->valve;
    const double slack = 1e-3 * epanet_unit_of_setting(*branch.link);
    if (!action.setting || (branch.setting && std::abs(*action.setting - *branch.setting) <= slack))
      return false;
    // Unlike a simple control, a rule leaves it to the valve to become active.
    if (valve && kind != ValveKind::fcv)
      order.status = !branch.setting && branch.closed() ? Status::open : branch.status;
  }
  obey(branch, order);
  return true;
}

/// Gives each link the action of highest priority, and tells whether any link changed.
inline bool apply_rules(State& state, Seconds first) {
  std::map<Index, std::pair<const Action*, double>> chosen;
  for (const Rule& rule : state.network.rules) {
    for (const Action& action : holds(rule, state, first) ? rule.then_actions : rule.else_actions) {
      auto& best = chosen.try_emplace(action.link, &action, rule.priority).first->second;
      if (rule.priority > best.second) best = {&action, rule.priority};
    }
  }
  bool changed = false;
  for (const auto& [link, best] : chosen)
    changed = take(*best.first, state.branches[link]) || changed;
  return changed;
}

}  // namespace cbsp::water::detail::solver
