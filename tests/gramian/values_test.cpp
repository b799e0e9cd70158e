#include <cbsp/gramian.hpp>
#include <cbsp/set_function.hpp>

#include "gramian/definition.hpp"
#include "gramian/systems.hpp"

#include <doctest/doctest.h>
#include <Eigen/SparseCore>

#include <cmath>
#include <numeric>
#include <vector>

using cbsp::Index;

static_assert(cbsp::Additive<cbsp::TraceGramian<>> && cbsp::Bounded<cbsp::TraceGramian<>>);
static_assert(cbsp::Incremental<cbsp::LogDetGramian<>> && cbsp::Bounded<cbsp::LogDetGramian<>>);

namespace {

doctest::Approx near(double value, double tolerance = 1e-9) {
  return doctest::Approx{value}.epsilon(tolerance).scale(1e-300);
}

void check_definition(const cbsp::test::System& system, const cbsp::GramianOptions& options,
                      const std::vector<Index>& set) {
  const auto& [a, b] = system;
  const cbsp::TraceGramian trace{a, b, options};
  const cbsp::LogDetGramian log_det{a, b, options};
  const double defined = cbsp::test::defined_log_det(a, b, set, options);
  CHECK(trace(set) == near(cbsp::test::defined_trace(a, b, set, options)));
  CHECK(log_det(set) == near(defined).scale(1e-3));

  auto marginals = log_det.marginals();
  double sum = 0;
  for (const Index item : set) {
    CHECK(marginals.gain(set.back()) <= log_det.bound(set.back()) * (1 + 1e-9));
    sum += marginals.gain(item);
    marginals.add(item);
  }
  CHECK(sum == near(defined).scale(1e-3));
}

}  // namespace

TEST_CASE("one state has the closed form of a geometric series") {
  const Eigen::Matrix<double, 1, 1> a{0.9};
  const Eigen::Matrix<double, 1, 1> b{2.0};
  const std::vector<Index> set{0};
  const double gramian = 4 * (1 - std::pow(0.81, 50)) / (1 - 0.81);
  CHECK(cbsp::TraceGramian{a, b, {.horizon = 50}}(set) == near(gramian));
  CHECK(cbsp::LogDetGramian{a, b, {.horizon = 50, .epsilon = 0.1}}(set) ==
        near(std::log(1 + gramian / 0.1)));
  CHECK(cbsp::LogDetGramian{a, b, {.horizon = 50}}({}) == 0);
}

TEST_CASE("a delay line of 100,000 states gains log 2 for each state that one input fills") {
  constexpr Index states = 100'000;
  Eigen::SparseMatrix<double> a(states, states);
  a.reserve(Eigen::VectorXi::Ones(states));
  for (Index i = 1; i < states; ++i) a.insert(i, i - 1) = 1;
  Eigen::SparseMatrix<double> b(states, 3);
  b.insert(0, 0) = b.insert(150, 1) = b.insert(states - 7, 2) = 1;
  const cbsp::LogDetGramian f{a, b, {.horizon = 200, .epsilon = 1}};
  CHECK(f(std::vector<Index>{0}) == near(200 * std::log(2)));
  CHECK(f(std::vector<Index>{0, 1}) == near(300 * std::log(2) + 50 * std::log(3)));
  CHECK(f(std::vector<Index>{2}) == near(7 * std::log(2)));
}

TEST_CASE("both metrics equal their dense definitions on random systems") {
  for (unsigned seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    const Index states = 1 + make.below(seed % 2 == 0 ? 30 : 150);
    const double degree = seed % 3 == 0 ? 1000 : make.real(0.5, 5);
    const double radius = seed % 5 == 0 ? 1.25 : make.real(0.3, 1);
    check_definition(make.scattered(states, 40, degree, radius),
                     {.horizon = 1 + make.below(40), .epsilon = std::pow(10, make.real(-3, 2))},
                     {3, 39, 0, 17});
  }
}

TEST_CASE("both metrics equal their dense definitions on networks of delay lines") {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    check_definition(make.chained(20 + make.below(250), 5),
                     {.horizon = 1 + make.below(45), .epsilon = 1}, {4, 1, 0, 2});
  }
}

TEST_CASE("groups, fixed inputs and weights follow the dense definitions") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    const Index states = 5 + make.below(150);
    cbsp::GramianOptions options{.horizon = 1 + make.below(20),
                                 .epsilon = 1,
                                 .groups = {{0, 5}, {}, {2}, {7, 1, 3}},
                                 .fixed = {4, 6}};
    for (Index i = 0; i < states; ++i) {
      options.weights.push_back(i % 7 == 0 ? static_cast<double>(make.below(3))
                                : i == 0   ? 1
                                           : options.weights.back());
    }
    check_definition(seed % 2 == 0 ? make.chained(states, 8) : make.scattered(states, 8, 4, 0.9),
                     options, {3, 1, 0});
  }
}

TEST_CASE("log det stays right when the picks outnumber the states") {
  std::vector<Index> all(70);
  std::iota(all.begin(), all.end(), 0);
  check_definition(cbsp::test::Systems{1}.scattered(60, 70, 6, 0.9), {.horizon = 16, .epsilon = 1},
                   all);
}

TEST_CASE("a faint coupling into an unstable state is not dropped") {
  Eigen::Matrix2d a;
  a << 0, 0, 1e-15, 10;
  const double trace =
      cbsp::TraceGramian{a, Eigen::Vector2d{1, 0}, {.horizon = 22}}(std::vector<Index>{0});
  CHECK(trace == near(1 + 1e-30 * (1e42 - 1) / 99));
}

TEST_CASE("log det keeps its digits for a tiny and for a huge epsilon") {
  const auto system = cbsp::test::Systems{2}.scattered(70, 4, 5, 0.9);
  check_definition(system, {.horizon = 30, .epsilon = 1e-12}, {0, 1, 2});
  const std::vector<Index> set{0, 1, 2};
  const cbsp::GramianOptions options{.horizon = 30, .epsilon = 1e20};
  CHECK(cbsp::LogDetGramian{system.a, system.b, options}(set) ==
        near(1e-20 * cbsp::test::defined_trace(system.a, system.b, set, options)));
}

TEST_CASE("any Eigen matrix and any real scalar give the same value") {
  const auto [a, b] = cbsp::test::Systems{3}.chained(90, 4);
  const std::vector<Index> set{0, 3};
  const cbsp::GramianOptions options{.horizon = 20, .epsilon = 1};
  const double defined = cbsp::test::defined_log_det(a, b, set, options);
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = a.sparseView();
  CHECK(cbsp::LogDetGramian{by_rows, b.leftCols(4), options}(set) == near(defined));
  const cbsp::LogDetGramian single{a.cast<float>(), b, options};
  static_assert(std::same_as<decltype(single), const cbsp::LogDetGramian<float>>);
  CHECK(single(set) == near(defined, 1e-5));
  CHECK(cbsp::TraceGramian<long double>{a, b, options}(set) ==
        near(cbsp::test::defined_trace(a, b, set, options)));
}

TEST_CASE("a system without states, or an input that is zero, is worth nothing") {
  for (const Index states : {0, 3, 100}) {
    const Eigen::MatrixXd a = Eigen::MatrixXd::Constant(states, states, 0.001);
    const Eigen::MatrixXd b = Eigen::MatrixXd::Zero(states, 2);
    const std::vector<Index> set{0, 1};
    for (const cbsp::GramianOptions& options : {cbsp::GramianOptions{.horizon = 5},
                                                {.horizon = cbsp::infinite},
                                                {.continuous_horizon = 2}}) {
      CHECK(cbsp::TraceGramian{a, b, options}(set) == 0);
      CHECK(cbsp::LogDetGramian{a, b, options}(set) == 0);
      CHECK(cbsp::EnergyGramian{a, b, options}(set) == 0);
    }
  }
}
