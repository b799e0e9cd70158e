// The defaults: epsilon, what a set achieves, scores of W, and the best set.
#include <cbsp/best_set.hpp>
#include <cbsp/fewest_items.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/synthetic.hpp>

#include "gramian/families.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>
#include <vector>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;
using Picks = std::vector<Index>;

const GramianOptions forever{.continuous_horizon = infinite};

MatrixXd heated_rod(Index cells) {
  MatrixXd a = -2 * MatrixXd::Identity(cells, cells);
  a.diagonal(1).setOnes();
  a.diagonal(-1).setOnes();
  return a;
}

std::vector<MatrixXd> summed_parts(const MatrixXd& a, const GramianOptions& options) {
  const MatrixXd b = MatrixXd::Identity(a.rows(), a.rows());
  std::vector<MatrixXd> parts(a.rows());
  for (Index j = 0; j < a.rows(); ++j) parts[j] = summed_gramian(a, b.col(j), options);
  return parts;
}

/// The highest score of any sum of so many parts.
template <std::invocable<MatrixXd> Score>
double best_by_trial(const std::vector<MatrixXd>& parts, int count, const Score& score) {
  double best = -HUGE_VAL;
  for (unsigned set = 0; set < 1U << parts.size(); ++set) {
    if (std::popcount(set) != count) continue;
    MatrixXd w = 0 * parts[0];
    for (std::size_t j = 0; j < parts.size(); ++j) {
      if ((set >> j & 1U) != 0) w += parts[j];
    }
    best = std::max(best, score(w));
  }
  return best;
}

double least_of(const MatrixXd& w) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>{w, Eigen::EigenvaluesOnly}.eigenvalues()(0);
}

TEST_CASE("epsilon is a share of the largest trace of a candidate, at every horizon") {
  Systems make{1};
  for (GramianOptions options : {GramianOptions{.horizon = 9},
                                 {.horizon = 900},
                                 {.horizon = infinite},
                                 {.continuous_horizon = 2},
                                 forever}) {
    const MatrixXd a = family_member(make, "gauss", 20, options.horizon == 0);
    const MatrixXd b = filled(make, 20, 3);
    const auto trace = [&](const MatrixXd& columns) {
      return summed_gramian(a, columns, options).trace();
    };
    const double largest = std::max({trace(b.col(0)), trace(b.col(1)), trace(b.col(2))});
    const LogDetGramian f{a, b, options};
    CHECK(f.epsilon() == to_seven_digits(1e-6 * largest));
    CHECK(f({0, 2}) ==
          to_seven_digits(
              scores_of(summed_gramian(a, b(Eigen::all, {0, 2}), options), f.epsilon()).log_det));
    CHECK(EnergyGramian{a, b, options}.epsilon() == to_seven_digits(1e-12 * largest));
    for (const Index column : {0, 1, 2}) {
      options.fixed = {column};
      CHECK(LogDetGramian{a, b, options}.epsilon() == to_seven_digits(1e-6 * largest));
    }
    options.fixed = {};
    options.groups = {{0, 1, 2}};
    CHECK(LogDetGramian{a, b, options}.epsilon() == to_seven_digits(1e-6 * trace(b)));
  }
}

TEST_CASE("probes find the largest trace of a large graph, as a sweep of all states does") {
  for (const bool continuous : {false, true}) {
    const auto [a, b] =
        synthetic::graph_system(synthetic::barabasi_albert(700, 1, 3), {.continuous = continuous});
    GramianOptions options = continuous ? forever : GramianOptions{.horizon = 12};
    for (Index state = 0; state < 700; ++state) options.weights.push_back(state < 300 ? 0.01 : 1);
    const double largest = ForwardGreedy{{.count = 1}}(TraceGramian{a, b, options}).value;
    CHECK(LogDetGramian{a, b, options}.epsilon() == to_seven_digits(1e-6 * largest));
  }
}

TEST_CASE("the unit of B changes no pick, even among mirror images") {
  const MatrixXd a = heated_rod(20);
  for (const GramianOptions& options : {forever, {.continuous_horizon = 2}, {.horizon = 8}}) {
    const auto picks = [&](double unit) {
      const MatrixXd b = unit * MatrixXd::Identity(20, 20);
      const BestSet search{{.count = 3}};
      return std::vector{search(LogDetGramian{a, b, options}).items,
                         search(EnergyGramian{a, b, options}).items,
                         search(GramianScore{a, b, lambda_min, options}).items};
    };
    const auto expected = picks(1);
    for (const double unit : {1e-3, 7e60}) CHECK(picks(unit) == expected);
  }
  // By enumeration in SciPy.
  CHECK(BestSet{{.count = 3}}(LogDetGramian{a, MatrixXd::Identity(20, 20), forever}).value ==
        to_seven_digits(123.337329));
}

TEST_CASE("a set's rank, least eigenvalue and energy are those of its own Gramian") {
  const MatrixXd a = Eigen::Vector3d{-1, -4, -2}.asDiagonal();
  const LogDetGramian f{
      a, MatrixXd::Identity(3, 3), {.epsilon = 1, .continuous_horizon = infinite}};
  const Steering all = f.steering({0, 1, 2});
  CHECK((all.rank == 3 && all.lambda_min == to_seven_digits(0.125) &&
         all.energy == to_seven_digits(14)));
  const Steering two = f.steering({0, 1});
  CHECK((two.directions == 3 && two.rank == 2 && two.lambda_min == 0 && !two.energy));
  CHECK(f.steering({}).rank == 0);

  // W itself has lost these digits, which are mpmath's. The middle of a rod misses its odd modes.
  const MatrixXd b = MatrixXd::Identity(20, 20);
  CHECK(LogDetGramian{heated_rod(20), b, forever}.steering({8, 15}).energy ==
        to_seven_digits(8.044409855e13));
  CHECK(TraceGramian{heated_rod(7), MatrixXd::Identity(7, 7), forever}.steering({3}).rank == 4);
}

TEST_CASE("a target of energy is met only by real energy, and by no item that adds nothing") {
  const MatrixXd a = heated_rod(20);
  MatrixXd b = MatrixXd::Identity(20, 22);
  for (const GramianOptions& options : {forever, {.epsilon = 1, .continuous_horizon = infinite}}) {
    const EnergyGramian f{a, b, options};
    const TargetSelection enough = FewestItems{100}.lower_energy(f);
    REQUIRE(enough.reached);
    CHECK(summed_gramian(a, b(Eigen::all, enough.items), options).inverse().trace() <= 100);
    // With B = I, W is −A⁻¹/2, so the energy is −2 trace A.
    const TargetSelection missed = BestSet{{}}.fewest(19, f);
    CHECK((!missed.reached && missed.items.size() == 20));
    check_contains(missed.warnings.at(0), "the energy is 80 with 20 items");
  }
  const EnergyGramian half{MatrixXd{-MatrixXd::Identity(2, 2)}, MatrixXd::Identity(2, 1), forever};
  check_contains(FewestItems{1e20}.lower_energy(half).warnings.at(0), "cannot be steered");
}

TEST_CASE("of 1,820 sets, BestSet has the best by each metric") {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    CAPTURE(seed);
    const auto [a, b] = synthetic::gaussian_system(16, {.seed = seed, .continuous = true});
    const std::vector<MatrixXd> parts = summed_parts(a, forever);
    const BestSet search{{.count = 4}};
    const EnergyGramian energy{a, b, forever};
    const Selection cheapest = search(energy);
    CHECK(cheapest.optimal());
    CHECK(energy.steering(cheapest.items).energy ==
          to_seven_digits(
              -best_by_trial(parts, 4, [](const MatrixXd& w) { return -w.inverse().trace(); })));
    CHECK(search(GramianScore{a, b, lambda_min, forever}).value ==
          to_seven_digits(best_by_trial(parts, 4, least_of)));
    const LogDetGramian volume{a, b, forever};
    const auto log_det = [&](const MatrixXd& w) { return scores_of(w, volume.epsilon()).log_det; };
    CHECK(search(volume).value == to_seven_digits(best_by_trial(parts, 4, log_det)));
  }
}

TEST_CASE("the relaxation's bound holds under every limit, and is below greedy's") {
  const auto [a, b] = synthetic::gaussian_system(14, {.seed = 5, .continuous = true});
  const LogDetGramian f{a, b, {.fixed = {13}, .continuous_horizon = infinite}};
  const auto unpromised = as_metric(13, [&](auto set) { return f(set); });
  const std::vector<double> costs{1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1};
  for (const SearchOptions& options : {SearchOptions{.count = 5},
                                       {.count = 4, .excluded = {1}, .placed = {0}},
                                       {.count = 5, .quotas = {{{0, 1, 2, 3, 4, 5}, 1}}},
                                       {.count = 5, .costs = costs, .budget = 7}}) {
    const double optimum = BestSet{options, {.max_evaluations = 100'000}}(unpromised).value;
    const Selection unproven = BestSet{options, {.max_evaluations = 0}}(f);
    CHECK(unproven.upper_bound >= optimum);
    CHECK(unproven.upper_bound < ForwardGreedy{options}(f).upper_bound);
    CHECK(BestSet{options, {.max_evaluations = 100'000}}(f).value == to_seven_digits(optimum));
  }
}

TEST_CASE("BestSet gives the same on any number of threads, and with no cache") {
  const auto [a, b] = synthetic::gaussian_system(70, {.continuous = true});
  const MatrixXd some = b.leftCols(24);
  const auto picks = [&](int threads, Index cache_bytes) {
    const GramianOptions options{
        .cache_bytes = cache_bytes, .continuous_horizon = infinite, .threads = threads};
    const Selection found =
        BestSet{{.count = 4, .threads = threads}}(LogDetGramian{a, some, options});
    const Selection led =
        ForwardGreedy{{.count = 4, .threads = threads}}(GramianScore{a, some, lambda_min, options});
    return std::tuple{found.items,       found.value, found.upper_bound,
                      found.evaluations, led.items,   led.value};
  };
  CHECK(picks(3, Index{1} << 28) == picks(1, 0));
}

TEST_CASE("a GramianScore is its function of W, with outputs, weights, groups and fixed columns") {
  Systems make{2};
  const MatrixXd a = family_member(make, "gauss", 12, false);
  const MatrixXd b = filled(make, 12, 5);
  const MatrixXd c = filled(make, 2, 12);
  const GramianOptions options{
      .horizon = 30, .groups = {{0, 3}, {1}, {2}}, .fixed = {4}, .weights = {4, 9}};
  const GramianScore f{a, b, c, [](const MatrixXd& w) { return w(0, 1); }, options};
  const MatrixXd w = summed_gramian(a, b(Eigen::all, {0, 2, 3, 4}), options);
  CHECK(f({2, 0}) == to_seven_digits(6 * c.row(0).dot(c.row(1) * w)));
  const Selection picks = ForwardGreedy{{.count = 2}}(f);
  CHECK(picks.value == to_seven_digits(f(picks.items) - f({})));
}

TEST_CASE("while W is singular, a score of W is led by the energy and not by the items' order") {
  // Three delay lines of four states, each of which is steered from its head alone.
  MatrixXd a = MatrixXd::Zero(12, 12);
  for (Index state = 0; state < 12; ++state) {
    if (state % 4 < 3) a(state, state + 1) = 1;
  }
  const MatrixXd b = MatrixXd::Identity(12, 12);
  const GramianScore least{a, b, lambda_min, {.horizon = 4}};
  const GramianScore plain{
      a, b, [](const MatrixXd& w) { return std::log(w.determinant()); }, {.horizon = 4}};
  for (const Selection& picks :
       {ForwardGreedy{{.count = 3}}(least), ForwardGreedy{{.count = 3}}(plain),
        Selection{FewestItems{1}(least)}}) {
    CHECK(picks.items == Picks{3, 7, 11});
    CHECK(picks.warnings.empty());
  }
  // Only state 3 feeds state 3, so further picks lower the energy but leave λmin at 1.
  CHECK(FewestItems{2}(least).items == Picks{3, 7, 11});
}

}  // namespace
}  // namespace cbsp::test
