#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/scenario.hpp>

#include <cmath>
#include <span>

/// What holds for any set of scenarios. Each function throws an InputError otherwise.
namespace cbsp::water::detail {

/// The sum of the probabilities, by which each is divided.
inline double total_probability(std::span<const Scenario> scenarios) {
  if (scenarios.empty()) reject("there are no scenarios");
  double total = 0;
  for (const Scenario& scenario : scenarios) {
    total += scenario.probability;
    if (scenario.probability >= 0 && std::isfinite(total)) continue;
    reject("the probability of scenario \"", scenario.name, "\" is ", scenario.probability,
           ": it must be finite, and 0 or more");
  }
  if (total == 0) reject("the probability of every scenario is 0");
  return total;
}

/// The hydraulics must span some time, in order.
inline void check_period(const Hydraulics& hydraulics) {
  if (hydraulics.states.size() < 2) reject("the hydraulics hold no window: the duration is 0");
  check_state_times(hydraulics);
}

}  // namespace cbsp::water::detail
