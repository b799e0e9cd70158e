#pragma once

#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/solver/controls.hpp>
#include <cbsp/water/detail/solver/head_loss.hpp>
#include <cbsp/water/detail/solver/stalls.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/detail/solver/status.hpp>
#include <cbsp/water/detail/solver/trial.hpp>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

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
