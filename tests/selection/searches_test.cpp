#include <cbsp/branch_and_bound.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/stochastic_greedy.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <map>
#include <random>

namespace cbsp::test {
namespace {

template <Submodular F>
void check_exact(const F& f, const SearchOptions& options, double optimum) {
  const Selection exact = BranchAndBound{options}(f);
  CHECK(exact.value == doctest::Approx(optimum).epsilon(1e-9));
  CHECK(exact.value == doctest::Approx(added_value(f, exact.items, options)).epsilon(1e-12));
  CHECK(exact.optimal());
  CHECK(!exact.stopped);
  CHECK(allowed(exact.items, options));
  if (!options.budget) CHECK(std::ssize(exact.items) == options.count);
}

TEST_CASE("branch and bound finds the optimum of brute force") {
  int beats_greedy = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    const Promised f{random_facilities(seed, 11, seed % 3 == 0 ? 6 : 20)};
    const SearchOptions options = random_options(seed);
    const double optimum = optima(f, options).back();
    check_exact(f, options, optimum);
    check_exact(Refined{f}, options, optimum);
    if (ForwardGreedy{options}(f).value < optimum - 1e-6) ++beats_greedy;
    Sum sum;
    for (Index item = 0; item < f.size(); ++item) sum.worth.push_back(f({&item, 1}));
    check_exact(sum, options, optima(sum, options).back());
  }
  CHECK(beats_greedy > 20);
}

TEST_CASE("branch and bound fills the count when fewer items reach the optimum") {
  // Greedy falls for items 0 to 2, though items 3 and 4 cover everything.
  const Promised f{{{{8, 8, 0, 0, 0, 0, 0, 0},
                     {0, 0, 4, 4, 0, 0, 0, 0},
                     {0, 0, 0, 0, 2, 2, 0, 0},
                     {8, 0, 4, 0, 2, 0, 1, 0},
                     {0, 8, 0, 4, 0, 2, 0, 1}}}};
  check_exact(f, {.count = 3}, 30);
}

TEST_CASE("a stopped branch and bound brackets the optimum") {
  int stops = 0;
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    CAPTURE(seed);
    const Promised f{random_facilities(seed, 11, 30)};
    const SearchOptions options = random_options(seed);
    const double optimum = optima(f, options).back();
    const Selection start = ForwardGreedy{options}(f);
    for (const Index limit : {0, 40, 55, 70, 100}) {
      const Selection found = BranchAndBound{options, {.max_evaluations = limit}}(f);
      CHECK(found.evaluations <= std::max(limit, start.evaluations));
      CHECK(found.value >= start.value);
      CHECK(allowed(found.items, options));
      CHECK(*found.upper_bound >= optimum - 1e-9);
      CHECK(*found.upper_bound <= *start.upper_bound + 1e-9);
      CHECK((found.stopped || found.optimal()));
      if (found.stopped) ++stops;
    }
  }
  CHECK(stops > 50);
}

TEST_CASE("stochastic greedy is seeded, thrifty, and good on average") {
  const Facilities f = random_facilities(6, 400, 60);
  const double greedy = ForwardGreedy{{.count = 20}}(Promised{f}).value;
  double total = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const StochasticGreedy search{{.count = 20}, {.seed = seed, .epsilon = 0.1}};
    const Selection picks = search(f);
    CHECK(picks.evaluations == 20 * 47);  // 47 = ⌈400 / 20 · ln 10⌉
    CHECK(search(Promised{f}).items == picks.items);
    CHECK(search(Refined{{f}}).items == picks.items);
    CHECK(*search(Refined{{f}}).upper_bound >= greedy);
    total += picks.value;
  }
  CHECK(total / 10 > 0.9 * greedy);
  CHECK(StochasticGreedy{{.count = 20}, {.seed = 1}}(f).items !=
        StochasticGreedy{{.count = 20}}(f).items);
  check_throws([] { return StochasticGreedy{{.count = 1}, {.epsilon = 1}}; }, "epsilon is 1");
}

TEST_CASE("stochastic greedy and random sets keep the limits") {
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    CAPTURE(seed);
    const SearchOptions options = random_options(seed);
    const Refined f{{random_facilities(seed)}};
    const Selection picks = StochasticGreedy{options, {.seed = seed, .epsilon = 0.5}}(f);
    CHECK(*picks.upper_bound >= optima(f, options).back() - 1e-11);
    auto sets = random_sets(11, options, {.sets = 3, .seed = seed});
    sets.push_back(picks.items);
    for (const Items& set : sets) {
      CHECK(allowed(set, options));
      if (!options.budget) CHECK(std::ssize(set) == options.count);
    }
  }
}

TEST_CASE("random sets are uniform, and follow from the standard's engine alone") {
  std::map<Items, int> seen;
  for (Items set : random_sets(5, {.count = 2}, {.sets = 10'000})) {
    std::ranges::sort(set);
    ++seen[set];
  }
  CHECK(seen.size() == 10);
  for (const auto& entry : seen) CHECK(std::abs(entry.second - 1000) < 120);  // 4 sigma

  const auto first = static_cast<Index>(std::mt19937_64{7}() % 1000);
  CHECK(random_sets(1000, {.count = 1}, {.sets = 1, .seed = 7})[0] == Items{first});
}

}  // namespace
}  // namespace cbsp::test
