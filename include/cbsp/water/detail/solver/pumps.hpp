#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/solver/head_loss.hpp>
#include <cbsp/water/detail/solver/reach.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/detail/solver/status.hpp>

#include <cmath>
#include <optional>

/// Whether a solution holds a pump's own equation, and if not, whether it could.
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
  std::optional<Reach> reach_;
};

}  // namespace cbsp::water::detail::solver
