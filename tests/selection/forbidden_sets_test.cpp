#include <cbsp/best_set.hpp>
#include <cbsp/branch_and_bound.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/stochastic_greedy.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace cbsp::test {
namespace {

/// Minus the sum of the distances from the nodes of a path to their nearest pick.
double nearness(std::span<const Index> set, double without_any) {
  if (set.empty()) return without_any;
  double sum = 0;
  for (Index node = 0; node < 15; ++node) {
    const auto distance = [&](Index pick) { return std::abs(pick - node); };
    sum -= static_cast<double>(distance(std::ranges::min(set, {}, distance)));
  }
  return sum;
}

TEST_CASE("the empty set may score minus infinity, or any huge stand-in for it") {
  for (const double empty : {-HUGE_VAL, -1e300, -1e30, -1e18, -1e12, -1e6}) {
    CAPTURE(empty);
    const auto score = [&](auto set) { return nearness(set, empty); };
    const auto check = [&](const auto& f) {
      const Selection greedy = ForwardGreedy{{.count = 3}}(f);
      CHECK(greedy.items == Items{7, 2, 12});
      CHECK(greedy.gains[1] == 56 - 37);
      CHECK(StochasticGreedy{{.count = 1}}(f).items == Items{7});
      for (const Selection& best : {BestSet{{.count = 2}}(f), BranchAndBound{{.count = 2}}(f)}) {
        CHECK(nearness(best.items, empty) == -12 - 16);
        if (std::isinf(empty)) CHECK((best.value == -28 && best.optimal()));
      }
      if (std::isinf(empty)) CHECK(greedy.upper_bound.value_or(0) >= -18);
    };
    check(as_metric(15, score));
    check(as_submodular_metric(15, score));
  }
  const auto f = as_metric(15, [](auto set) { return nearness(set, -HUGE_VAL); });
  CHECK(FewestItems{-41}(f).items == Items{7, 2});
  CHECK(ForwardGreedy{{.costs = std::vector(15, 1.0), .budget = 2}}(f).value == -37);
}

TEST_CASE("a forbidden set is never picked, and the best allowed one is found") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const Facilities plain = random_facilities(seed);
    const auto apart = [&](std::span<const Index> set) {
      for (const Index item : set) {
        if (item == 4 || std::ranges::count(set, item + 1) > 0) return -HUGE_VAL;
      }
      return plain(set);
    };
    SearchOptions options = random_options(seed);
    options.placed.clear();
    if (options.count) options.count = std::min<Index>(*options.count, 3);
    const double optimum = optima(as_metric(11, apart), options).back();
    const auto check = [&](const auto& f) {
      const Selection greedy = ForwardGreedy{options}(f);
      CHECK(greedy.value == doctest::Approx(apart(greedy.items)));
      CHECK(greedy.upper_bound.value_or(HUGE_VAL) >= optimum * (1 - 1e-9));
      const Selection exact = BranchAndBound{options}(f);
      CHECK(apart(exact.items) == doctest::Approx(optimum));
    };
    check(as_metric(11, apart));
    check(as_submodular_metric(11, apart));
  }
}

TEST_CASE("a search says when forbidden sets have stopped it, or left it blind") {
  const auto single =
      as_metric(5, [](auto set) { return set.size() > 1 ? -HUGE_VAL : 1.0 * set.size(); });
  for (const Selection& picks :
       {ForwardGreedy{{.count = 3}}(single), BestSet{{.count = 3}}(single)}) {
    CHECK(picks.items.size() == 1);
    check_contains(picks.warnings.at(0), "stopped at 1 item");
  }
  const Sum worth{{1, 2, 3, 4, 5}};
  const auto several =
      as_metric(5, [&](auto set) { return set.size() < 3 ? -HUGE_VAL : worth(set); });
  const Selection blind = ForwardGreedy{{.count = 3}}(several);
  CHECK((blind.items == Items{0, 1, 4} && blind.value == 8));
  check_contains(blind.warnings.at(0), "merely the lowest items");
  const Selection best = BestSet{{.count = 3}}(several);
  CHECK((best.value == 12 && best.warnings.empty()));
  check_throws<ComputationError>([&] { return ForwardGreedy{{.count = 2}}(several); }, "no set");
  check_throws<ComputationError>([&] { return BestSet{{.count = 2}}(several); }, "no set");
}

TEST_CASE("BestSet meets a target past sets that are forbidden, smaller or greedy's") {
  const Sum worth{{3, 2, 2}};
  const auto pairs =
      as_metric(3, [&](auto set) { return set.size() < 2 ? -HUGE_VAL : worth(set); });
  CHECK(BestSet{{}}.fewest(4, pairs).items.size() == 2);
  const auto loner = as_metric(3, [&](auto set) {
    return set.size() > 1 && std::ranges::count(set, 0) > 0 ? -HUGE_VAL : worth(set);
  });
  CHECK(BestSet{{}}.fewest(4, loner).items == Items{1, 2});
}

}  // namespace
}  // namespace cbsp::test
