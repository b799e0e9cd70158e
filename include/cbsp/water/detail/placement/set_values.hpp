#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/set_values.hpp>

#include <span>
#include <vector>

namespace cbsp::water::detail {

/// The sets, with room for a value in each window.
inline std::vector<SetValue> unvalued(std::span<const std::vector<Index>> sets,
                                      const Windows& windows) {
  std::vector<SetValue> values;
  for (const auto& set : sets) values.push_back({set, std::vector<double>(windows.size())});
  return values;
}

inline void take_mean(SetValue& set, const Windows& windows) {
  for (Index i = 0; i < windows.size(); ++i) set.value += windows[i].probability * set.by_window[i];
}

}  // namespace cbsp::water::detail
