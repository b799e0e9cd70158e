#include <cbsp/best_set.hpp>
#include <cbsp/branch_and_bound.hpp>
#include <cbsp/greedy.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cbsp::test {
namespace {

/// Random worths of items and of pairs, of both signs: neither monotone nor submodular.
struct Pairs {
  static constexpr bool thread_safe = true;
  std::vector<std::vector<double>> worth;

  Pairs(std::uint64_t seed, Index items) : worth(items, std::vector<double>(items)) {
    detail::Random random{seed};
    for (auto& row : worth) std::ranges::generate(row, [&] { return random.unit() - 0.45; });
  }
  Index size() const { return std::ssize(worth); }
  double operator()(std::span<const Index> set) const {
    double sum = 0;
    for (const Index i : set) {
      for (const Index j : set) sum += worth[i][j];
    }
    return sum;
  }
};

/// Checks what any result must keep, and returns its value.
template <SetFunction F>
double checked_value(const F& f, const Selection& picks, const SearchOptions& options) {
  CHECK(allowed(picks.items, options));
  CHECK(picks.value == doctest::Approx(added_value(f, picks.items, options)).epsilon(1e-12));
  CHECK(picks.value == doctest::Approx(std::reduce(picks.gains.begin(), picks.gains.end())));
  return picks.value;
}

TEST_CASE("BestSet proves the optimum of a small function, under every kind of limit") {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    const SearchOptions options = random_options(seed);
    const Facilities plain = random_facilities(seed);
    const double optimum = optima(plain, options).back();
    const auto check = [&](const auto& f, const Selection& picks) {
      CHECK(checked_value(f, picks, options) == doctest::Approx(optimum).epsilon(1e-9));
      CHECK(picks.optimal());
      CHECK(std::ranges::count(picks.gains, 0) == 0);
    };
    check(plain, BestSet{options}(plain));
    const Refined refined{{plain}};
    check(refined, BestSet{options, {.max_evaluations = 100'000}}(refined));
    const Selection quick = BestSet{options}(refined);
    CHECK(checked_value(refined, quick, options) >= 0.999 * optimum);
    CHECK(quick.upper_bound >= optimum * (1 - 1e-9));
  }
}

TEST_CASE("without any promise, the exact searches find the best set of just so many items") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const SearchOptions options = random_options(seed);
    const Pairs f{seed, 11};
    const auto of_the_count = as_metric(11, [&](auto set) {
      const auto picks = std::ssize(set) - std::ssize(options.placed);
      return f(set) + (options.budget || picks == options.count ? 100.0 : 0.0) * (picks > 0);
    });
    const double optimum =
        std::max(optima(of_the_count, options).back() - 100, options.budget ? 0 : -100.0);
    for (const Selection& picks : {BestSet{options}(f), BranchAndBound{options}(f)}) {
      CHECK(checked_value(f, picks, options) == doctest::Approx(optimum));
      CHECK(picks.optimal());
    }
  }
}

TEST_CASE("on a large function BestSet keeps the limits, beats greedy, and ignores the threads") {
  int better = 0;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CAPTURE(seed);
    const Pairs f{seed, 40};
    SearchOptions options{.count = 8, .excluded = {5}, .placed = {3}};
    if (seed % 2 == 1) options.quotas = {{{0, 2, 4, 6, 8, 10, 12, 14, 16, 18}, 1}};
    for (Index item = 0; item < 40 && seed >= 4; ++item)
      options.costs.push_back(static_cast<double>(1 + item % 4));
    if (seed >= 4) options.budget = 15;
    const Selection picks = BestSet{options, {.seed = seed}}(f);
    const double greedy = ForwardGreedy{options}(f).value;
    CHECK(checked_value(f, picks, options) >= greedy);
    better += picks.value > greedy * 1.01;
    CHECK((!picks.upper_bound && !picks.stopped));
    options.threads = 3;
    const Selection threaded = BestSet{options, {.seed = seed}}(f);
    CHECK((threaded.items == picks.items && threaded.evaluations == picks.evaluations));
    for (std::size_t out = 0; out < picks.items.size(); ++out) {
      for (Index in = 0; in < 40; ++in) {
        Items other = picks.items;
        other[out] = in;
        if (!options.budget && allowed(other, options))
          CHECK(added_value(f, other, options) <= picks.value + 1e-9);
      }
    }
  }
  CHECK(better >= 5);
}

TEST_CASE("BestSet solves a knapsack of 60 items as dynamic programming does") {
  detail::Random random{1};
  Sum f;
  SearchOptions options{.budget = 100};
  std::vector<double> best(101);
  for (int item = 0; item < 60; ++item) {
    const Index cost = 5 + random.below(30);
    options.costs.push_back(static_cast<double>(cost));
    f.worth.push_back(static_cast<double>(cost + random.below(12)));
    for (Index room = 100; room >= cost; --room)
      best[room] = std::max(best[room], best[room - cost] + f.worth.back());
  }
  CHECK(BestSet{options}(f).value == best[100]);
}

TEST_CASE("BestSet does no more than greedy where the bound is within 0.1%") {
  const Sum worth{{5, 5, 5, 4.999, 1, 1}};
  const auto f =
      as_submodular_metric(6, [&](auto set) { return worth(set) - 1e-3 * (set.size() > 1); });
  CHECK(BestSet{{.count = 2}}(f).evaluations == ForwardGreedy{{.count = 2}}(f).evaluations);
}

TEST_CASE("BestSet leaves out an item that adds nothing, but not one that helps another") {
  const Selection few = BestSet{{.count = 4}}(Sum{{0, 2, 0, 1, 0}});
  CHECK((few.items == Items{1, 3} && few.optimal()));
  check_contains(few.warnings.at(0), "only 2 of the 4");
  const auto both = as_metric(
      6, [](auto set) { return std::ranges::count(set, 2) * std::ranges::count(set, 4); });
  CHECK(BestSet{{.count = 3}}(both).items == Items{2, 4});
}

TEST_CASE(
    "BestSet meets a target with fewer items than greedy, and within a count that it misses") {
  const Promised f{{{{1, 1, 1, 0, 0, 0}, {0, 0, 0, 1, 1, 1}, {0, 1, 1, 1, 1, 0}}}};
  CHECK(ForwardGreedy{{.count = 2}}(f).value == 5);
  for (const SearchOptions& options : {SearchOptions{}, SearchOptions{.count = 2}}) {
    const TargetSelection picks = BestSet{options}.fewest(6, f);
    CHECK((picks.reached && picks.items.size() == 2 && picks.lower_bound == 2));
    CHECK(picks.warnings.empty());
  }
  const TargetSelection missed = BestSet{{.count = 2}}.fewest(6.5, f);
  CHECK((!missed.reached && missed.warnings.size() == 1));
}

TEST_CASE("on_pick stops BestSet after greedy too, with the best set so far") {
  const Pairs f{1, 40};
  int calls = 0;
  const Selection picks =
      BestSet{{.count = 8, .on_pick = [&](const Selection&) { return ++calls < 9; }}}(f);
  CHECK((picks.stopped && calls == 9 && picks.items.size() == 8));
  check_throws([] { return BestSet{{}, {.max_evaluations = -1}}; }, "max_evaluations is -1");
}

}  // namespace
}  // namespace cbsp::test
