#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/solver/alarms.hpp>
#include <cbsp/water/detail/solver/balance.hpp>
#include <cbsp/water/detail/solver/check.hpp>
#include <cbsp/water/detail/solver/start.hpp>
#include <cbsp/water/detail/solver/stepping.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <utility>

namespace cbsp::water {

/// Simulates the network's hydraulics over time, as EPANET 2.3 does. Throws an InputError for a
/// faulty network or a request over the limits, and a ComputationError if there is no solution.
/// Several threads may solve one network at once.
inline Hydraulics solve_hydraulics(const Network& network, const HydraulicsOptions& options = {}) {
  using namespace detail::solver;
  const Seconds duration = detail::duration_of(network, options);
  check_network(network);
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
    if (detail::wants_events(options) || ended || state.time % options.step == Seconds{0}) {
      result.states.push_back(snapshot(state));
    } else {
      result.states.back().skips_events = true;
    }
    if (options.on_progress)
      options.on_progress(ended ? 1 : std::chrono::duration<double>{state.time} / duration);
    if (ended) break;
    if (steps > 2 * detail::max_hydraulic_steps ||
        std::ssize(result.states) >= detail::max_hydraulic_states(network)) {
      throw ComputationError{
          detail::message("the hydraulics are over the limit on steps or memory after ", steps,
                          " steps, at ", spell_elapsed(state.time),
                          ": shorten the duration, or look for controls that fight each other")};
    }
    advance(state, std::min(duration - state.time, until_multiple(state.time, options.step)));
  }
  result.warnings = std::move(alarms).warnings();
  return result;
}

}  // namespace cbsp::water
