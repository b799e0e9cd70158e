#pragma once

/// \file
/// What chlorine needs of the flows of another engine. Those hold only their report times. Where a
/// pump or valve switched between two of them, a tank's volume does not change by what the flows
/// bring.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/trends.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// How well one tank's flows explain its volumes. Sums over the run, in m³.
struct TankBooks {
  Index tank = 0;
  double moved = 0;     ///< Into or out of the tank.
  double missed = 0;    ///< What the flows and the volumes differ by.
  double flutter = 0;   ///< The part of that from links that shut and open at a full or empty tank.
  double capacity = 0;  ///< The largest volume.

  double share() const { return missed / moved; }
};

/// The tank's mean cross-section over the levels that it takes, or 0 if the heads do not tell.
inline double seen_area(std::span<const HydraulicState> states, Index tank) {
  const auto [low, high] = std::ranges::minmax_element(
      states, {}, [&](const HydraulicState& state) { return state.volume[tank]; });
  if (std::min(std::ssize(low->head), std::ssize(high->head)) <= tank) return 0;
  const double area =
      (high->volume[tank] - low->volume[tank]) / (high->head[tank] - low->head[tank]);
  return std::isfinite(area) && area > 0 ? area : 0;
}

inline TankBooks keep_books(const Network& network, std::span<const HydraulicState> states,
                            Index tank) {
  const Node& node = network.nodes[tank];
  const double area = seen_area(states, tank);
  const double rim = 0.1 * (node.tank.max_level - node.tank.min_level);
  TankBooks books{.tank = tank};
  for (const HydraulicState& state : states)
    books.capacity = std::max(books.capacity, state.volume[tank]);
  bool pressed_before = false;
  for (Index t = 0; t + 1 < std::ssize(states); ++t) {
    const HydraulicState &now = states[t], &next = states[t + 1];
    const double inflow = now.demand[tank], change = next.volume[tank] - now.volume[tank];
    const double brought = inflow * static_cast<double>((next.time - now.time).count());
    books.moved += std::max(std::abs(brought), std::abs(change));
    const bool spills = node.tank.overflows && next.volume[tank] >= (1 - 1e-4) * books.capacity;
    if (spills && brought > change) continue;
    const double head = tank < std::ssize(now.head) ? now.head[tank] : node.elevation;
    // A .out file holds heads in single precision.
    const double missed = std::abs(brought - change) - 2.4e-7 * std::abs(head) * area;
    if (!(missed > 0)) continue;
    books.missed += missed;
    const double level = head - node.elevation;
    const double room = inflow > 0 ? node.tank.max_level - level : level - node.tank.min_level;
    const bool pressed = room < rim && room * area < std::abs(brought);
    if (pressed && pressed_before) books.flutter += missed;
    pressed_before = pressed;
  }
  return books;
}

/// The step belongs in the .inp file, where it caps the hydraulic step of a later replay too.
inline std::string advise_report_step(Seconds step) {
  return message("Set REPORT TIMESTEP ", spell_elapsed(step),
                 " in the network's [TIMES] and write the file again, or let cbsp solve the flows");
}

/// What shows that events are missing, if anything. The states must have passed `check_state`.
inline std::optional<Message> missed_events(const Network& network,
                                            std::span<const HydraulicState> states) {
  constexpr double tolerated = 0.02;
  Seconds step{0};
  for (Index t = 1; t < std::ssize(states); ++t)
    step = std::max(step, states[t].time - states[t - 1].time);
  std::vector<TankBooks> tanks;
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    if (network.nodes[i].kind != NodeKind::tank) continue;
    const TankBooks books = keep_books(network, states, i);
    if (books.missed > tolerated * std::max(books.moved, books.capacity)) tanks.push_back(books);
  }
  if (tanks.empty()) {
    const auto varies = [](const Pattern& pattern) {
      return std::ranges::adjacent_find(pattern.factors, std::not_equal_to{}) !=
             pattern.factors.end();
    };
    const Seconds period = network.times.pattern_step;
    if (period <= Seconds{0} || step <= period || std::ranges::none_of(network.patterns, varies))
      return {};
    return Message{"its results are ",
                   spell_time(step),
                   " apart, and the patterns change every ",
                   spell_time(period),
                   ", which chlorine must follow. ",
                   advise_report_step(period)};
  }
  const TankBooks& worst = *std::ranges::max_element(tanks, {}, &TankBooks::share);
  const Message trouble{
      "the volumes of tank ",
      subject_of(network.nodes[worst.tank]),
      " disagree with its flows by ",
      spell_share(worst.share()),
      " of the water that it moves",
      tanks.size() > 1 ? message(" (the worst of ", tanks.size(), " such tanks)") : "",
      ": the file lacks the events between its times, which chlorine must follow. "};
  // Each event misplaces water in proportion to the step. The margin is for those that hide each
  // other within one step.
  const auto cure = round_step_under(step * tolerated / (2 * worst.share()));
  if (cure && worst.flutter <= tolerated * worst.moved)
    return Message{trouble, advise_report_step(*cure)};
  return Message{
      trouble,
      "No report step cures that, as its links switch within any step. Let cbsp solve the "
      "hydraulics, or add controls that keep the tank from running full or empty"};
}

/// Throws an InputError if imported flows lack events up to the duration, unless they are the
/// solver's own, which then gives them whole.
inline void require_events(Hydraulics& imported, const Network& network, Seconds duration) {
  std::vector<HydraulicState>& states = imported.states;
  states.erase(std::ranges::lower_bound(states.begin(), states.end() - 1, duration, {},
                                        &HydraulicState::time) +
                   1,
               states.end());
  for (const HydraulicState& state : states) check_state(network, state);
  const std::optional<Message> missed = missed_events(network, states);
  if (!missed) return;
  std::optional<Hydraulics> whole = solve_again(network, imported);
  if (!whole) reject(*missed);
  imported = std::move(*whole);
}

/// Adds the last so many days of the flows to their end.
inline void repeat_end(Hydraulics& hydraulics, Index days) {
  std::vector<HydraulicState>& states = hydraulics.states;
  const Seconds from = judged_from(states.back().time, days);
  std::vector<HydraulicState> turn{
      std::ranges::lower_bound(states, from, {}, &HydraulicState::time), states.end()};
  states.pop_back();
  for (HydraulicState& state : turn) {
    state.time += days * one_day;
    states.push_back(std::move(state));
  }
}

/// Another engine's flows cannot be solved further. So all their whole cycles after the warm-up are
/// judged or, if there are none and the tanks come back, their last cycle is repeated until there
/// is one. They must have a state at each midnight of the run, and end on one.
inline void settle_given(Hydraulics& hydraulics, const Network& network) {
  const Index cycle = Cycle{network}.days();
  const Seconds given = hydraulics.states.back().time;
  if (Cycle{network}.outlasts_script(given)) {
    reject(
        "these flows go on after the controls by AT TIME have run out. Write them for the "
        "network's own duration, or give a ",
        Option{"duration"}, '.');
  }
  Flows flows{network, hydraulics, WarmUp::step};
  const TankTrends tanks{flows, cycle};
  const bool repeats = tanks.is_at_rest(cycle);
  DecayRates slowest;
  WarmUp warm_up{flows, slowest};
  for (;; repeat_end(hydraulics, cycle), flows.extend()) {
    add_slowest(slowest, network, flows);
    const Index days =
        (flows.duration() - std::max(warm_up.length(), one_day)) / one_day / cycle * cycle;
    hydraulics.judged_days = std::min(days, days_in_year / cycle * cycle);
    hydraulics.settled =
        repeats ? days > 0
                : tanks.under_way() == 0 && days >= std::max<Index>(3, tanks.slow_cycle());
    if (hydraulics.settled) return;
    if (!repeats || flows.duration() > given + days_in_year * one_day ||
        2 * std::ssize(hydraulics.states) > max_hydraulic_states(network))
      break;
  }
  reject("the network has not settled when these flows end, after ", spell_time(given),
         repeats ? "" : ", and they do not repeat", ". Write them for longer, or give a ",
         Option{"duration"}, " to judge the days at its end.");
}

}  // namespace cbsp::water::detail
