#pragma once

#include <cbsp/error.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/solver.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water::detail {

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
    warnings_.emplace_back(
        "the hydraulics skip the events between their states, such as a pump that switches, and "
        "solving the network again gives other flows. The chlorine may be far off: get the "
        "hydraulics with `every_event = true`");
  }
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;

  const Hydraulics& hydraulics() const { return whole_ ? *whole_ : *given_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  static void check(const Network& network, const Hydraulics& hydraulics) {
    if (hydraulics.states.size() < 2 || hydraulics.states.front().time != Seconds{0}) {
      reject("chlorine needs hydraulics that start at 0 and have a duration above 0");
    }
    check_state_times(hydraulics);
    for (const HydraulicState& state : hydraulics.states) check_state(network, state);
  }

 private:
  static bool alike(const std::vector<double>& a, const std::vector<double>& b) {
    return std::equal(a.begin(), a.end(), b.begin(), [](double x, double y) {
      return std::abs(x - y) <= 1e-9 * (1 + std::abs(x));
    });
  }

  /// Nothing unless the solver repeats every given state: they or the network may have been edited.
  static std::optional<Hydraulics> solve_again(const Network& network, const Hydraulics& given) {
    Hydraulics whole;
    try {
      whole = solve_hydraulics(network, {.duration = given.states.back().time,
                                         .step = given.states[1].time,
                                         .every_event = true});
    } catch (const InputError&) {
      return std::nullopt;
    } catch (const ComputationError&) {
      return std::nullopt;
    }
    auto own = whole.states.begin();
    for (const HydraulicState& state : given.states) {
      while (own->time < state.time) ++own;
      if (own->time != state.time || !alike(own->flow, state.flow) ||
          !alike(own->demand, state.demand) || !alike(own->volume, state.volume))
        return std::nullopt;
    }
    return whole;
  }

  const Hydraulics* given_;
  std::optional<Hydraulics> whole_;
  std::vector<std::string> warnings_;
};

}  // namespace cbsp::water::detail
