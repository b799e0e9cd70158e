#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/solver/alarms.hpp>
#include <cbsp/water/detail/solver/balance.hpp>
#include <cbsp/water/detail/solver/start.hpp>
#include <cbsp/water/detail/solver/stepping.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail::solver {

inline HydraulicState snapshot(const State& state) {
  HydraulicState result{state.time, state.outflow, state.head,
                        std::vector<double>(state.head.size())};
  for (const Store& store : state.stores) result.volume[store.node] = std::max(store.volume, 0.0);
  result.flow.reserve(state.branches.size());
  for (const Branch& branch : state.branches)
    result.flow.push_back(branch.closed() ? 0 : branch.flow);
  return result;
}

inline void check_steps(const Network& network, Seconds duration) {
  const auto check = [&](std::string_view kind, Seconds step, Index limit) {
    if (duration / step <= limit) return;
    cbsp::detail::reject(duration / step, ' ', kind, " steps of ", step.count(),
                         " s are over the limit of ", limit,
                         ": shorten the duration or lengthen the step");
  };
  check("hydraulic", std::min(network.times.hydraulic_step, network.times.pattern_step),
        max_hydraulic_steps);
  if (!network.rules.empty()) check("rule", network.times.rule_step, max_rule_steps);
}

}  // namespace detail::solver

/// Simulates the network's hydraulics over time, as EPANET 2.3 does. Throws an InputError for a
/// faulty network or a request over the limits, and a ComputationError if there is no solution.
/// Several threads may solve one network at once.
inline Hydraulics solve_hydraulics(const Network& network, const HydraulicsOptions& options = {}) {
  using namespace detail::solver;
  const Seconds duration = options.duration.value_or(network.times.duration);
  detail::validate::check_network(network);
  detail::check_windows(network, duration, options.step);
  check_steps(network, duration);

  State state = initial_state(network);
  Balancer balancer{state};
  Alarms alarms{state};
  Hydraulics result;
  for (Index steps = 0;; ++steps) {
    apply_patterns(state);
    apply_controls(state);
    alarms.check(balancer.run());
    const bool ended = state.time == duration;
    if (options.every_event || ended || state.time % options.step == Seconds{0})
      result.states.push_back(snapshot(state));
    if (options.on_progress)
      options.on_progress(ended ? 1 : std::chrono::duration<double>{state.time} / duration);
    if (ended) break;
    if (steps > 2 * detail::max_hydraulic_steps ||
        std::ssize(result.states) >= detail::max_hydraulic_states(network)) {
      throw ComputationError{
          message("the hydraulics are over the limit on steps or memory after ", steps,
                  " steps, at ", detail::elapsed(state.time),
                  ": shorten the duration, or look for controls that fight each other")};
    }
    advance(state, std::min(duration - state.time, until_multiple(state.time, options.step)));
  }
  result.warnings = std::move(alarms).warnings();
  return result;
}

}  // namespace cbsp::water
