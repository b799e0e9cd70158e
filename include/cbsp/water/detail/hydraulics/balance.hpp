#pragma once

/// \file
/// Solves the network at one instant, and mends the pumps that stall in that.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/controls.hpp>
#include <cbsp/water/detail/hydraulics/losses.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/hydraulics/trial.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// Whether a pump that is meant to run misses its power by 1%, or its curve by 5% of its top.
inline bool breaks_equation(const Branch& pump, const State& state) {
  if (pump.status == Status::closed || *pump.setting == 0) return false;
  if (!pump.constant_power()) {
    return !pump.closed() && std::abs(state.drop(pump) - pump_loss(pump, state).head) >
                                 0.05 * shutoff_head(pump, state);
  }
  if (pump.closed()) return !refuses(pump.from, -1, state) && !refuses(pump.to, 1, state);
  return std::abs(pump.flow * state.drop(pump) + pump_work(pump)) > 0.01 * pump_work(pump);
}

/// Whether a pump of constant power has so little flow that it counts as a closed link.
inline bool stands_still(const Branch& pump) {
  return pump.closed() || pump.flow * pump.flow * closed_gradient < pump_work(pump);
}

/// Why a pump of constant power breaks its equation.
enum class PumpFault {
  no_outlet,   ///< Nothing can take its water.
  no_supply,   ///< No water can reach it.
  shut_valve,  ///< A valve is shut that its pressure would open.
  adrift       ///< Its way is open, and the trials have not found its flow.
};

/// Searches the network on both sides of a pump for the cause.
class PumpFaults {
 public:
  explicit PumpFaults(const State& state) : state_{state} {}

  PumpFault operator()(const Branch& pump) {
    if (!has_way(pump, Side::delivery, Valves::may_open)) return PumpFault::no_outlet;
    if (!has_way(pump, Side::suction, Valves::may_open)) return PumpFault::no_supply;
    const bool open = has_way(pump, Side::delivery, Valves::as_they_are) &&
                      has_way(pump, Side::suction, Valves::as_they_are);
    return open ? PumpFault::adrift : PumpFault::shut_valve;
  }

 private:
  enum class Side { suction, delivery };
  enum class Valves { as_they_are, may_open };

  /// Whether the pump could drive water through the link, from its `from` end if `forward`.
  bool carries(const Branch& branch, bool forward, Side side, Valves valves) const {
    const Index into = forward ? branch.to : branch.from;
    if (refuses(into, 1, state_) || refuses(branch.from + branch.to - into, -1, state_))
      return false;
    if (branch.link->check_valve) return forward;
    if (!branch.regulating() || branch.link->valve == ValveKind::fcv)
      return branch.status != Status::closed && (forward || branch.kind != LinkKind::pump);
    if (!forward || !branch.closed()) return forward;
    if (valves == Valves::as_they_are) return false;
    // No pressure on the pump's side opens a valve that the other side holds shut.
    if (branch.link->valve == ValveKind::prv)
      return side == Side::suction || state_.head[branch.to] < held_head(branch, state_);
    return side == Side::delivery || state_.head[branch.from] > held_head(branch, state_);
  }

  bool has_way(const Branch& pump, Side side, Valves valves) {
    const bool delivery = side == Side::delivery;
    const auto serves = [&](Index node) {
      if (node >= state_.junctions || node == (delivery ? pump.from : pump.to)) return true;
      const double request = state_.request[node];
      return delivery ? request > 0 || state_.network.nodes[node].emitter > 0 : request < 0;
    };
    const Index start = delivery ? pump.to : pump.from;
    bool served = serves(start);
    if (!reach_) reach_.emplace(state_);
    reach_->clear();
    reach_->extend(start, [&](const Branch& branch, Index at) {
      if (served || !carries(branch, (at == branch.from) == delivery, side, valves)) return false;
      served = serves(branch.from + branch.to - at);
      return true;
    });
    return served;
  }

  const State& state_;
  std::optional<Reachable> reach_;
};

/// Near zero flow a pump of constant power counts as a closed link, so that zero flow is a false
/// solution which no trial leaves: a *stall*. Whether the trials fall into it can hang on one
/// rounding error, so following EPANET does not avoid it, and it is mended afterwards.
///
/// One kind is left, as EPANET's results for published networks hold it: a pump that has stalled
/// at a shut valve *rests* until it runs by itself, unless the heads turn absurd.
class Stalls {
 public:
  explicit Stalls(State& state) : state_{state}, fault_{state} {
    for (Branch& branch : state.branches) {
      if (branch.constant_power()) pumps_.push_back(&branch);
    }
  }

  /// Whether there is one to mend. It notes which pumps rest.
  bool find() {
    bool found = false;
    for (Branch* pump : pumps_) {
      if (!broken(*pump)) {
        pump->rests = false;
        continue;
      }
      const PumpFault fault = fault_(*pump);
      if (fault == PumpFault::no_outlet || fault == PumpFault::no_supply) continue;
      pump->rests = (pump->rests || fault == PumpFault::shut_valve) && !has_absurd_lift();
      found = found || !pump->rests;
    }
    return found;
  }

  /// A small flow passes the test of ACCURACY while each trial still doubles or halves it.
  bool settled() const {
    return std::ranges::all_of(
        pumps_, [&](const Branch* pump) { return !broken(*pump) || stands_still(*pump); });
  }

  /// Solves again from other flows in the pumps that break their equation, and keeps the balanced
  /// solution in which fewest do. `solve` tells whether it balanced, and so does the result.
  template <std::predicate Solve>
  bool restart(bool balanced, const Solve& solve) {
    auto solution = std::tie(state_.branches, state_.outlets, state_.head, state_.outflow);
    auto best = std::tuple{state_.branches, state_.outlets, state_.head, state_.outflow};
    std::vector<Branch*> still;
    for (Branch* pump : pumps_) {
      if (broken(*pump) && stands_still(*pump)) still.push_back(pump);
    }
    Index fewest = count_broken();
    // From below its true flow, a pump's flow doubles its way up without overshooting.
    for (const double flow : {0.1 * cfs, 0.01 * cfs, cfs}) {
      prime(flow);
      if (!solve()) {
        solution = best;
      } else if (!balanced || count_broken() < fewest) {
        balanced = true;
        fewest = count_broken();
        const bool mended = !find();
        best = solution;
        if (mended) break;
      }
    }
    solution = best;
    for (Branch* pump : still) pump->restarted |= !stands_still(*pump) && !broken(*pump);
    return balanced;
  }

 private:
  bool broken(const Branch& pump) const { return breaks_equation(pump, state_); }

  /// One trial against a shut valve would stall the pumps again, so those start open.
  void prime(double flow) {
    for (Branch* pump : pumps_) {
      if (!broken(*pump) || pump->rests) continue;
      pump->status = Status::open;
      pump->flow = flow;
    }
    for (Branch& branch : state_.branches) {
      if (branch.closed() && (branch.regulating() || branch.link->check_valve))
        branch.status = Status::open;
    }
  }

  Index count_broken() const {
    return std::ranges::count_if(pumps_, [&](const Branch* pump) { return broken(*pump); });
  }

  bool has_absurd_lift() const {
    constexpr double absurd = 1000;  // In m.
    return std::ranges::any_of(pumps_, [&](const Branch* pump) {
      return pump->status != Status::closed && std::abs(state_.drop(*pump)) > absurd;
    });
  }

  State& state_;
  PumpFaults fault_;
  std::vector<Branch*> pumps_;
};

struct Outcome {
  /// `frozen` is balanced only in the extra trials, in which most links keep their status.
  enum class Kind { balanced, frozen, unbalanced, broken };

  Kind kind = Kind::balanced;
  const Branch* culprit = nullptr;  ///< The link that last changed its status, or moved most.
};

/// Solves the network at one instant: trials, with checks of the links' status between them.
class Balancer {
 public:
  explicit Balancer(State& state)
      : state_{state}, options_{state.network.hydraulics}, trial_{state} {
    for (Branch& branch : state.branches) {
      const bool at_storage = std::max(branch.from, branch.to) >= state.junctions;
      if (branch.regulator && branch.link->valve != ValveKind::fcv) {
        pressure_valves_.push_back(&branch);
      } else if (branch.kind != LinkKind::pipe || branch.link->check_valve || at_storage) {
        switches_.push_back(&branch);
      }
    }
  }

  Outcome run() {
    using enum Outcome::Kind;
    const Outcome outcome = iterate(false);
    if (outcome.kind == broken || !stalls_.find()) return outcome;
    const auto solve = [&] { return iterate(true).kind == balanced; };
    return stalls_.restart(outcome.kind == balanced, solve) ? Outcome{} : outcome;
  }

 private:
  /// EPANET's trials. If `strict`, they also wait for each pump of constant power to settle.
  Outcome iterate(bool strict) {
    using enum Outcome::Kind;
    constexpr int trials_before_stopping = 10;
    const int trials = std::clamp(options_.trials, 1, max_trials);
    const int extra = options_.stop_if_unbalanced
                          ? trials_before_stopping
                          : std::clamp(options_.extra_trials, 0, max_trials);
    const Branch* culprit = nullptr;
    Index next_check = options_.check_frequency;
    double share = 1;
    for (Index trial = 1; trial <= trials + extra; ++trial) {
      const Movement moved = trial_.run(share);
      if (!std::isfinite(moved.total_change)) return {broken, nullptr};
      const double accuracy = options_.accuracy;
      const double error =
          moved.total_change / (moved.total_flow > accuracy * cfs ? moved.total_flow : cfs);
      const bool damped = options_.damp_limit > 0;
      share = damped && error <= options_.damp_limit ? 0.6 : 1;
      switched_ = nullptr;
      if (!damped || error <= options_.damp_limit) check_pressure_valves();
      if (error <= accuracy && within_limits(moved) && (!strict || stalls_.settled())) {
        if (trial > trials) return {frozen, culprit};
        check_switches();
        if (const Branch* controlled = apply_pressure_controls(state_)) switched_ = controlled;
        if (!switched_) return {};
        next_check = trial + options_.check_frequency;
      } else if (trial <= options_.max_check && trial == next_check) {
        check_switches();
        next_check += options_.check_frequency;
      }
      if (trial <= trials) culprit = switched_ ? switched_ : moved.restless;
    }
    return {unbalanced, culprit};
  }

  void set_status(Branch& branch, Status status) {
    if (std::exchange(branch.status, status) != status) switched_ = &branch;
  }

  void check_pressure_valves() {
    for (Branch* valve : pressure_valves_) {
      if (valve->setting) set_status(*valve, pressure_valve_status(*valve, state_));
    }
  }

  void check_switches() {
    for (Branch* branch : switches_) set_status(*branch, link_status(*branch, state_));
  }

  bool within_limits(const Movement& moved) const {
    if (options_.flow_change > 0 && moved.largest_change > options_.flow_change) return false;
    const auto off = [&](const Branch& branch) {
      return !branch.closed() && !branch.regulating() &&
             std::abs(state_.drop(branch) - head_loss(branch, state_).head) > options_.head_error;
    };
    if (options_.head_error > 0 && std::ranges::any_of(state_.branches, off)) return false;
    return outlets_fit_pressures();
  }

  /// A junction's two leaks stand side by side, and are judged together.
  bool outlets_fit_pressures() const {
    using enum Outlet::Kind;
    double misfit = 0;
    for (auto outlet = state_.outlets.begin(); outlet != state_.outlets.end(); ++outlet) {
      if (outlet->kind == emitter) continue;
      const double pressure = std::max(state_.head[outlet->node] - outlet->base, 0.0);
      const double flow = outlet->scale * std::pow(pressure, outlet->exponent);
      misfit += (outlet->kind == demand ? std::min(flow, outlet->full) : flow) - outlet->flow;
      const auto next = outlet + 1;
      if (outlet->kind == leak && next != state_.outlets.end() && next->node == outlet->node)
        continue;
      if (std::abs(std::exchange(misfit, 0.0)) > 1e-4 * cfs) return false;
    }
    return true;
  }

  State& state_;
  const HydraulicSettings& options_;
  Trial trial_;
  Stalls stalls_{state_};
  std::vector<Branch*> pressure_valves_;
  std::vector<Branch*> switches_;  ///< The other links that can change their own status.
  const Branch* switched_ = nullptr;
};

}  // namespace cbsp::water::detail::solver
