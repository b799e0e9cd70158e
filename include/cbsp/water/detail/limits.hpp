#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>

/// Limits far above real use, which turn an absurd request into a quick refusal.
namespace cbsp::water::detail {

inline constexpr Index max_elements = 5'000'000;  ///< Nodes, and links.
inline constexpr Seconds max_duration = std::chrono::days{3653};
inline constexpr Index max_windows = 100'000;
inline constexpr Index max_hydraulic_steps = 10'000'000;
inline constexpr Index max_rule_steps = 100'000'000;
inline constexpr int max_trials = 10'000;
inline constexpr Index max_result_bytes = Index{4} << 30;
inline constexpr std::size_t max_results_file_bytes = std::size_t{2} << 30;

/// How many HydraulicStates of this network fit the limit on memory.
inline Index max_hydraulic_states(const Network& network) {
  constexpr Index overhead = 24;
  const Index values = 3 * std::ssize(network.nodes) + std::ssize(network.links) + overhead;
  return max_result_bytes / (values * Index{sizeof(double)});
}

/// Throws an InputError unless the duration can be cut into windows of one step each.
inline void check_windows(const Network& network, Seconds duration, Seconds step) {
  using cbsp::detail::reject;
  if (duration < Seconds{0})
    reject("the duration is ", duration.count(), " s: it must be zero or more");
  if (step <= Seconds{0}) reject("the window is ", step.count(), " s: it must be at least 1 s");
  if (duration > max_duration)
    reject("the duration of ", duration.count(), " s is over the limit of ten years");
  if (step > max_duration)
    reject("the window of ", step.count(), " s is over the limit of ten years");
  const Index windows = (duration + step - Seconds{1}) / step;
  const Index limit = std::min(max_windows, max_hydraulic_states(network) - 1);
  if (windows > limit) {
    reject(windows, " windows are over the limit of ", limit,
           limit < max_windows ? " for a network of this size" : "",
           ": shorten the duration or lengthen the window");
  }
}

}  // namespace cbsp::water::detail
