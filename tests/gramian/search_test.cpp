#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "gramian/definition.hpp"
#include "gramian/systems.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <memory>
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

TEST_CASE_TEMPLATE("marginals outlive their Gramian, and a set may stand in braces", F,
                   cbsp::TraceGramian<>, cbsp::LogDetGramian<>) {
  // With A = 0 the Gramian of column j is b_j b_jᵀ.
  const Eigen::MatrixXd a = Eigen::MatrixXd::Zero(2, 2);
  const Eigen::MatrixXd b = Eigen::Vector2d{2, 3}.asDiagonal();
  const auto worth = [](double energy) { return cbsp::Additive<F> ? energy : std::log1p(energy); };
  CHECK(F{a, b, {.horizon = 4, .epsilon = 1}}({0, 1}) == doctest::Approx{worth(4) + worth(9)});

  auto growing =
      std::make_unique<F>(a, b, cbsp::GramianOptions{.horizon = 4, .epsilon = 1})->marginals();
  growing.add(0);
  CHECK(growing.gain(1) == doctest::Approx{worth(9)});
}

TEST_CASE("the rounding of float is not taken for a broken bound") {
  // A pulse down a chain is never twice in one state, so Hadamard's bound is met exactly.
  for (const Index horizon : {7, 40, 300, 1000}) {
    for (const float pass : {0.7F, 0.97F, 1.0F, 1.003F}) {
      Eigen::SparseMatrix<float> a(3 * horizon, 3 * horizon), b(3 * horizon, 3);
      for (Index i = 1; i < a.rows(); ++i) a.insert(i, i - 1) = pass;
      for (Index j = 0; j < 3; ++j) b.insert(j * horizon, j) = 1.1F;
      const auto picks =
          cbsp::ForwardGreedy{{.count = 3}}(cbsp::LogDetGramian{a, b, {.horizon = horizon}});
      CAPTURE(horizon);
      CAPTURE(pass);
      CHECK(picks.warnings.empty());
    }
  }
}
