#include <cbsp/branch_and_bound.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/weighted_sum.hpp>

#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <span>
#include <vector>

namespace cbsp::test {
namespace {

/// Each item is worth 1, and its bound claims what it is told to.
struct Claimed {
  static constexpr bool submodular = true;
  double claim;

  Index size() const { return 4; }
  double operator()(std::span<const Index> set) const { return static_cast<double>(set.size()); }
  double bound(Index) const { return claim; }
};

TEST_CASE("a lambda is a metric, with or without the promise, and takes a set in braces") {
  const auto sum = [](std::span<const Index> set) {
    Index total = 0;
    for (const Index item : set) total += item;
    return total;
  };
  const auto plain = as_metric(5, sum);
  static_assert(!Submodular<decltype(plain)>);
  CHECK(plain({1, 3}) == 4);
  CHECK(plain({}) == 0);
  CHECK(ForwardGreedy{{.count = 2}}(plain).items == std::vector<Index>{4, 3});
  CHECK(!ForwardGreedy{{.count = 2}}(plain).upper_bound);
  CHECK(ForwardGreedy{{.count = 2}}(as_submodular_metric(5, sum)).upper_bound == 7);
  CHECK(WeightedSum{std::vector{plain, plain}, {.weights = {1, 2}}}({0, 1}) == 3);
  check_throws([&] { return plain({5}); }, "candidate 5 is out of range");
  check_throws([&] { return as_metric(-1, sum); }, "size is -1");
}

TEST_CASE("a bound that the picks beat stays where it is, and proves nothing") {
  // Three items are worth 9, where their gains at the empty set sum to 3.
  const auto square = as_submodular_metric(5, [](auto set) { return set.size() * set.size(); });
  for (const Selection& picks :
       {ForwardGreedy{{.count = 3}}(square), BranchAndBound{{.count = 3}}(square),
        StochasticGreedy{{.count = 3, .tight_bound = true}}(square)}) {
    CHECK(picks.value == 9);
    CHECK(picks.upper_bound == 3);
    CHECK_FALSE(picks.optimal());
    REQUIRE(picks.warnings.size() == 1);
    check_contains(picks.warnings[0], "not submodular as it promises");
  }
}

TEST_CASE("a bound is raised to the value only if rounding can explain the gap") {
  const Selection rounded = ForwardGreedy{{.count = 2}}(Claimed{1 - 1e-12});
  CHECK(rounded.upper_bound == 2);
  CHECK(rounded.optimal());
  CHECK(rounded.warnings.empty());

  const Selection broken = ForwardGreedy{{.count = 2}}(Claimed{0.999});
  CHECK(*broken.upper_bound < broken.value);
  CHECK_FALSE(broken.optimal());
  CHECK(broken.warnings.size() == 1);
}

}  // namespace
}  // namespace cbsp::test
