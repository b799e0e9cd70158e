#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "gramian/exact.hpp"
#include "gramian/families.hpp"
#include "gramian/hard_systems.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <type_traits>
#include <vector>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;

std::array<GramianOptions, 4> long_horizons() {
  return {{{.horizon = infinite},
           {.continuous_horizon = infinite},
           {.horizon = 1357},
           {.continuous_horizon = 7.3}}};
}

/// A clamped beam of finite elements with lumped masses, in metres and radians. Its states are the
/// displacements and rotations, and then their rates.
MatrixXd beam(Index elements) {
  const double length = 0.5 / static_cast<double>(elements);
  const double stiffness = 170 / (length * length * length);
  const double mass = 0.78 * length;
  const MatrixXd shape{{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}};
  const Index n = 2 * elements;
  MatrixXd a = MatrixXd::Zero(2 * n, 2 * n);
  for (Index first = -2; first + 2 < n; first += 2) {
    for (Index k = 0; k < 16; ++k) {
      const Index i = first + k % 4;
      const Index j = first + k / 4;
      if (i < 0 || j < 0) continue;
      const double inertia = i % 2 == 0 ? mass : mass * length * length / 12;
      const double force = stiffness * shape(k) * std::pow(length, i % 2 + j % 2) / inertia;
      a(n + i, j) -= force;
      a(n + i, n + j) -= 1e-5 * force;
    }
  }
  for (Index i = 0; i < n; ++i) a(i, n + i) = 1;
  return a;
}

TEST_CASE("every family is right at 30 to 200 states, in all metrics, with sensors and outputs") {
  for (unsigned seed = 0; seed < 4 * families.size(); ++seed) {
    Systems make{seed};
    const std::string family{families[seed / 4]};
    GramianOptions options = long_horizons()[seed % 4];
    CAPTURE(seed);
    CAPTURE(family);
    const Index size = seed % 9 == 0 ? 200 : 30 + make.below(70);
    const MatrixXd a = family_member(make, family, size, options.horizon == 0);
    const MatrixXd b = filled(make, a.rows(), 3);
    const bool outputs = seed % 5 == 1;
    const MatrixXd c = outputs ? filled(make, 3, a.rows()) : MatrixXd::Identity(a.rows(), a.rows());
    const MatrixXd w = times(times(c, summed_gramian(a, b.leftCols(2), options)), c.transpose());
    options.epsilon = 1e-4 * w.trace();
    options.sensors = seed % 3 == 2;
    const auto build = [&]<class F>(std::type_identity<F>) {
      const MatrixXd state = options.sensors ? a.transpose() : a;
      const MatrixXd input = options.sensors ? b.transpose() : b;
      return outputs ? F{state, input, c, options} : F{state, input, options};
    };
    const Scores scores = scores_of(w, options.epsilon.value());
    CHECK(build(std::type_identity<TraceGramian<>>{})({0, 1}) == to_seven_digits(w.trace()));
    CHECK(build(std::type_identity<LogDetGramian<>>{})({0, 1}) == to_seven_digits(scores.log_det));
    CHECK(build(std::type_identity<EnergyGramian<>>{}).energy({0, 1}) ==
          to_seven_digits(scores.energy));
  }
}

TEST_CASE("a ring has its closed forms at any size, however many complex eigenvalues that makes") {
  for (const Index n : {30, 31, 120, 300}) {
    CAPTURE(n);
    MatrixXd a = MatrixXd::Zero(n, n);
    for (Index i = 0; i < n; ++i) a((i + 1) % n, i) = 0.9;
    const MatrixXd b = MatrixXd::Identity(n, n);
    double log_det = 0;  // W is diagonal.
    for (Index i = 0; i < n; ++i)
      log_det += std::log1p(std::pow(0.81, i) / (1 - std::pow(0.81, n)));
    const GramianOptions options{.horizon = infinite, .epsilon = 1};
    CHECK(ForwardGreedy{{.count = 2}}(TraceGramian{a, b, options}).value ==
          to_seven_digits(2 / 0.19));
    CHECK(LogDetGramian{a, b, options}({n - 1}) == to_seven_digits(log_det));
  }
}

TEST_CASE(
    "stiff systems, companion forms and mixed units are answered, and are right to 200 digits") {
  const auto check = [](const MatrixXd& a, Index state, GramianOptions options, double epsilon) {
    CAPTURE(a.rows());
    CAPTURE(a(0, 0));
    options.epsilon = epsilon;
    const MatrixXd b = Eigen::VectorXd::Unit(a.rows(), state);
    const Exact exact{a, b, options};
    CHECK(TraceGramian{a, b, options}({0}) == to_seven_digits(exact.trace()));
    CHECK(LogDetGramian{a, b, options}({0}) == to_seven_digits(exact.log_det()));
    CHECK(EnergyGramian{a, b, options}.energy({0}) == to_seven_digits(exact.energy()));
  };
  const auto [all_steps, all_time, steps, time] = long_horizons();
  for (const GramianOptions& options : {all_time, time}) {
    check(MatrixXd{{-0.4, 0.1}, {2e6, -1e7}}, 0, options, 1e-6);
    check(MatrixXd{{-0.4, 0.1}, {2e12, -1e13}}, 0, options, 1e-6);
    check(beam(3), 10, options, 1e-12);
  }
  check(companion(8, 12, true), 0, all_time, 1e-8);
  for (const GramianOptions& options : {all_steps, steps}) {
    check(MatrixXd{{1.992, -0.992016}, {1, 0}}, 0, options, 1);
    check(companion(6, 0.4, false), 0, options, 1e-2);
  }
}

TEST_CASE("an analogue filter of order 8 at 1 kHz has the energy of its spectrum") {
  // The last state is the input over a polynomial whose squared modulus is ω_c^16 + ω^16.
  const double cutoff = 2000 * std::numbers::pi;
  const TraceGramian f{companion(8, cutoff, true),
                       MatrixXd::Identity(8, 1),
                       Eigen::RowVectorXd::Unit(8, 7),
                       {.continuous_horizon = infinite}};
  CHECK(f({0}) == to_seven_digits(std::pow(cutoff, -15) / (16 * std::sin(std::numbers::pi / 16))));
}

TEST_CASE("a beam of 160 states has the trace of its dual, whose Gramian is its adjoint") {
  const MatrixXd a = beam(40);
  const MatrixXd force = Eigen::VectorXd::Unit(160, 158);
  const MatrixXd tip = Eigen::RowVectorXd::Unit(160, 78);
  const GramianOptions options{.continuous_horizon = infinite};
  const double trace = TraceGramian{a, force, tip, options}({0});
  CHECK(trace > 0);
  CHECK(LogDetGramian{a.transpose(), tip.transpose(), force.transpose(), options}.gramian({0})(
            0, 0) == to_seven_digits(trace));
}

TEST_CASE("a Laplacian is refused whichever way its eigenvalue 0 is rounded") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Systems make{seed};
    const Index n = 3 + make.below(60);
    MatrixXd a = filled(make, n, n).cwiseAbs();
    a.diagonal() -= a.rowwise().sum().eval();
    check_throws(
        [&] { return TraceGramian{a, MatrixXd::Identity(n, 1), {.continuous_horizon = infinite}}; },
        "a mode at 0");
  }
}

TEST_CASE("a stable A whose eigenvalues rounding scatters is not called unstable") {
  // A Jordan block of the eigenvalue 7/8, in a basis that a reflection with exact entries has
  // mixed.
  for (const double coupling : {0.25, 1.0, 16.0}) {
    CAPTURE(coupling);
    MatrixXd jordan = 0.875 * MatrixXd::Identity(16, 16);
    jordan.diagonal(-1).setConstant(coupling);
    const MatrixXd mirror = MatrixXd::Identity(16, 16) - MatrixXd::Constant(16, 16, 0.125);
    const MatrixXd a = times(times(mirror, jordan), mirror);
    const GramianOptions options{.horizon = infinite};
    for (const Index states : {16, 4001}) {
      try {
        const TraceGramian f{padded(a, states, states), padded(mirror.leftCols(1), states, 1),
                             options};
        CHECK(
            f({0}) ==
            doctest::Approx{TraceGramian{jordan, MatrixXd::Identity(16, 1), {.horizon = 2048}}({0})}
                .epsilon(1e-6));
      } catch (const std::exception& error) {
        CHECK((coupling > 0.25 || states > 16));
        CHECK_FALSE(std::string{error.what()}.starts_with("A is not stable"));
      }
    }
  }
}

TEST_CASE("a dense system of 300 states is right, and the same on any number of threads") {
  Systems make{5};
  const MatrixXd a = 0.09 * filled(make, 300, 300) - MatrixXd::Identity(300, 300);
  const MatrixXd b = filled(make, 300, 2);
  const GramianOptions one{.epsilon = 1, .continuous_horizon = infinite};
  const GramianOptions three{.epsilon = 1, .continuous_horizon = infinite, .threads = 3};
  const MatrixXd w = summed_gramian(a, b, one);
  const double trace = TraceGramian{a, b, one}({0, 1});
  const double log_det = LogDetGramian{a, b, one}({0, 1});
  CHECK(trace == to_seven_digits(w.trace()));
  CHECK(log_det == to_seven_digits(scores_of(w, 1).log_det));
  CHECK(TraceGramian{a, b, three}({0, 1}) == trace);
  CHECK(LogDetGramian{a, b, three}({0, 1}) == log_det);
}

}  // namespace
}  // namespace cbsp::test
