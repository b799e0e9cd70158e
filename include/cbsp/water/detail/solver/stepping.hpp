#pragma once

#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/detail/solver/controls.hpp>
#include <cbsp/water/detail/solver/rules.hpp>
#include <cbsp/water/detail/solver/state.hpp>
#include <cbsp/water/hydraulics.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cbsp::water::detail::solver {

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

}  // namespace cbsp::water::detail::solver
