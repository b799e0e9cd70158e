#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/solver/pumps.hpp>
#include <cbsp/water/detail/solver/state.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <tuple>
#include <vector>

namespace cbsp::water::detail::solver {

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

}  // namespace cbsp::water::detail::solver
