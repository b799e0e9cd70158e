#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>

#include <cstdint>
#include <vector>

namespace cbsp {

/// What `random_sets` draws.
struct RandomSetOptions {
  Index sets = 25;         ///< How many to draw.
  std::uint64_t seed = 0;  ///< The same seed gives the same sets.
};

/// Baselines to hold a search against: random sets of the items 0 … size − 1 that respect the
/// options' candidates and limits, without the placed items. With a count alone, all sets are
/// equally likely. A seed gives the same sets on every platform. Throws an InputError for options
/// that do not fit the size.
inline std::vector<std::vector<Index>> random_sets(Index size, const SearchOptions& options,
                                                   const RandomSetOptions& draws = {}) {
  constexpr Index most = 1'000'000'000;
  if (draws.sets < 0 || draws.sets > most) {
    detail::reject("sets is ", draws.sets, ": it must be 0 or more, up to ", most);
  }
  std::vector<Index> open = detail::open_items(options, size);
  const detail::Limits whole{options, size, open};
  detail::Random random{draws.seed};
  std::vector<std::vector<Index>> sets(draws.sets);
  for (auto& set : sets) {
    detail::Limits left = whole;
    for (Index i = 0; i < std::ssize(open) && left.picks() > 0; ++i) {
      const Index item = random.draw(open, i);
      if (!left.admits(item)) continue;
      left.take(item);
      set.push_back(item);
    }
  }
  return sets;
}

}  // namespace cbsp
