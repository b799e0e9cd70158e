#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Keys for some of the items 0 … size − 1, in a tournament tree. Unlike a heap it also finds
/// the lowest item above a threshold in O(log size), which is what breaking a tie takes.
class MaxTree {
 public:
  explicit MaxTree(Index size)
      : leaves_{static_cast<Index>(std::bit_ceil(static_cast<std::size_t>(size)))},
        keys_(2 * leaves_, -infinity) {}

  bool empty() const { return max() == -infinity; }
  double max() const { return keys_[1]; }
  double operator[](Index item) const { return keys_[leaves_ + item]; }

  void set(Index item, double key) {
    for (Index node = leaves_ + item; node > 0 && keys_[node] != key; node /= 2) {
      keys_[node] = key;
      key = std::max(key, keys_[node ^ 1]);
    }
  }

  void erase(Index item) { set(item, -infinity); }

  /// The lowest item whose key is at least `least`, which must not exceed max().
  Index first_from(double least) const {
    Index node = 1;
    while (node < leaves_) node = 2 * node + (keys_[2 * node] < least ? 1 : 0);
    return node - leaves_;
  }

  /// The lowest item with the largest key.
  Index top() const { return first_from(max()); }

  /// Calls visit(item, key) from the largest key down, while it returns true.
  template <std::predicate<Index, double> Visit>
  void descend(const Visit& visit) {
    std::vector<std::pair<Index, double>> seen;
    while (!empty()) {
      const auto [item, key] = seen.emplace_back(top(), max());
      if (!visit(item, key)) break;
      erase(item);
    }
    for (const auto& [item, key] : seen) set(item, key);
  }

 private:
  Index leaves_;
  std::vector<double> keys_;
};

}  // namespace cbsp::detail
