#pragma once

#include <cbsp/detail/search/max_tree.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/types.hpp>

#include <concepts>
#include <utility>
#include <vector>

namespace cbsp::detail {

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
