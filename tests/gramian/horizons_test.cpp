#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "gramian/definition.hpp"
#include "gramian/exact.hpp"
#include "gramian/hard_systems.hpp"
#include "gramian/systems.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <type_traits>
#include <utility>
#include <vector>

using cbsp::Index;

namespace {

using Sparse = Eigen::SparseMatrix<double>;

doctest::Approx closely(double value) { return doctest::Approx{value}.epsilon(1e-8).scale(1e-300); }

std::vector<cbsp::GramianOptions> all_horizons() {
  return {{.horizon = 9},
          {.horizon = 777},
          {.horizon = cbsp::infinite},
          {.continuous_horizon = 0.01},
          {.continuous_horizon = 7.3},
          {.continuous_horizon = cbsp::infinite}};
}

/// Stable in the options' kind of time.
cbsp::test::System stable_system(cbsp::test::Systems& make, Index states,
                                 const cbsp::GramianOptions& options) {
  auto system = make.scattered(states, 4, 3, 1);
  system.a *= 0.995 / std::max(0.1, system.a.cwiseAbs().rowwise().sum().maxCoeff());
  if (options.horizon == 0) system.a.diagonal().array() -= 1;
  return system;
}

/// A plate of side × side cells, each of which keeps `own`, and passes `onward` and `back` along
/// both axes.
Sparse plate(Index side, double own, double onward, double back) {
  Eigen::MatrixXd a = own * Eigen::MatrixXd::Identity(side * side, side * side);
  for (Index i = 0; i < a.rows(); ++i) {
    for (const Index j : {(i + 1) % side == 0 ? a.rows() : i + 1, i + side}) {
      if (j >= a.rows()) continue;
      a(j, i) = onward;
      a(i, j) = back;
    }
  }
  return a.sparseView();
}

}  // namespace

TEST_CASE("one state has the closed forms of all four horizons") {
  const Eigen::MatrixXd b{{3}};
  const auto trace = [&](double a, const cbsp::GramianOptions& options) {
    return cbsp::TraceGramian{Eigen::MatrixXd{{a}}, b, options}({0});
  };
  CHECK(trace(-0.8, {.horizon = cbsp::infinite}) == closely(9 / 0.36));
  CHECK(trace(1, {.horizon = 1'000'003}) == closely(9'000'027));
  CHECK(trace(-2, {.continuous_horizon = cbsp::infinite}) == closely(9.0 / 4));
  CHECK(trace(-2, {.continuous_horizon = HUGE_VAL}) == closely(9.0 / 4));
  CHECK(trace(0.5, {.continuous_horizon = 3}) == closely(9 * std::expm1(3)));
  CHECK(trace(0, {.continuous_horizon = 3}) == closely(27));
}

TEST_CASE("all metrics, the Gramian and its factor are exact at every horizon, with outputs too") {
  for (unsigned seed = 0; seed < 24; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    cbsp::GramianOptions options = all_horizons()[seed % 6];
    const auto system = stable_system(make, 2 + make.below(6), options);
    const Eigen::MatrixXd& a = system.a;
    const Eigen::MatrixXd& b = system.b;
    const bool plain = seed % 12 < 6;
    Eigen::MatrixXd c = Eigen::MatrixXd::Identity(a.rows(), a.rows());
    if (!plain) c = 30 * make.scattered(a.rows(), 3, 1, 1).b.transpose();
    options.epsilon = 1e-3;
    options.groups = {{0, 3}, {1}};
    options.fixed = {2};
    Eigen::MatrixXd weighted = c;
    for (Index i = 0; i < c.rows(); ++i)
      weighted.row(i) *= std::sqrt(options.weights.emplace_back(make.real(0.1, 4)));
    const auto exact = [&](const std::vector<Index>& columns) {
      return cbsp::test::Exact{a, b(Eigen::all, columns), options}.seen_through(weighted);
    };
    const cbsp::test::Exact before = exact({2});
    const cbsp::test::Exact after = exact({0, 2, 3});
    const auto build = [&]<class F>(std::type_identity<F>) {
      return plain ? F{a, b, options} : F{a, b, c, options};
    };

    const auto log_det = build(std::type_identity<cbsp::LogDetGramian<>>{});
    const auto energy = build(std::type_identity<cbsp::EnergyGramian<>>{});
    CHECK(build(std::type_identity<cbsp::TraceGramian<>>{})({0}) ==
          closely(after.trace() - before.trace()));
    CHECK(log_det({0}) == closely(after.log_det() - before.log_det()));
    CHECK(log_det.bound(0) >= log_det({0}) * (1 - 1e-9));
    CHECK(energy.energy({0}) == closely(after.energy()));
    CHECK(energy({0}) == closely(before.energy() - after.energy()));
    const Eigen::MatrixXd w = log_det.gramian({0});
    CHECK(log_det.factor({0}).cols() <= c.rows());
    for (Index i = 0; i < w.size(); ++i)
      CHECK(std::abs(w(i) - after.at(i % w.rows(), i / w.rows())) <= 1e-10 * after.trace());
  }
}

TEST_CASE("sensors are the rows of C, scored by the observability Gramian") {
  // State 0 feeds state 1, so a sensor on state 1 sees both: W = [1 1; 1 2]/4.
  const Eigen::MatrixXd a{{-1, 0}, {1, -1}};
  const Eigen::MatrixXd c{{1, 0}, {0, 1}, {0, 0}};
  const cbsp::LogDetGramian f{a, c, {.continuous_horizon = cbsp::infinite, .sensors = true}};
  CHECK(f.size() == 3);
  CHECK(cbsp::ForwardGreedy{{.count = 1}}(f).items[0] == 1);
  CHECK(f.gramian({1}).isApprox(Eigen::MatrixXd{{0.25, 0.25}, {0.25, 0.5}}, 1e-12));
  CHECK(f({2}) == 0);
}

TEST_CASE("outputs that cancel are worth nothing") {
  const Eigen::MatrixXd a{{-0.3, 0.1}, {0.1, -0.3}};
  const Eigen::MatrixXd b{{0.7}, {0.7}};
  const Eigen::MatrixXd c{{1, -1}};
  for (const auto& options : all_horizons()) {
    CHECK(cbsp::TraceGramian{a, b, c, options}({0}) < 1e-25);
    CHECK(cbsp::LogDetGramian{a, b, c, options}({0}) < 1e-25);
  }
}

TEST_CASE("greedy on solved Gramians of low and of high rank follows the sum of their pulses") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    cbsp::test::Systems make{seed};
    auto [a, b] = make.scattered(seed % 2 == 0 ? 40 : 90, 6, 4, seed % 2 == 0 ? 0.7 : 0.12);
    const cbsp::GramianOptions summed{.horizon = seed % 2 == 0 ? 130 : 30, .epsilon = 0.01};
    const cbsp::LogDetGramian f{a, b, {.horizon = cbsp::infinite, .epsilon = 0.01}};
    const auto picks = cbsp::ForwardGreedy{{.count = 3, .threads = 2}}(f);
    CHECK(picks.value == closely(cbsp::test::defined_log_det(a, b, picks.items, summed)));
    CHECK(picks.items ==
          cbsp::ForwardGreedy{{.count = 3}}(cbsp::LogDetGramian{a, b, summed}).items);
  }
}

TEST_CASE("a system that is large enough for ADI has the values of the dense methods") {
  const Eigen::MatrixXd inputs = cbsp::test::Systems{1}.scattered(49, 3, 1, 1).b;
  const std::vector<std::pair<Sparse, cbsp::GramianOptions>> cases{
      {plate(7, -4, 1, 1), {.continuous_horizon = cbsp::infinite}},
      {plate(7, -1, 2, -1.5), {.continuous_horizon = cbsp::infinite}},
      {plate(7, -1, 2, -1.5), {.continuous_horizon = 2}},
      {plate(7, -3.5, 1, 1), {.continuous_horizon = 20}},  // It is not stable.
      {plate(7, 0.26, 0.2, 0.2), {.horizon = cbsp::infinite}},
      {plate(7, 0.261, 0.2, 0.2), {.horizon = 9000}}};
  for (auto [small, options] : cases) {
    CAPTURE(options.horizon);
    CAPTURE(options.continuous_horizon);
    options.epsilon = 1e-4;
    // Past 4,000 states no dense method could stand in.
    const Sparse a = cbsp::test::padded(small, 4001, 4001, options.horizon > 0 ? 0 : -1);
    const Sparse b = cbsp::test::padded(inputs, 4001, 3);
    const auto picks =
        cbsp::ForwardGreedy{{.count = 2, .threads = 2}}(cbsp::LogDetGramian{a, b, options});
    const cbsp::LogDetGramian dense{small, inputs, options};
    CHECK(picks.value == closely(dense(picks.items)));
    CHECK(cbsp::TraceGramian{a, b, options}({1}) == closely(dense.gramian({1}).trace()));
  }
}

TEST_CASE("heat on a plate has the trace that its sine modes give") {
  constexpr Index side = 26;
  constexpr double angle = std::numbers::pi / (side + 1);
  double expected = 0;
  for (Index i = 1; i <= side; ++i) {
    for (Index j = 1; j <= side; ++j) {
      const double across = static_cast<double>(i) * angle;
      const double down = static_cast<double>(j) * angle;
      const double part = 2 * std::sin(5 * across) * std::sin(9 * down) / (side + 1);
      expected += part * part / (2 * (4 - 2 * std::cos(across) - 2 * std::cos(down)));
    }
  }
  const Eigen::MatrixXd b = Eigen::VectorXd::Unit(side * side, 4 * side + 8);
  CHECK(cbsp::TraceGramian{plate(side, -4, 1, 1), b, {.continuous_horizon = cbsp::infinite}}({0}) ==
        closely(expected));
}

TEST_CASE("a random graph whose factors would fill in is solved by iteration") {
  // For a symmetric A, trace W = bᵀ(−2A)⁻¹b, which is a geometric series for A = G − I.
  constexpr Index states = 5000;
  cbsp::test::Systems make{2};
  std::vector<Eigen::Triplet<double>> edges;
  for (Index k = 0; k < 3 * states; ++k) {
    const Index from = make.below(states);
    const Index to = make.below(states);
    edges.emplace_back(from, to, 0.04);
    edges.emplace_back(to, from, 0.04);
  }
  Sparse graph(states, states);
  graph.setFromTriplets(edges.begin(), edges.end());
  const Eigen::MatrixXd b = Eigen::VectorXd::Unit(states, 7);
  double expected = 0;
  for (Eigen::VectorXd x = b; x.norm() > 1e-12; x = (graph * x).eval()) expected += x[7] / 2;
  const Sparse a = graph + cbsp::test::padded(Eigen::MatrixXd{}, states, states, -1);
  REQUIRE(!cbsp::detail::sparse_order(a));
  CHECK(cbsp::TraceGramian{a, b, {.continuous_horizon = cbsp::infinite}}({0}) == closely(expected));
  const Sparse loud = 10 * graph;
  cbsp::test::check_throws([&] { return cbsp::TraceGramian{loud, b, {.horizon = cbsp::infinite}}; },
                           "not stable");
}

TEST_CASE("an infinite horizon is refused for a system that is not stable, with its eigenvalue") {
  const auto refused = [](const Eigen::MatrixXd& small, bool continuous, const char* part) {
    cbsp::GramianOptions options;
    if (continuous) {
      options.continuous_horizon = cbsp::infinite;
    } else {
      options.horizon = cbsp::infinite;
    }
    for (const Index states : {small.rows(), Index{4001}}) {
      CAPTURE(states);
      const Sparse a = cbsp::test::padded(small, states, states, -0.5);
      const Sparse b = cbsp::test::padded(Eigen::MatrixXd::Ones(1, 1), states, 1);
      cbsp::test::check_throws([&] { return cbsp::TraceGramian{a, b, options}; }, part);
    }
  };
  refused(Eigen::MatrixXd{{-1, 0}, {0, 0.25}}, true, "the eigenvalue 0.25,");
  refused(Eigen::MatrixXd{{0.5, 2}, {-2, 0.5}}, true, "the eigenvalue 0.5 ± 2i,");
  refused(Eigen::MatrixXd{{-0.3, 0.1, 0.2}, {0.1, -0.8, 0.7}, {0.2, 0.7, -0.9}}, true,
          "a mode at 0");
  refused(Eigen::MatrixXd{{0, 1}, {-1, 0}}, true, "not stable");
  refused(Eigen::MatrixXd{{0.5, 0}, {1, -3}}, false, "the eigenvalue -3,");
  refused(Eigen::MatrixXd{{0.5, 0}, {1, -1}}, false, "Is A continuous?");
  refused(Eigen::MatrixXd{{0.5, 0}, {1, -1}}, false, "the eigenvalue -1,");
  refused(Eigen::MatrixXd{{0.25, 0.75}, {0.75, 0.25}}, false, "a mode at 1");
}

TEST_CASE("a stable chain that amplifies enormously is not taken for unstable") {
  Eigen::MatrixXd chain = 0.9998 * Eigen::MatrixXd::Identity(6, 6);
  chain.diagonal(-1).setOnes();
  const Eigen::MatrixXd b = Eigen::VectorXd::Unit(6, 0);
  const cbsp::GramianOptions options{.horizon = cbsp::infinite, .epsilon = 1};
  const cbsp::TraceGramian f{cbsp::test::padded(chain, 610, 610), cbsp::test::padded(b, 610, 1),
                             options};
  CHECK(f({0}) == closely(cbsp::test::Exact{chain, b, options}.trace()));
}

TEST_CASE("of two picks that save nearly all energy, the one that leaves less wins") {
  // Over one step W = b², so they leave 1/(b² + ε) of 1/ε.
  const Eigen::MatrixXd a{{0.5}};
  const Eigen::MatrixXd b{{1e3, 2e3, 2e3}};
  const cbsp::EnergyGramian f{a, b, {.horizon = 1, .epsilon = 1e-4}};
  const auto picks = cbsp::ForwardGreedy{{.count = 1}}(f);
  CHECK(picks.items == std::vector<Index>{1});
  CHECK(f.energy(picks.items) == closely(1 / (4e6 + 1e-4)));
  CHECK(cbsp::ForwardGreedy{{.costs = {1, 1, 1}, .budget = 1}}(f).items == picks.items);
}

TEST_CASE("the energy is not taken for submodular, and its last picks keep their digits") {
  static_assert(cbsp::Incremental<cbsp::EnergyGramian<>> &&
                !cbsp::Submodular<cbsp::EnergyGramian<>>);
  // Column 0 saves nearly 1/ε. After it, column 2 leaves an energy of 1/13, and column 1 of 1/10.
  const cbsp::EnergyGramian f{
      Eigen::MatrixXd{{0}}, Eigen::MatrixXd{{3, 1, 2}}, {.horizon = 1, .epsilon = 1e-15}};
  const auto picks = cbsp::ForwardGreedy{{.count = 2}}(f);
  CHECK(picks.items == std::vector<Index>{0, 2});
  CHECK(picks.gains[1] == closely(1.0 / 9 - 1.0 / 13));
  CHECK(!picks.upper_bound);
}
