#pragma once

#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

namespace cbsp::water::detail {

/// A file scripts its own duration with controls AT TIME and rules on SYSTEM TIME. A run that
/// settles repeats that script with this period: the duration, in whole days unless it divides one,
/// so that pumps stay in step with the daily demand. A script that goes on past the duration runs
/// to its end first. Nothing if the network has no such control or rule.
inline std::optional<Seconds> script_period(const Network& network) {
  double last = 0;
  for (const Control& control : network.controls) {
    if (control.trigger == Trigger::elapsed_time) last = std::max(last, control.value);
  }
  for (const Rule& rule : network.rules) {
    for (const Premise& premise : rule.premises) {
      if (premise.quantity == Quantity::elapsed_time) last = std::max(last, premise.value);
    }
  }
  if (last == 0) return std::nullopt;
  const Seconds day = std::chrono::hours{24};
  const Seconds duration = network.times.duration;
  const Seconds script{std::llround(std::min(last, 1e9))};
  if (script <= duration && day % duration == Seconds{0}) return duration;
  return std::chrono::ceil<std::chrono::days>(std::max(duration, script));
}

}  // namespace cbsp::water::detail
