#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/cycle.hpp>
#include <cbsp/water/detail/chlorine/events.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/tank_trends.hpp>
#include <cbsp/water/detail/chlorine/warm_up.hpp>
#include <cbsp/water/detail/io/missed_events.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

/// What chlorine needs of the flows of another engine.
namespace cbsp::water::detail {

/// Throws an InputError if imported flows lack events up to the duration, unless they are the
/// solver's own, which then gives them whole.
inline void require_events(Hydraulics& imported, const Network& network, Seconds duration) {
  std::vector<HydraulicState>& states = imported.states;
  states.erase(std::ranges::lower_bound(states.begin(), states.end() - 1, duration, {},
                                        &HydraulicState::time) +
                   1,
               states.end());
  for (const HydraulicState& state : states) check_state(network, state);
  const std::optional<std::string> missed = missed_events(network, states);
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
        "network's own duration, or give a --duration.");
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
         repeats ? "" : ", and they do not repeat",
         ". Write them for longer, or give a --duration to judge the days at its end.");
}

}  // namespace cbsp::water::detail
