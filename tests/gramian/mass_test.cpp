#include <cbsp/gramian.hpp>

#include "gramian/exact.hpp"
#include "gramian/families.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <memory>
#include <numbers>
#include <string>
#include <type_traits>
#include <vector>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;
using SparseXd = Eigen::SparseMatrix<double>;

const std::array<GramianOptions, 6> every_horizon{{{.horizon = infinite},
                                                   {.continuous_horizon = infinite},
                                                   {.horizon = 1},
                                                   {.horizon = 21},
                                                   {.horizon = 457},
                                                   {.continuous_horizon = 0.7}}};

/// Dense, with singular values from 1 down to 1 / condition.
MatrixXd mixed_mass(Systems& make, Index n, double condition) {
  MatrixXd left = orthogonal(make, n);
  for (Index j = 0; j < n; ++j)
    left.col(j) *= std::pow(condition, -static_cast<double>(j) / static_cast<double>(n - 1));
  return times(left, orthogonal(make, n));
}

TEST_CASE("a mass matrix gives the Gramian of the system that is divided by it") {
  for (unsigned seed = 0; seed < 3 * families.size(); ++seed) {
    Systems make{300 + seed};
    const std::string family{families[seed / 3]};
    // Rounding E A would change these two by more than the tolerance.
    if (family == "filter" || family == "stiff") continue;
    GramianOptions options = every_horizon[seed % 6];
    CAPTURE(seed);
    CAPTURE(family);
    const Index size = seed % 10 == 0 ? 200 : 30 + make.below(50);
    const MatrixXd a = family_member(make, family, size, options.horizon == 0);
    const Index n = a.rows();
    MatrixXd e = mixed_mass(make, n, 100);
    for (Index i = 0; i < n; ++i) e.row(i) *= std::pow(10, make.real(-9, 9));
    const MatrixXd b = filled(make, n, 3);
    const MatrixXd c = seed % 5 == 1 ? filled(make, 3, n) : MatrixXd::Identity(n, n);
    options.sensors = seed % 4 == 2;
    const MatrixXd w = summed_gramian(options.sensors ? a.transpose() : a, b.leftCols(2), options);
    const MatrixXd seen = times(times(c, w), c.transpose());
    options.epsilon = 1e-4 * seen.trace();
    const MatrixXd second = options.sensors ? b.transpose() : times(e, b);
    const auto build = [&]<class F>(std::type_identity<F>) {
      return F{Descriptor{e, times(e, a)}, second, c, options};
    };
    const Scores scores = scores_of(seen, options.epsilon.value());
    CHECK(build(std::type_identity<TraceGramian<>>{})({0, 1}) == to_seven_digits(seen.trace()));
    CHECK(build(std::type_identity<LogDetGramian<>>{})({0, 1}) == to_seven_digits(scores.log_det));
    CHECK(build(std::type_identity<EnergyGramian<>>{}).energy({0, 1}) ==
          to_seven_digits(scores.energy));
  }
}

TEST_CASE("a mass matrix that is nearly singular gives values that are right to 200 digits") {
  for (unsigned seed = 0; seed < 24; ++seed) {
    Systems make{400 + seed};
    GramianOptions options = every_horizon[seed % 6];
    options.epsilon = 1;
    options.sensors = seed % 4 == 1;
    CAPTURE(seed);
    const MatrixXd e = mixed_mass(make, 6, seed < 12 ? 1e6 : 1e11);
    // In continuous time E is made definite, so that its small values are fast stable modes.
    const bool stiff = options.horizon == 0;
    const MatrixXd root = mixed_mass(make, 6, seed < 12 ? 1e3 : 3e5);
    const MatrixXd mass = stiff ? times(root, root.transpose()) : e;
    const MatrixXd a = stiff ? MatrixXd{filled(make, 6, 6) / 7 - MatrixXd::Identity(6, 6)}
                             : times(e, filled(make, 6, 6) / 3);
    const MatrixXd b = filled(make, 6, 1);
    options.epsilon = 1e-6 * Exact{a, b, options, mass}.trace();
    const Exact exact{a, b, options, mass};
    const MatrixXd second = options.sensors ? b.transpose() : b;
    CHECK(TraceGramian{Descriptor{mass, a}, second, options}({0}) ==
          to_seven_digits(exact.trace()));
    CHECK(LogDetGramian{Descriptor{mass, a}, second, options}({0}) ==
          to_seven_digits(exact.log_det()));
  }
}

/// Heat in a square of bilinear finite elements, with a cold edge. Its modes are products of sines.
/// In discrete time it takes Euler's implicit steps.
struct FinitePlate {
  Index side;
  bool continuous;
  double cooling = 0.3;  ///< Below 0, the plate heats itself.

  /// The entry of E and of A, given those of a rod's mass and stiffness matrix along each axis.
  std::array<double, 2> combine(std::array<double, 2> x, std::array<double, 2> y) const {
    const double mass = x[0] * y[0];
    const double stiffness = x[0] * y[1] + x[1] * y[0] + cooling * mass;
    return continuous ? std::array{mass, -stiffness} : std::array{mass + 0.2 * stiffness, mass};
  }

  /// E for 0, and A for 1.
  SparseXd matrix(int which) const {
    const auto rod = [](Index step) {
      return step == 0 ? std::array{4 / 6.0, 2.0} : std::array{1 / 6.0, -1.0};
    };
    std::vector<Eigen::Triplet<double, Index>> entries;
    for (Index node = 0; node < side * side; ++node) {
      for (Index k = 0; k < 9; ++k) {
        const Index x = node % side + k % 3 - 1;
        const Index y = node / side + k / 3 - 1;
        if (std::min(x, y) < 0 || std::max(x, y) >= side) continue;
        entries.emplace_back(y * side + x, node, combine(rod(k % 3 - 1), rod(k / 3 - 1))[which]);
      }
    }
    SparseXd sum(side * side, side * side);
    sum.setFromTriplets(entries.begin(), entries.end());
    return sum;
  }

  /// For a heater or a sensor at that node.
  double trace(Index node, const GramianOptions& options) const {
    const double angle = std::numbers::pi / static_cast<double>(side + 1);
    const auto rod = [&](Index wave) {
      const double cosine = std::cos(angle * static_cast<double>(wave + 1));
      return std::array{(2 + cosine) / 3, 2 - 2 * cosine};
    };
    const auto shape = [&](Index wave, Index at) {
      return std::sin(angle * static_cast<double>((wave + 1) * (at + 1)));
    };
    double total = 0;
    for (Index mode = 0; mode < side * side; ++mode) {
      const auto [e, a] = combine(rod(mode % side), rod(mode / side));
      const double start = shape(mode % side, node % side) * shape(mode / side, node / side) * 2 /
                           static_cast<double>(side + 1) / (options.sensors ? 1 : e);
      const double rate = a / e;
      total += start * start *
               (continuous ? std::expm1(2 * rate * options.continuous_horizon) / (2 * rate)
                           : (1 - std::pow(rate * rate, options.horizon)) / (1 - rate * rate));
    }
    return total;
  }

  SparseXd site(Index node, bool sensor = false) const {
    SparseXd b(side * side, 1);
    b.insert(node, 0) = 1;
    return sensor ? SparseXd{b.transpose()} : b;
  }
};

TEST_CASE("a finite-element plate has its closed form, at a size that no dense method takes") {
  for (GramianOptions options : every_horizon) {
    for (const bool sensors : {false, true}) {
      options.sensors = sensors;
      CAPTURE(sensors);
      CAPTURE(options.horizon);
      CAPTURE(options.continuous_horizon);
      const FinitePlate plate{sensors ? 26 : 64, options.horizon == 0};
      const TraceGramian metric{Descriptor{plate.matrix(0), plate.matrix(1)},
                                plate.site(300, sensors), options};
      CHECK(metric({0}) == to_seven_digits(plate.trace(300, options)));
    }
  }
}

TEST_CASE("a large sparse system keeps its Gramian when its equations and units are changed") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Systems make{500 + seed};
    GramianOptions options = every_horizon[seed % 6];
    options.sensors = seed >= 6;
    CAPTURE(seed);
    const FinitePlate plate{26, options.horizon == 0};
    const Index n = plate.side * plate.side;
    // The equations are shifted by five, so that E has no diagonal, and mixed and scaled.
    SparseXd mix(n, n);
    SparseXd units(n, n);
    for (Index i = 0; i < n; ++i) {
      const double size = std::pow(10, make.real(-6, 6));
      mix.insert((i + 5) % n, i) = size;
      mix.insert((i + 5) % n, (i + 1) % n) = (seed == 1 ? 0.4 : 0.1) * size;
      units.insert(i, i) = i % 100 == 0 ? 1e4 : std::pow(10, make.real(-0.5, 0.5));
      options.weights.push_back(std::pow(units.coeff(i, i), options.sensors ? -2 : 2));
    }
    const auto changed = [&](const SparseXd& x) {
      return detail::product(detail::product(mix, x), units);
    };
    const SparseXd second = options.sensors ? detail::product(plate.site(300, true), units)
                                            : detail::product(mix, plate.site(300));
    const TraceGramian metric{Descriptor{changed(plate.matrix(0)), changed(plate.matrix(1))},
                              second, options};
    CHECK(metric({0}) == to_seven_digits(plate.trace(300, options)));
  }
}

TEST_CASE("a vibrating plate has one Gramian in both of its usual forms, without inverting E") {
  const FinitePlate plate{10, true};
  const MatrixXd m = plate.matrix(0);
  const MatrixXd k = -1e10 * MatrixXd{plate.matrix(1)};
  const MatrixXd d = 1e5 * m + 1e-5 * k;
  const auto blocks = [](const MatrixXd& nw, const MatrixXd& ne, const MatrixXd& sw,
                         const MatrixXd& se) {
    return MatrixXd{(MatrixXd(200, 200) << nw, ne, sw, se).finished()};
  };
  const MatrixXd zero = MatrixXd::Zero(100, 100);
  const MatrixXd one = MatrixXd::Identity(100, 100);
  const GramianOptions options{.continuous_horizon = infinite};
  const auto trace = [&](const MatrixXd& e, const MatrixXd& a, Index equation, bool sparse) {
    const MatrixXd force = Eigen::VectorXd::Unit(200, equation);
    const detail::Choice choice{.methods = {sparse ? detail::Method::adi : detail::Method::schur},
                                .sparse_mass = sparse};
    return detail::construct(detail::checked_system<double>(options, Descriptor{e, a}, force),
                             options, choice, detail::Need::traces)
        ->column_trace(0);
  };
  const MatrixXd e = blocks(one, zero, zero, m);
  const MatrixXd a = blocks(zero, one, -k, -d);
  const double dense = trace(e, a, 144, false);
  CHECK(trace(e, a, 144, true) == to_seven_digits(dense));
  CHECK(trace(blocks(d, m, m, zero), blocks(-k, zero, zero, m), 44, true) ==
        to_seven_digits(dense));
}

TEST_CASE("a system with a mass matrix that grows has a finite horizon, and no infinite one") {
  for (const Index side : {5, 64}) {
    for (const GramianOptions& options : every_horizon) {
      const FinitePlate plate{side, options.horizon == 0, side == 5 ? -0.7 : -0.1};
      const auto trace = [&] {
        return TraceGramian{Descriptor{plate.matrix(0), plate.matrix(1)}, plate.site(12),
                            options}({0});
      };
      if (options.horizon == Index{infinite} || std::isinf(options.continuous_horizon)) {
        check_throws(trace, "E⁻¹A is not stable");
      } else {
        CHECK(trace() == to_seven_digits(plate.trace(12, options)));
      }
    }
  }
}

TEST_CASE("a mass matrix may be of another kind than A, and in another scalar") {
  const Eigen::Vector2f masses{2, 4};
  const Eigen::Matrix2f a = -Eigen::Matrix2f::Identity();
  const TraceGramian metric{
      Descriptor{masses.asDiagonal(), a.sparseView()}, a, {.continuous_horizon = infinite}};
  static_assert(std::is_same_v<decltype(metric), const TraceGramian<float>>);
  CHECK(metric({0}) == to_seven_digits(1 / 4.0));  // 1 / 2m
  CHECK(metric({1}) == to_seven_digits(1 / 8.0));
}

TEST_CASE("a singular mass matrix is refused at any size, and so is one that does not fit") {
  const GramianOptions options{.continuous_horizon = 1};
  for (const Index side : {3, 30}) {
    const FinitePlate plate{side, true};
    const SparseXd a = plate.matrix(1);
    const auto with = [&](const SparseXd& e) {
      return [&] { return LogDetGramian{Descriptor{e, a}, plate.site(0), options}; };
    };
    SparseXd e = plate.matrix(0);
    e.prune([](Index row, Index, double) { return row != 4; });
    check_throws(with(e), "E is singular: its row 4");
    check_throws(with(e.transpose()), "E is singular");
    e = plate.matrix(0);  // Then its rows sum to 0, but for rounding.
    for (Index j = 0; j < e.cols(); ++j) e.coeffRef(j, j) -= e.col(j).sum();
    check_throws(with(e), "E is singular");
    e.coeffRef(1, 1) = NAN;
    check_throws(with(e), "E(1, 1) is nan");
    check_throws(with(SparseXd(2, 3)), "E is 2 x 3: it must be");
  }
}

TEST_CASE("the check of a solution sees if it has left out the mass matrix") {
  for (const GramianOptions& options : every_horizon) {
    const FinitePlate plate{12, options.horizon == 0};
    const auto problem = detail::problem_of(
        detail::checked_system<double>(options, Descriptor{plate.matrix(0), plate.matrix(1)},
                                       plate.site(40)),
        options, true);
    const bool steps = options.horizon > 0 && !problem.endless();
    const auto holds = [&](const detail::Problem<double>& solved) {
      const auto method = steps ? detail::Method::stepping : detail::Method::adi;
      const auto factor = detail::solve(solved, method, {}, detail::Need::traces).factor(0, {});
      return factor && detail::Equation<double>{problem}.holds(0, *factor);
    };
    CHECK(holds(problem));
    auto other = problem;
    other.mass = detail::Mass<double>{detail::scaled(problem.mass.matrix(144), 1 + 1e-7)};
    CHECK(!holds(other));
  }
}

}  // namespace
}  // namespace cbsp::test
