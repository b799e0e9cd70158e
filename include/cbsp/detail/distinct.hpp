#pragma once

#include <cbsp/index.hpp>

#include <algorithm>
#include <vector>

namespace cbsp::detail {

/// The items in ascending order, each once.
inline std::vector<Index> distinct(std::vector<Index> items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
  return items;
}

}  // namespace cbsp::detail
