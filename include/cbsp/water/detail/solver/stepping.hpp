#pragma once

#include <cbsp/water/detail/curves.hpp>
#include <cbsp/water/detail/solver/controls.hpp>
#include <cbsp/water/detail/solver/reach.hpp>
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

/// Whether junctions with demand get water only through that tank.
inline bool is_sole_supply(const State& state, Index tank) {
  Reach with{state};
  Reach without{state};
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
    if (made_up <= 0.01 * 86400 * demand && !is_sole_supply(state, store.node)) continue;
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

}  // namespace cbsp::water::detail::solver
