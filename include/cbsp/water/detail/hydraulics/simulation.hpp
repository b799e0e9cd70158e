#pragma once

/// \file
/// Takes the solver from one event to the next, and keeps the states that were asked for.

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/alarms.hpp>
#include <cbsp/water/detail/hydraulics/balance.hpp>
#include <cbsp/water/detail/hydraulics/controls.hpp>
#include <cbsp/water/detail/hydraulics/start.hpp>
#include <cbsp/water/detail/hydraulics/state.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail::solver {

inline void check_steps(const Network& network, Seconds duration) {
  const auto check = [&](std::string_view kind, Seconds step, Index limit) {
    if (duration / step <= limit) return;
    reject(duration / step, ' ', kind, " steps of ", step.count(), " s are over the limit of ",
           limit, ": shorten the duration or lengthen the step");
  };
  check("hydraulic", std::min(network.times.hydraulic_step, network.times.pattern_step),
        max_hydraulic_steps);
  if (!network.rules.empty()) check("rule", network.times.rule_step, max_rule_steps);
}

inline HydraulicState snapshot(const State& state) {
  HydraulicState result{state.time, state.outflow, state.head,
                        std::vector<double>(state.head.size())};
  for (const Store& store : state.stores) result.volume[store.node] = std::max(store.volume, 0.0);
  result.flow.reserve(state.branches.size());
  for (const Branch& branch : state.branches)
    result.flow.push_back(branch.closed() ? 0 : branch.flow);
  return result;
}

/// The time from `time` to the next multiple of `step`.
inline Seconds until_multiple(Seconds time, Seconds step) { return step - time % step; }

/// The time to the next pattern period, control, or full or empty tank, and at most `longest`.
inline Seconds next_step(const State& state, Seconds longest) {
  const Times& times = state.network.times;
  Seconds step = std::min({longest, times.hydraulic_step,
                           until_multiple(state.time + times.pattern_start, times.pattern_step)});
  const auto shorten = [&](double seconds) {
    if (seconds >= 0.5 && seconds < static_cast<double>(step.count()))
      step = Seconds{std::llround(seconds)};
  };
  for (const Store& store : state.stores) {
    const double inflow = state.outflow[store.node];
    if (!state.is_tank(store.node) || std::abs(inflow) <= no_flow) continue;
    shorten(((inflow > 0 ? store.most : store.least) - store.volume) / inflow);
  }
  for (const Control& control : state.network.controls) shorten(seconds_until(control, state));
  return step;
}

/// Moves the clock and the tanks' levels on, with the flows frozen.
inline void let_pass(State& state, Seconds step) {
  state.time += step;
  for (Store& store : state.stores) {
    const double inflow = state.outflow[store.node];
    if (!state.is_tank(store.node) || std::abs(inflow) <= no_flow) continue;
    store.volume += inflow * static_cast<double>(step.count());
    if (store.volume + inflow >= store.most) {
      store.volume = store.most;
    } else if (store.volume - inflow <= store.least) {
      store.volume = store.least;
    }
    const Node& node = state.network.nodes[store.node];
    state.head[store.node] = node.elevation + curves::tank_level(node.tank, store.volume);
  }
}

/// Whether junctions with demand get water only through that tank.
inline bool is_sole_supply(const State& state, Index tank) {
  Reachable with{state};
  Reachable without{state};
  with.from_sources([](const Branch& branch, Index) { return !branch.closed(); });
  without.from_sources(
      [&](const Branch& branch, Index from) { return !branch.closed() && from != tank; });
  for (Index i = 0; i < state.junctions; ++i) {
    if (state.request[i] > 0 && with[i] && !without[i]) return true;
  }
  return false;
}

/// Times are whole seconds, so a tank can be left with under half a second's water. EPANET lets it
/// supply the whole next step. This empties it if customers depend on it, or if that would make up
/// over 1% of a day's demand. A lesser error stays, as the flows then follow EPANET's. Returns
/// the tanks that it empties, after which the network must be solved again.
inline std::vector<Index> empty_spent_tanks(State& state, Seconds longest) {
  std::vector<Index> emptied;
  for (Store& store : state.stores) {
    const double outflow = -state.outflow[store.node];
    const double left = store.volume - store.least;
    if (!state.is_tank(store.node) || outflow <= no_flow || left <= 0 || left >= outflow / 2)
      continue;
    double demand = 0;
    for (Index i = 0; i < state.junctions; ++i) demand += std::max(state.outflow[i], 0.0);
    const double made_up = outflow * static_cast<double>(next_step(state, longest).count());
    if (made_up <= 0.01 * units::day * demand && !is_sole_supply(state, store.node)) continue;
    store.volume = store.least;
    const Node& node = state.network.nodes[store.node];
    state.head[store.node] = node.elevation + node.tank.min_level;
    emptied.push_back(store.node);
  }
  return emptied;
}

/// Goes on to the next event, or to the first rule step at which a rule changes a link.
inline void advance(State& state, Seconds longest) {
  const Seconds end = state.time + next_step(state, longest);
  if (state.network.rules.empty()) return let_pass(state, end - state.time);
  while (state.time < end) {
    const Seconds first = state.time + Seconds{1};
    let_pass(state,
             std::min(end - state.time, until_multiple(state.time, state.network.times.rule_step)));
    if (apply_rules(state, first)) return;
  }
}

/// The hydraulics of a network, which can be run on and on. Without a purpose they are EPANET's.
class Simulation {
 public:
  /// Of the options' duration it takes only whether there is one. A run that settles has none, and
  /// repeats its timed controls.
  Simulation(Network network, const HydraulicsOptions& options)
      : network_{std::move(network)},
        step_{options.step},
        every_event_{wants_events(options)},
        strict_{is_strict(options)},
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
    check_steps(network_, end);
    double told = 0;
    while (result_.states.empty() || run_->state.time < end) {
      if (!result_.states.empty()) step_on(end);
      solve(end);
      if (strict_ && run_->slosh.found()) shorten_step(end);
      const std::chrono::duration<double> now = run_->state.time;
      if (on_progress) on_progress(told = std::max(told, now == end ? 1 : now / end));
    }
    result_.warnings = run_->alarms.warnings();
    add_warnings(result_.warnings, run_->slosh.warnings());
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

  void shorten_step(Seconds end) {
    const std::optional<Seconds> step = run_->slosh.cure();
    if (!step) throw ComputationError{run_->slosh.warnings()[0]};
    network_.times.hydraulic_step = *step;
    check_steps(network_, end);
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
