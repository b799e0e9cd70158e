#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/placement/window_loop.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/set_values.hpp>

#include <set>
#include <span>
#include <vector>

namespace cbsp::water {

namespace detail {

inline double value_in(const OpenWindow& open, const Objective& objective,
                       std::span<const Index> stations) {
  const std::set<Index> before(objective.existing.begin(), objective.existing.end());
  std::set<Index> after = before;
  after.insert(stations.begin(), stations.end());
  const auto value = [&](const std::set<Index>& set) {
    return open.metric(std::vector(set.begin(), set.end()));
  };
  return value(after) - value(before);
}

inline std::vector<SetValue> unvalued(std::span<const std::vector<Index>> sets,
                                      const Windows& windows) {
  std::vector<SetValue> values;
  for (const auto& set : sets) values.push_back({set, std::vector<double>(windows.size())});
  return values;
}

inline void take_mean(SetValue& set, const Windows& windows) {
  for (Index i = 0; i < windows.size(); ++i) set.value += windows[i].probability * set.by_window[i];
}

}  // namespace detail

/// The value of each set of nodes, in each window. `threads` is as for `place`.
inline std::vector<SetValue> evaluate(std::span<const Scenario> scenarios,
                                      std::span<const std::vector<Index>> sets,
                                      const Objective& objective = {}, int threads = 0,
                                      const Progress& on_progress = {}) {
  const detail::Windows windows{scenarios, objective};
  std::vector<SetValue> values = detail::unvalued(sets, windows);
  std::vector<Index> wanted;
  for (const auto& set : sets) wanted.insert(wanted.end(), set.begin(), set.end());
  if (wanted.empty()) return values;
  detail::for_each_window(
      windows, {.wanted = wanted, .threads = threads, .on_progress = on_progress},
      [&](const detail::OpenWindow& open) {
        for (SetValue& set : values) {
          set.by_window[open.index] = detail::value_in(open, objective, set.stations);
        }
      });
  for (SetValue& set : values) detail::take_mean(set, windows);
  return values;
}

}  // namespace cbsp::water
