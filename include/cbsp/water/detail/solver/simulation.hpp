#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/solver/alarms.hpp>
#include <cbsp/water/detail/solver/balance.hpp>
#include <cbsp/water/detail/solver/check.hpp>
#include <cbsp/water/detail/solver/slosh.hpp>
#include <cbsp/water/detail/solver/start.hpp>
#include <cbsp/water/detail/solver/stepping.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <utility>

namespace cbsp::water::detail::solver {

/// The hydraulics of a network that has passed `check_network`, which can be run on and on. It
/// refers to the network.
class Simulation {
 public:
  /// It keeps a state at each multiple of `step`, and with `every_event` those between.
  Simulation(const Network& network, Seconds step, bool every_event)
      : step_{step}, every_event_{every_event}, state_{initial_state(network)} {}
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  /// Stopping at a multiple of the step changes no later state.
  void run_until(Seconds end, const Progress& on_progress) {
    check_windows(state_.network, end, step_);
    check_steps(state_.network, end);
    if (result_.states.empty()) solve(end, on_progress);
    while (state_.time < end) {
      if (steps_ > 2 * max_hydraulic_steps ||
          std::ssize(result_.states) >= max_hydraulic_states(state_.network)) {
        throw ComputationError{
            message("the hydraulics are over the limit on steps or memory after ", steps_,
                    " steps, at ", spell_elapsed(state_.time),
                    ": shorten the duration, or look for controls that fight each other")};
      }
      advance(state_, std::min(end - state_.time, until_multiple(state_.time, step_)));
      ++steps_;
      solve(end, on_progress);
    }
  }

  /// The states so far, without the warnings.
  const Hydraulics& hydraulics() const { return result_; }

  Hydraulics finish() && {
    result_.warnings = std::move(alarms_).warnings();
    cbsp::detail::add_warnings(result_.warnings, slosh_.warnings());
    return std::move(result_);
  }

 private:
  void solve(Seconds end, const Progress& on_progress) {
    apply_patterns(state_);
    apply_controls(state_);
    Outcome outcome = balancer_.run();
    while (empty_spent_tanks(state_, until_multiple(state_.time, step_))) outcome = balancer_.run();
    alarms_.check(outcome);
    slosh_.watch();
    const bool ended = state_.time == end;
    if (every_event_ || ended || state_.time % step_ == Seconds{0}) {
      result_.states.push_back(snapshot(state_));
    } else {
      result_.states.back().skips_events = true;
    }
    if (on_progress) on_progress(ended ? 1 : std::chrono::duration<double>{state_.time} / end);
  }

  Seconds step_;
  bool every_event_;
  State state_;
  Balancer balancer_{state_};
  Alarms alarms_{state_};
  Slosh slosh_{state_, step_};
  Hydraulics result_;
  Index steps_ = 0;
};

}  // namespace cbsp::water::detail::solver
