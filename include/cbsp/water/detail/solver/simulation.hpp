#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/script.hpp>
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
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

/// The hydraulics of a network, which can be run on and on. Without a purpose they are EPANET's.
class Simulation {
 public:
  /// Of the options' duration it takes only whether there is one. A run that settles has none, and
  /// repeats its timed controls.
  Simulation(Network network, const HydraulicsOptions& options)
      : network_{std::move(network)},
        step_{options.step},
        every_event_{wants_events(options)},
        strict_{options.purpose.has_value()},
        filed_step_{network_.times.hydraulic_step} {
    check_network(network_);
    if (settles(options)) repeat_script();
    run_.emplace(network_, step_, strict_, script_);
  }
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;

  /// Stopping at a multiple of the step changes no later state. But where tanks turn out to slosh,
  /// it starts anew with a `shortened_step`.
  void run_until(Seconds end, const Progress& on_progress) {
    check_windows(network_, end, step_);
    double told = 0;
    while (result_.states.empty() || run_->state.time < end) {
      check_steps(network_, end);
      if (!result_.states.empty()) step_on(end);
      solve(end);
      if (strict_ && run_->slosh.found()) shorten_step();
      const std::chrono::duration<double> now = run_->state.time;
      if (on_progress) on_progress(told = std::max(told, now == end ? 1 : now / end));
    }
    result_.warnings = run_->alarms.warnings();
    cbsp::detail::add_warnings(result_.warnings, run_->slosh.warnings());
  }

  const Network& network() const { return network_; }
  /// Whoever takes states from them must put those back before it runs on.
  Hydraulics& hydraulics() { return result_; }

 private:
  /// What starts anew with a shorter step.
  struct Run {
    Run(const Network& network, Seconds step, bool strict, std::optional<Seconds> script)
        : state{initial_state(network)},
          alarms{state, strict},
          slosh{state, step},
          settings(network.links.size()) {
      state.script = script;
    }

    State state;
    Balancer balancer{state};
    Alarms alarms;
    Slosh slosh;
    Index steps = 0;
    /// What the links were set to in the latest kept state.
    std::vector<std::pair<bool, std::optional<double>>> settings;
  };

  void repeat_script() {
    const Script script{network_};
    script_ = script.period();
    if (!script_) return;
    for (const Action& action : script.restarts(*script_))
      network_.controls.push_back(
          {.action = action, .value = static_cast<double>(script_->count())});
  }

  void shorten_step() {
    const std::optional<Seconds> step = run_->slosh.cure();
    if (!step) throw ComputationError{run_->slosh.warnings()[0]};
    network_.times.hydraulic_step = *step;
    result_ = {.shortened_step = step};
    run_.emplace(network_, step_, strict_, script_);
  }

  void step_on(Seconds end) {
    State& state = run_->state;
    if (run_->steps > 2 * max_hydraulic_steps ||
        std::ssize(result_.states) >= max_hydraulic_states(network_)) {
      throw ComputationError{
          message("the hydraulics are over the limit on steps or memory after ", run_->steps,
                  " steps, at ", spell_elapsed(state.time),
                  ": shorten the duration, or look for controls that fight each other")};
    }
    const Seconds start = state.time;
    HydraulicState& kept = result_.states.back();
    const HydraulicState joined =
        every_event_ && kept.time < start ? snapshot(state) : HydraulicState{};
    advance(state, std::min(end - start, until_multiple(start, step_)));
    ++run_->steps;
    const double share =
        std::chrono::duration<double>{state.time - start} / (state.time - kept.time);
    for (const auto values : {&HydraulicState::demand, &HydraulicState::flow}) {
      for (auto mean = (kept.*values).begin(); const double value : joined.*values) {
        *mean += share * (value - *mean);
        ++mean;
      }
    }
  }

  /// Shortened steps would make too many states. So those between two events of the network as it
  /// was filed are kept as one, with their mean flows.
  bool is_event() {
    if (!result_.shortened_step) return true;
    const State& state = run_->state;
    bool switched = false;
    for (auto before = run_->settings.begin(); const Branch& branch : state.branches) {
      const std::pair now{branch.closed(), branch.setting};
      switched = std::exchange(*before++, now) != now || switched;
    }
    const Times& times = network_.times;
    return switched || result_.states.empty() ||
           (state.time + times.pattern_start) % times.pattern_step == Seconds{0} ||
           state.time - result_.states.back().time >= filed_step_;
  }

  void solve(Seconds end) {
    auto& [state, balancer, alarms, slosh, steps, settings] = *run_;
    apply_patterns(state);
    apply_controls(state);
    Outcome outcome = balancer.run();
    for (std::vector<Index> emptied;
         !(emptied = empty_spent_tanks(state, until_multiple(state.time, step_))).empty();) {
      outcome = balancer.run();
      for (const Index tank : emptied) {
        if (!strict_) alarms.note_emptied(tank);
      }
    }
    alarms.check(outcome);
    slosh.watch();
    const bool due = state.time == end || state.time % step_ == Seconds{0};
    if ((every_event_ && is_event()) || due) {
      result_.states.push_back(snapshot(state));
    } else if (!every_event_) {
      result_.states.back().skips_events = true;
    }
  }

  Network network_;
  Seconds step_;
  bool every_event_;
  bool strict_;
  Seconds filed_step_;
  std::optional<Seconds> script_;
  std::optional<Run> run_;
  Hydraulics result_;
};

}  // namespace cbsp::water::detail::solver
