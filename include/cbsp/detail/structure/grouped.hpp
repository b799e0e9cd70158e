#pragma once

#include <cbsp/types.hpp>

#include <concepts>
#include <numeric>
#include <span>
#include <vector>

namespace cbsp::detail {

/// Items by the number of their group, in one piece of memory.
template <std::semiregular Item, std::integral Place = Index>
struct Grouped {
  Grouped() = default;

  /// entries(emit) calls emit(group, item) for each item, and is run twice. A group keeps that
  /// order.
  template <class Entries>
  Grouped(Index groups, const Entries& entries) : starts(groups + 2) {
    // A counting sort. Counts go two places on, so that filling leaves each start in its place.
    entries([&](Index group, const Item&) { ++starts[group + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    items.resize(starts.back());
    entries([&](Index group, const Item& item) { items[starts[group + 1]++] = item; });
    starts.pop_back();
  }

  std::span<const Item> operator[](Index group) const {
    return {items.data() + starts[group], items.data() + starts[group + 1]};
  }

  std::vector<Place> starts;
  std::vector<Item> items;
};

}  // namespace cbsp::detail
