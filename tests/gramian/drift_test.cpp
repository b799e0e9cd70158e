#include <cbsp/best_set.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/synthetic.hpp>

#include "gramian/families.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;

const GramianOptions without_drift{.continuous_horizon = infinite, .ignore_drift = true};

Eigen::SparseMatrix<double> consensus_on(const synthetic::Graph& graph) {
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (const auto& [i, j] : graph.edges)
    entries.insert(entries.end(), {{i, j, 1}, {j, i, 1}, {i, i, -1}, {j, j, -1}});
  Eigen::SparseMatrix<double> a{graph.nodes, graph.nodes};
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}

TEST_CASE("without its drift, a system has the Gramian of its stable modes") {
  for (unsigned seed = 0; seed < 32; ++seed) {
    CAPTURE(seed);
    Systems make{seed};
    GramianOptions options{.sensors = seed % 4 == 3, .ignore_drift = true};
    const bool continuous = seed % 2 == 0 || seed % 8 == 3;
    if (continuous) options.continuous_horizon = seed % 5 == 0 ? 3.0 : double{infinite};
    if (!continuous) options.horizon = seed % 5 == 0 ? 30 : Index{infinite};
    // In the coordinates of T, the first states drift: two alone, or as a double integrator.
    const Index stable = 4 + make.below(30);
    const Index n = stable + 2;
    MatrixXd modal = MatrixXd::Identity(n, n) * (continuous ? 0 : 1);
    modal(0, 1) = seed % 3 == 0 ? 1 : 0;
    const MatrixXd decaying = family_member(make, "symmetric", stable, continuous);
    modal.bottomRightCorner(stable, stable) = decaying;
    const MatrixXd t = MatrixXd::Identity(n, n) + filled(make, n, n) / (2 * std::sqrt(n));
    const MatrixXd a = t * modal * t.inverse();
    const MatrixXd b = filled(make, n, 2);
    const MatrixXd lift = t.rightCols(stable);
    const MatrixXd w = lift *
                       summed_gramian(decaying, (t.inverse() * b).bottomRows(stable), options) *
                       lift.transpose();

    const MatrixXd e =
        MatrixXd::Identity(n, n) + filled(make, n, n) / (2.0 * static_cast<double>(n));
    const MatrixXd own = options.sensors ? MatrixXd{a.transpose()} : a;
    const MatrixXd inputs = options.sensors ? MatrixXd{b.transpose()} : b;
    const MatrixXd ea = e * own;
    for (const TraceGramian<>& f :
         {TraceGramian{own, inputs, options},
          TraceGramian{Descriptor{e, ea}, options.sensors ? inputs : MatrixXd{e * b}, options}}) {
      CHECK((f.gramian({0, 1}) - w).norm() <= 1e-7 * w.norm());
      CHECK(f.steering({0}).directions == stable);
    }
  }
}

TEST_CASE("a consensus network has its closed forms over the directions that are left") {
  // With B = I, W is half the pseudo-inverse of the Laplacian, whose trace is 10 and whose largest
  // eigenvalue is 2 + √3.
  const MatrixXd a = consensus_on(synthetic::chain(6));
  const MatrixXd b = MatrixXd::Identity(6, 6);
  const std::vector<Index> all{0, 1, 2, 3, 4, 5};
  const EnergyGramian energy{a, b, without_drift};
  CHECK(energy.energy(all) == to_seven_digits(20));
  CHECK(energy.steering(all).energy == to_seven_digits(20));
  CHECK(GramianScore{a, b, lambda_min, without_drift}(all) ==
        to_seven_digits(0.5 / (2 + std::sqrt(3))));
  GramianOptions given = without_drift;
  given.epsilon = 1e-6;  // The value is by enumeration in SciPy.
  CHECK(BestSet{{.count = 2}}(LogDetGramian{a, b, given}).value == to_seven_digits(52.222760));
}

TEST_CASE("the least energy of a consensus network is found, however its drift is left out") {
  const MatrixXd b = MatrixXd::Identity(6, 6);
  const MatrixXd a = b + MatrixXd{consensus_on(synthetic::chain(6))} / 3;
  const MatrixXd apart = b - MatrixXd::Constant(6, 6, 1.0 / 6);
  for (const Index horizon : {Index{10}, Index{infinite}}) {
    CAPTURE(horizon);
    const auto energy_of = [&](const std::vector<Index>& set) {
      const MatrixXd w = summed_gramian(apart * a, apart(Eigen::all, set), {.horizon = horizon});
      return MatrixXd{w + b - apart}.inverse().trace() - 1;
    };
    double least = HUGE_VAL;
    for (const auto& set : random_sets(6, {.count = 3}, {.sets = 300}))
      least = std::min(least, energy_of(set));
    const GramianOptions ignoring{.horizon = horizon, .ignore_drift = true};
    for (const EnergyGramian<>& f :
         {EnergyGramian{a, b, ignoring}, EnergyGramian{a, b, b, ignoring}}) {
      const Selection picks = BestSet{{.count = 3}}(f);
      CHECK(f.energy(picks.items) == to_seven_digits(least));
      CHECK(f.steering(picks.items).energy == to_seven_digits(least));
    }
    CHECK(
        energy_of(BestSet{{.count = 3}}(EnergyGramian{a, b, apart, {.horizon = horizon}}).items) ==
        to_seven_digits(least));
  }
}

TEST_CASE(
    "agents that are double integrators drift in position and speed, with exact entries too") {
  for (const Index agents : {2, 3, 6}) {
    CAPTURE(agents);
    const MatrixXd pull = consensus_on(synthetic::chain(agents));
    MatrixXd a(2 * agents, 2 * agents);
    a << 0 * pull, MatrixXd::Identity(agents, agents), pull, pull;
    const MatrixXd push = MatrixXd::Identity(2 * agents, 2 * agents).rightCols(1);
    MatrixXd apart = MatrixXd::Identity(2 * agents, 2 * agents);
    apart.topLeftCorner(agents, agents).array() -= 1 / static_cast<double>(agents);
    apart.bottomRightCorner(agents, agents) = apart.topLeftCorner(agents, agents).eval();
    const MatrixXd stable = a * apart + apart - MatrixXd::Identity(2 * agents, 2 * agents);
    CHECK(TraceGramian{a, push, without_drift}({0}) ==
          to_seven_digits(summed_gramian(stable, apart * push, without_drift).trace()));
  }
}

TEST_CASE("an unseen drift is found whichever way rounding moves its mode and its vector") {
  const MatrixXd b = MatrixXd::Identity(4, 4);
  MatrixXd pull{{0, 1, 0, 10}, {1, 0, 0, 0}, {0, 0, 0, 10}, {10, 0, 10, 0}};
  pull.diagonal() = -pull.rowwise().sum();
  const MatrixXd differences = b.topRows(3) - b.bottomRows(3);
  const MatrixXd a = b + pull / 21;
  const GramianOptions steps{.horizon = infinite, .epsilon = 1};
  const MatrixXd w = summed_gramian(MatrixXd{a.array() - 0.25}, b.col(2), steps);
  CHECK(LogDetGramian{a, b, differences, steps}({2}) ==
        to_seven_digits(scores_of(differences * w * differences.transpose(), 1).log_det));

  // A grid that is sampled finely, and whose speeds alone are seen.
  MatrixXd swing(8, 8);
  swing << 0 * b, b, pull, -0.5 * b;
  const MatrixXd eye = MatrixXd::Identity(8, 8);
  const MatrixXd sampled = (eye - 5e-4 * swing).inverse() * (eye + 5e-4 * swing);
  const double trace =
      summed_gramian(sampled, eye.col(5), {.horizon = 400'000}).diagonal().tail(4).sum();
  CHECK(TraceGramian{sampled, eye, eye.bottomRows(4), steps}({5}) == to_seven_digits(trace));
}

TEST_CASE("a drift that the outputs do not see, or the inputs do not reach, needs no option") {
  for (const Index nodes : {6, 4100}) {
    CAPTURE(nodes);
    const auto a = consensus_on(nodes == 6 ? synthetic::chain(6) : synthetic::grid(41, 100));
    const GramianOptions options{.continuous_horizon = infinite};
    const MatrixXd push = MatrixXd::Identity(nodes, 1);
    const MatrixXd difference = push - MatrixXd{push.colwise().reverse()};
    const double unseen = TraceGramian{a, push, difference.transpose(), options}({0});
    // A is symmetric, so the input and the output may change places.
    CHECK(TraceGramian{a, difference, push.transpose(), options}({0}) == to_seven_digits(unseen));
    if (nodes == 6) {
      const MatrixXd w =
          summed_gramian(MatrixXd{a} - MatrixXd::Constant(6, 6, 1), difference, options);
      CHECK(unseen == to_seven_digits(w(0, 0)));
    }
    check_throws([&] { return TraceGramian{a, push, options}; }, "`ignore_drift`");
  }
}

TEST_CASE("ignore_drift changes nothing in a stable system, and hides no other mode") {
  const MatrixXd a = consensus_on(synthetic::chain(6));
  const MatrixXd b = MatrixXd::Identity(6, 6);
  CHECK(TraceGramian{MatrixXd{a - b}, b, without_drift}({0}) ==
        TraceGramian{MatrixXd{a - b}, b, {.continuous_horizon = infinite}}({0}));
  check_throws([&] { return TraceGramian{MatrixXd{-a}, b, without_drift}; }, "not stable");
  check_throws([&] { return TraceGramian{MatrixXd{a - 1e-7 * b}, b, without_drift}; },
               "all its digits");
  MatrixXd chain = MatrixXd::Zero(6, 6);
  chain.diagonal(-1).setOnes();
  check_throws([&] { return TraceGramian{chain, b, without_drift}; }, "in a chain");
}

}  // namespace
}  // namespace cbsp::test
