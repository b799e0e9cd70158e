#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "gramian/definition.hpp"
#include "gramian/systems.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

using cbsp::Index;

TEST_CASE_TEMPLATE("lazy, plain, threaded and uncached runs pick the same", F, cbsp::TraceGramian<>,
                   cbsp::LogDetGramian<>) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    const auto [a, b] = seed % 2 == 0 ? make.chained(200, 70) : make.scattered(60, 70, 4, 1.05);
    const F f{a, b, {.horizon = 20}};
    const auto lazy = cbsp::ForwardGreedy{{.count = 9}}(f);
    CHECK(cbsp::ForwardGreedy{{.count = 9, .lazy = false}}(f).items == lazy.items);

    const F fresh{a, b, {.horizon = 20, .cache_bytes = 0}};
    const auto threaded = cbsp::ForwardGreedy{{.count = 9, .threads = 3}}(fresh);
    CHECK(threaded.items == lazy.items);
    CHECK(threaded.gains == lazy.gains);
    CHECK(threaded.upper_bound == lazy.upper_bound);
  }
}

TEST_CASE("the optimum of log det lies between greedy's value and its bound") {
  for (unsigned seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    const auto [a, b] = cbsp::test::Systems{seed}.scattered(seed < 5 ? 10 : 40, 7, 3, 0.95);
    const cbsp::GramianOptions options{.horizon = 8, .epsilon = 0.01};
    double optimum = 0;
    for (Index i = 0; i < 7; ++i) {
      for (Index j = 0; j < i; ++j) {
        for (Index k = 0; k < j; ++k) {
          optimum =
              std::max(optimum, cbsp::test::defined_log_det(a, b, std::vector{i, j, k}, options));
        }
      }
    }
    const auto picks = cbsp::ForwardGreedy{{.count = 3}}(cbsp::LogDetGramian{a, b, options});
    CHECK(picks.value <= optimum * (1 + 1e-9));
    CHECK(picks.value >= optimum * (1 - 1 / std::exp(1)));
    CHECK(picks.upper_bound.value() >= optimum * (1 - 1e-9));
  }
}

TEST_CASE("a copy of the marginals grows on its own") {
  const auto [a, b] = cbsp::test::Systems{4}.scattered(80, 4, 4, 0.9);
  const cbsp::LogDetGramian f{a, b, {.horizon = 12}};
  auto original = f.marginals();
  original.add(0);
  const double before = original.gain(2);
  auto copy = original;
  copy.add(1);
  CHECK(copy.gain(2) < before);
  CHECK(original.gain(2) == before);
}
