#include <cbsp/fewest_items.hpp>
#include <cbsp/greedy.hpp>

#include "functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

namespace cbsp::test {
namespace {

/// By brute force. Past the function's size if no set reaches the target.
template <SetFunction F>
Index fewest_by_trial(const F& f, SearchOptions options, double target) {
  options.count.reset();
  const std::vector<double> best = optima(f, options);
  return std::ranges::count_if(best, [&](double value) { return value < target * (1 - 1e-9); });
}

template <SetFunction F>
void check_fewest(const F& f, std::uint64_t seed) {
  detail::Random random{seed};
  SearchOptions options{.lazy = seed % 5 > 0, .tight_bound = seed % 3 == 0};
  if (random.below(2) == 0) options.placed = {random.below(11)};
  if (random.below(2) == 0) options.excluded = {random.below(11)};
  const std::vector<double> best = optima(f, options);
  // A target that is exactly some count's optimum leaves the bound no room for rounding.
  const double target = seed % 4 < 2 ? best[random.below(6)] : 1.1 * random.unit() * best.back();
  const Index fewest = fewest_by_trial(f, options, target);
  if (random.below(3) == 0) options.count = random.below(4);

  const TargetSelection found = FewestItems{target, options}(f);
  const Index picks = std::ssize(found.items);
  CHECK(allowed(found.items, options));
  CHECK(found.value == doctest::Approx(added_value(f, found.items, options)));
  CHECK(found.reached == (found.value >= target * (1 - 1e-9)));
  CHECK(found.warnings.size() == (found.reached ? 0 : 1));
  if (!options.count) CHECK(found.reached == (fewest <= f.size()));
  if (picks > 0) CHECK(found.value - found.gains.back() < target);
  CHECK(std::ranges::all_of(found.gains, [](double gain) { return gain > 0; }));
  options.count = picks;
  CHECK(found.items == ForwardGreedy{options}(f).items);

  REQUIRE(found.lower_bound.has_value() == Submodular<F>);
  if (!found.lower_bound) return;
  CHECK(*found.lower_bound <= fewest);
  if (Additive<F> && picks > 0 && fewest <= f.size()) CHECK(*found.lower_bound == fewest);
  REQUIRE(std::ssize(found.upper_bounds) == picks);
  for (Index k = 1; k <= picks; ++k) CHECK(found.upper_bounds[k - 1] >= best[k] - 1e-9);
}

TEST_CASE("no set smaller than the lower bound reaches the target") {
  for (std::uint64_t seed = 0; seed < 240; ++seed) {
    CAPTURE(seed);
    const Facilities f = random_facilities(seed);
    Sum sum;
    for (const auto& offers : f.offers) sum.worth.push_back(offers[0] + offers[1] + offers[2]);
    check_fewest(f, seed);
    check_fewest(Promised{f}, seed);
    check_fewest(Refined{{f}}, seed);
    check_fewest(sum, seed);
  }
}

TEST_CASE("a tight lower bound is the best that exact gains at any prefix of the picks prove") {
  for (std::uint64_t seed = 0; seed < 40; seed += 2) {
    const Refined f{{random_facilities(seed, 40, 60)}};
    Items all(40);
    std::iota(all.begin(), all.end(), 0);
    const double target = 0.95 * f(all);
    const TargetSelection found = FewestItems{target, {.tight_bound = true}}(f);
    Index expected = 0;
    Refined::Growing prefix = f.marginals();
    for (const Index pick : found.items) {
      std::vector<double> gains;
      for (const Index item : all) gains.push_back(prefix.gain(item));
      std::ranges::sort(gains, std::greater{});
      Index count = 0;
      for (double most = f(prefix.set); most < target;) most += gains[count++];
      expected = std::max(expected, count);
      prefix.add(pick);
    }
    CHECK(found.lower_bound == expected);
    CHECK(FewestItems{target}(f).lower_bound <= expected);
  }
}

TEST_CASE("a target out of reach gives the best found, with the cause and a remedy") {
  const Sum sum{{3, 0, 5, 2, 0}};
  const TargetSelection beyond = FewestItems{11}(sum);
  CHECK(beyond.items == Items{2, 0, 3});
  CHECK_FALSE(beyond.reached);
  CHECK(beyond.lower_bound == 6);
  check_contains(beyond.warnings.at(0), "is 10 with 3 items, and no set of these candidates");

  const TargetSelection capped = FewestItems{9, {.count = 1}}(sum);
  CHECK(capped.items == Items{2});
  check_contains(capped.warnings.at(0), "Raise the count to 3 or more");
  CHECK(FewestItems{9, {.count = 99}}(sum).reached);

  const auto pairs = as_metric(4, [](auto set) { return set.size() / 2; });
  check_contains(FewestItems{1}(pairs).warnings.at(0), "several together might");
  const auto count = as_metric(2, [](auto set) { return set.size(); });
  check_contains(FewestItems{3}(count).warnings.at(0), "no candidate is left");
  CHECK(FewestItems{1}(Sum{}).lower_bound == 1);
}

TEST_CASE("a target of zero needs no item, and one that only rounding misses is reached") {
  const TargetSelection none = FewestItems{0}(Sum{{1, 2}});
  CHECK(none.reached);
  CHECK(none.lower_bound == 0);
  CHECK(none.evaluations == 0);
  CHECK(FewestItems{0.8}(Sum{{0.7, 0.1, 0.01}}).items == Items{0, 1});
}

TEST_CASE("on_pick ends the search for a target without a warning") {
  const SearchOptions options{.on_pick = [](const Selection& so_far) { return so_far.value < 5; }};
  const TargetSelection found = FewestItems{6, options}(Sum{{1, 2, 3}});
  CHECK(found.items == Items{2, 1});
  CHECK(found.stopped);
  CHECK(found.warnings.empty());
  CHECK_FALSE(FewestItems{5, options}(Sum{{1, 2, 3}}).stopped);
}

TEST_CASE("a function that breaks its promise gets no lower bound") {
  const auto squares = as_submodular_metric(5, [](auto set) { return set.size() * set.size(); });
  const TargetSelection found = FewestItems{9}(squares);
  CHECK(found.reached);
  CHECK_FALSE(found.lower_bound);
  check_contains(found.warnings.at(0), "not submodular");
}

TEST_CASE("the search for a target refuses what it cannot honour") {
  const Sum sum{{1, 2}};
  check_throws([&] { return FewestItems{std::nan("")}(sum); }, "it must be finite");
  check_throws([&] { return FewestItems{1, {.count = -1}}(sum); }, "count is -1");
  for (const SearchOptions& options :
       std::vector<SearchOptions>{{.costs = {1, 1}}, {.budget = 1}, {.quotas = {{{0}, 1}}}}) {
    check_throws([&] { return FewestItems{1, options}(sum); }, "no costs, budget or quotas");
  }
}

/// Items 2 i and 2 i + 1 cover the same point, which is worth 1.
struct Twins {
  static constexpr bool submodular = true;

  struct Covered {
    std::vector<bool> points;
    double gain(Index item) const { return points[item / 2] ? 0 : 1; }
    void add(Index item) { points[item / 2] = true; }
  };

  Index size() const { return 100'000; }
  Covered marginals() const { return {std::vector<bool>(50'000)}; }
  double operator()(std::span<const Index> set) const {
    Covered covered = marginals();
    for (const Index item : set) covered.add(item);
    return static_cast<double>(std::ranges::count(covered.points, true));
  }
};

TEST_CASE("thousands of picks from 100,000 candidates take few gains, and are proven the fewest") {
  const TargetSelection found = FewestItems{5000}(Twins{});
  CHECK(found.items.size() == 5000);
  CHECK(found.lower_bound == 5000);
  CHECK(found.evaluations <= 110'000);
}

}  // namespace
}  // namespace cbsp::test
