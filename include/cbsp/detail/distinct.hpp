#pragma once

#include <cbsp/index.hpp>

#include <algorithm>
#include <vector>

namespace cbsp::detail {

/// The items in ascending order, each once.
inline std::vector<Index> distinct(std::vector<Index> items) {
  std::ranges::sort(items);
  items.erase(std::ranges::unique(items).begin(), items.end());
  return items;
}

}  // namespace cbsp::detail
