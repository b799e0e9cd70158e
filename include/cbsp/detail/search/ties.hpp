#pragma once

/// \file
/// When two scores tie, and how items are ranked so that the lowest of a tie comes first.

#include <cbsp/types.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

namespace cbsp::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The share of a score that its rounding is taken to be.
inline constexpr double score_rounding = 1e-13;

/// How far below `best` a score may lie and still tie with it. `noise` is the scores' rounding
/// error, which takes over where they are small differences of large values.
inline double tie_width(double best, double noise = 0) {
  return std::max(noise, 1e-9 * std::min(std::abs(best), std::numeric_limits<double>::max()));
}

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

/// Puts the highest score first, and of those that tie the earliest. A tie is not transitive, so
/// this takes the best each time and does not sort.
template <std::movable T>
void rank(std::vector<T>& entries, double T::* score) {
  MaxTree left{std::ssize(entries)};
  for (Index i = 0; i < std::ssize(entries); ++i) left.set(i, entries[i].*score);
  std::vector<T> ranked;
  while (!left.empty()) {
    const Index next = left.first_from(left.max() - tie_width(left.max()));
    ranked.push_back(std::move(entries[next]));
    left.erase(next);
  }
  entries = std::move(ranked);
}

}  // namespace cbsp::detail
