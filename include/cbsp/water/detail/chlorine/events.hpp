#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The same flows with every event. Nothing unless the solver repeats every given state: they or
/// the network may have been edited, or come from another engine.
CBSP_ENTRY std::optional<Hydraulics> solve_again(const Network& network, const Hydraulics& given);

/// Chlorine is carried by the flows of every event, and is far off without them. This holds the
/// given hydraulics or, if they skip events, the same solved again with all. The given ones must
/// outlive it.
class Events {
 public:
  Events(const Network& network, const Hydraulics& given) : given_{&given} {
    check(network, given);
    if (std::ranges::none_of(given.states, &HydraulicState::skips_events)) return;
    whole_ = solve_again(network, given);
    if (whole_) return;
    reject(
        "the hydraulics skip the events between their states, such as a pump that switches, and "
        "solving the network again gives other flows. Get them with `every_event = true`.");
  }
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;

  const Hydraulics& hydraulics() const { return whole_ ? *whole_ : *given_; }

  static void check(const Network& network, const Hydraulics& hydraulics) {
    if (hydraulics.states.size() < 2 || hydraulics.states.front().time != Seconds{0}) {
      reject("chlorine needs hydraulics that start at 0 and have a duration above 0");
    }
    check_state_times(hydraulics);
    for (const HydraulicState& state : hydraulics.states) check_state(network, state);
  }

 private:
  const Hydraulics* given_;
  std::optional<Hydraulics> whole_;
};

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/solver/simulation.hpp>

namespace cbsp::water::detail {

/// Whether `whole` has each given state. The mean flows of shortened steps show in the volumes.
inline bool has_states(const Hydraulics& whole, const Hydraulics& given) {
  const auto alike = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::ranges::equal(
        a, b, [](double x, double y) { return std::abs(x - y) <= 1e-9 * (1 + std::abs(x)); });
  };
  auto own = whole.states.begin();
  return std::ranges::all_of(given.states, [&](const HydraulicState& state) {
    while (own->time < state.time) ++own;
    return own->time == state.time && alike(own->volume, state.volume) &&
           (whole.shortened_step ||
            (alike(own->flow, state.flow) && alike(own->demand, state.demand)));
  });
}

CBSP_ENTRY std::optional<Hydraulics> solve_again(const Network& network, const Hydraulics& given) {
  for (const std::optional<Purpose> purpose : {std::optional{Purpose::windows}, {}}) {
    try {
      solver::Simulation simulation{
          network, {.step = given.states[1].time, .every_event = true, .purpose = purpose}};
      simulation.run_until(given.states.back().time, {});
      Hydraulics& whole = simulation.hydraulics();
      whole.judged_days = given.judged_days;
      if (has_states(whole, given)) return std::move(whole);
      if (whole.shortened_step) break;  // EPANET's own flows are false then.
    } catch (const InputError&) {
      break;
    } catch (const ComputationError&) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace cbsp::water::detail

#endif
