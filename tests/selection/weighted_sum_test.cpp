#include <cbsp/greedy.hpp>
#include <cbsp/weighted_sum.hpp>

#include "selection/functions.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

namespace cbsp::test {
namespace {

static_assert(SetFunction<WeightedSum<Facilities>> && !Submodular<WeightedSum<Facilities>>);
static_assert(Additive<WeightedSum<Sum>> && !Incremental<WeightedSum<Sum>>);
static_assert(!Bounded<WeightedSum<Promised>> && !ThreadSafe<WeightedSum<Promised>>);
static_assert(Bounded<WeightedSum<Refined>> && ThreadSafe<WeightedSum<Refined>>);
static_assert(BoundedMarginals<decltype(std::declval<WeightedSum<Refined>>().marginals())>);

TEST_CASE("a weighted sum of facility problems is one problem with all their clients") {
  const std::vector<double> weights{0.5, 0, 2, 0.25};
  std::vector<Refined> terms;
  Facilities merged{std::vector<std::vector<double>>(11)};
  for (const double weight : weights) {
    terms.push_back({{random_facilities(2 * terms.size())}});
    for (Index item = 0; item < 11; ++item) {
      for (const double offer : terms.back().offers[item])
        merged.offers[item].push_back(weight * offer);
    }
  }
  const ForwardGreedy greedy{{.count = 5}};
  const WeightedSum sum{terms, {.weights = weights}};
  const Selection picks = greedy(sum);
  CHECK(picks.items == greedy(merged).items);
  CHECK(picks.value == doctest::Approx(merged(picks.items)).epsilon(1e-12));
  CHECK(sum(picks.items) == doctest::Approx(picks.value).epsilon(1e-12));
  CHECK(*picks.upper_bound >= optima(merged, {.count = 5}).back());
  CHECK(greedy(WeightedSum{terms, {.weights = weights, .threads = 3}}).gains == picks.gains);
}

TEST_CASE("a sum without weights is the mean, and its terms must fit") {
  const std::vector<Sum> terms{{{1, 2}}, {{3, 8}}};
  CHECK(WeightedSum{terms}(Items{1}) == 5);
  check_throws([] { return WeightedSum<Sum>{std::vector<Sum>{}}; }, "at least one term");
  check_throws([&] { return WeightedSum{terms, {.weights = {1}}}; }, "1 weights for 2 terms");
  check_throws([&] { return WeightedSum{terms, {.weights = {1, -1}}}; }, "weight 1 is -1");
  check_throws([] { return WeightedSum{std::vector<Sum>{{{1}}, {{1, 2}}}}; }, "term 1 has 2");
}

}  // namespace
}  // namespace cbsp::test
