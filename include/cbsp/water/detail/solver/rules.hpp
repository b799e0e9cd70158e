#pragma once

#include <cbsp/water/detail/solver/controls.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/detail/validate.hpp>

#include <cmath>
#include <map>
#include <optional>
#include <utility>

namespace cbsp::water::detail::solver {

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
