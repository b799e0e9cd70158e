#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace cbsp::test {

using Items = std::vector<Index>;

/// Facility location, with no more than the concept asks: each client takes its best offer.
struct Facilities {
  std::vector<std::vector<double>> offers;  ///< By item and client.

  Index size() const { return std::ssize(offers); }
  double operator()(std::span<const Index> set) const {
    double sum = 0;
    for (std::size_t client = 0; client < offers[0].size(); ++client) {
      double best = 0;
      for (const Index item : set) best = std::max(best, offers[item][client]);
      sum += best;
    }
    return sum;
  }
};

/// Odd seeds give few distinct offers, so that gains tie and run out.
inline Facilities random_facilities(std::uint64_t seed, Index items = 11, Index clients = 14) {
  detail::Random random{seed};
  Facilities f{std::vector(items, std::vector<double>(clients))};
  for (auto& offers : f.offers) {
    for (double& offer : offers) {
      if (random.below(3) > 0) continue;
      offer = seed % 2 == 1 ? 0.1 * static_cast<double>(1 + random.below(2)) : random.unit();
    }
  }
  return f;
}

struct Promised : Facilities {
  static constexpr bool submodular = true;
};

/// With every refinement. Its bounds are loose for some items and short by rounding for others.
struct Refined : Promised {
  static constexpr bool thread_safe = true;

  struct Growing {
    const Refined* f;
    Items set{};

    double gain(Index item) const {
      Items larger = set;
      larger.push_back(item);
      return (*f)(larger) - (*f)(set);
    }
    double bound(Index item) const { return gain(item) * (item % 3 == 0 ? 1.2 : 1 - 1e-13); }
    void add(Index item) { set.push_back(item); }
  };

  Growing marginals() const { return {this}; }
  double bound(Index item) const {
    return marginals().gain(item) * (item % 2 == 0 ? 1.5 : 1 - 1e-13);
  }
};

struct Sum {
  static constexpr bool submodular = true;
  static constexpr bool additive = true;
  std::vector<double> worth;

  Index size() const { return std::ssize(worth); }
  double operator()(std::span<const Index> set) const {
    double sum = 0;
    for (const Index item : set) sum += worth[item];
    return sum;
  }
};

inline bool holds(const Items& items, Index item) { return std::ranges::count(items, item) > 0; }

inline bool allowed(const Items& set, const SearchOptions& options) {
  double cost = 0;
  for (const Index item : set) {
    if (holds(options.excluded, item) || holds(options.placed, item)) return false;
    if (!options.candidates.empty() && !holds(options.candidates, item)) return false;
    if (std::ranges::count(set, item) > 1) return false;
    if (options.budget) cost += options.costs[item];
  }
  for (const Quota& quota : options.quotas) {
    const auto inside = [&](Index item) { return holds(quota.items, item); };
    if (std::ranges::count_if(set, inside) > quota.limit) return false;
  }
  return cost <= options.budget.value_or(0) && std::ssize(set) <= options.count.value_or(64);
}

template <SetFunction F>
double added_value(const F& f, Items set, const SearchOptions& options) {
  set.insert(set.end(), options.placed.begin(), options.placed.end());
  return f(set) - f(options.placed);
}

/// By brute force: entry k is the optimum over the allowed sets of at most k items.
template <SetFunction F>
std::vector<double> optima(const F& f, const SearchOptions& options) {
  std::vector<double> best(f.size() + 1);
  for (unsigned mask = 0; mask < 1U << f.size(); ++mask) {
    Items set;
    for (Index item = 0; item < f.size(); ++item) {
      if ((mask >> item & 1U) != 0) set.push_back(item);
    }
    if (!allowed(set, options)) continue;
    const double value = added_value(f, set, options);
    for (auto k = set.size(); k < best.size(); ++k) best[k] = std::max(best[k], value);
  }
  return best;
}

/// For 11 items. The seeds cycle through a count alone, quotas, a budget, and all three.
inline SearchOptions random_options(std::uint64_t seed) {
  detail::Random random{seed};
  SearchOptions options{.count = 1 + random.below(5)};
  if (random.below(2) == 0) options.placed = {random.below(11)};
  if (random.below(2) == 0) options.excluded = {random.below(11)};
  const auto kind = seed / 2 % 4;
  if (kind % 2 == 1) options.quotas = {{{0, 2, 4, 6}, 1}, {{1, 3, 5, 7}, 2 + random.below(2)}};
  if (kind % 2 == 1) options.count = std::min<Index>(*options.count, 4);
  if (kind >= 2) {
    for (int item = 0; item < 11; ++item) options.costs.push_back(0.2 + 3 * random.unit());
    options.budget = 1 + 6 * random.unit();
  }
  if (kind == 2) options.count.reset();
  return options;
}

}  // namespace cbsp::test
