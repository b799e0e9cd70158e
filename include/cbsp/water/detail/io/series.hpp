#pragma once

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/limits.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Checks the series of a HydraulicsTable, one for each node and link. Each throws an InputError.
namespace cbsp::water::detail {

inline void check_series_times(std::span<const double> times) {
  if (times.empty()) reject("\"times_s\" is empty");
  for (std::size_t t = 0; t < times.size(); ++t) {
    const double time = times[t];
    const bool in_order = t == 0 ? time == 0 : time > times[t - 1];
    if (in_order && time == std::floor(time) && std::chrono::duration<double>{time} <= max_duration)
      continue;
    reject(
        "\"times_s\" must be numbers that rise from 0 in whole seconds, up to ten years: see its "
        "entry ",
        t + 1);
  }
}

/// Checks the kind, unless it is left out, and gives the element's name for messages: "tank T1".
template <class Element>
std::string checked_owner(const Element& element, std::string_view kind) {
  if (!kind.empty() && kind != name(element.kind)) {
    reject("the file does not fit the network, where ", element.id, " is a ", name(element.kind),
           ", not a \"", kind, '"');
  }
  return message(name(element.kind), ' ', element.id);
}

inline void check_series(const std::string& owner, const char* key, std::span<const double> values,
                         std::size_t times) {
  if (values.empty()) reject(owner, " lacks the list \"", key, '"');
  if (values.size() != times) {
    reject(owner, " has ", values.size(), " values in \"", key, "\" for ", times, " times");
  }
  for (const double value : values) {
    if (!std::isfinite(value)) reject(owner, " has a value in \"", key, "\" that is no number");
  }
}

inline void check_volumes(const std::string& owner, std::span<const double> volumes) {
  constexpr double overshoot = 10;  // EPANET may drain a second's flow from an empty tank.
  if (std::ranges::min(volumes) < -overshoot) reject(owner, " has a negative volume");
}

}  // namespace cbsp::water::detail
