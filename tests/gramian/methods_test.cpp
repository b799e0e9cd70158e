#include <cbsp/gramian.hpp>

#include "gramian/families.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

using detail::Method;
using detail::Need;
using Eigen::MatrixXd;
using Methods = std::vector<Method>;

MatrixXd first_gramian(const detail::Responses<double>& responses) {
  const Index column = 0;
  const MatrixXd z = detail::unpack(responses.response({&column, 1}).panel, responses.places());
  return times(z, z.transpose());
}

TEST_CASE("the methods follow from a system's shape") {
  const auto methods = [](detail::Shape shape) { return detail::choose(shape).methods; };
  const detail::Shape small{
      .states = 50, .entries = 2500, .columns = 50, .largest_component = 50, .runs = 50};
  const auto over = [](detail::Shape shape, Index steps, bool endless) {
    shape.steps = steps;
    shape.endless = endless;
    return shape;
  };
  CHECK(methods(over(small, 256, false)) == Methods{Method::pulses});
  CHECK(methods(over(small, 5000, false)) ==
        Methods{Method::doubling, Method::precise_doubling, Method::pulses});
  CHECK(methods(over(small, infinite, true)) == Methods{Method::schur, Method::precise_doubling});
  CHECK(methods(over(small, 0, false)) ==
        Methods{Method::doubling, Method::precise_doubling, Method::adi});
  detail::Shape growing = over(small, 5000, false);
  growing.fate.growth = 1e9;
  CHECK(methods(growing) == Methods{Method::pulses});

  detail::Shape dense{.states = 1000,
                      .entries = 1'000'000,
                      .columns = 1000,
                      .endless = true,
                      .largest_component = 1000};
  CHECK(methods(dense) == Methods{Method::doubling, Method::schur, Method::precise_doubling});
  dense.need = Need::log_det;
  CHECK(methods(dense).front() == Method::schur);
  dense.columns = 12;
  CHECK(methods(dense).front() == Method::doubling);

  detail::Shape sparse{
      .states = 10'000, .entries = 50'000, .columns = 200, .endless = true, .runs = 10'000};
  CHECK(methods(sparse) == Methods{Method::adi});
  sparse.steps = infinite;
  sparse.fate.life = 300;
  CHECK(methods(sparse) == Methods{Method::pulses});
  CHECK(detail::choose(sparse).pulse_steps == 600);
}

TEST_CASE("the methods agree wherever two apply") {
  int by_adi = 0;
  for (unsigned seed = 0; seed < 4 * families.size(); ++seed) {
    Systems make{100 + seed};
    const std::string family{families[seed / 4]};
    CAPTURE(seed);
    CAPTURE(family);
    const bool continuous = seed % 2 == 1;
    const bool endless = seed % 4 < 2;
    GramianOptions options{.epsilon = 1};
    if (continuous) options.continuous_horizon = endless ? double{infinite} : 3.7;
    if (!continuous) options.horizon = endless ? Index{infinite} : 411;
    const MatrixXd a =
        family_member(make, family, seed == 12 ? 200 : 30 + make.below(40), continuous);
    const auto system = detail::checked_system<double>(options, a, filled(make, a.rows(), 1));
    const auto by = [&](Method method) {
      return detail::construct(system, options, {{method}, endless ? 8000 : 411, 120},
                               Need::log_det);
    };
    const MatrixXd w = first_gramian(*by(Method::precise_doubling));
    const auto check = [&](Method method) {
      CAPTURE(method);
      const auto other = by(method);
      CHECK((first_gramian(*other) - w).norm() <= 1e-8 * w.trace());
      if (family == "stiff")
        return;  // Only precise doubling is sure enough of that to give a trace.
      CHECK(std::abs(other->column_trace(0) - w.trace()) <= 1e-8 * w.trace());
    };
    check(Method::doubling);
    if (endless) check(Method::schur);
    if (!continuous) check(Method::pulses);
    try {
      check(Method::adi);
      ++by_adi;
    } catch (const ComputationError&) {
      CHECK(family != "symmetric");  // The others may have no factor of low rank.
    }
  }
  CHECK(by_adi >= 22);
}

/// A solver is given a fault, and a sound one may stand behind it.
struct Spoiled {
  using Fault = std::function<void(detail::Solution<double>&)>;

  GramianOptions options;
  Method method;
  Systems make{1};
  MatrixXd a = family_member(make, "gauss", 40, options.horizon == 0);
  MatrixXd b = filled(make, 40, 1);

  std::shared_ptr<const detail::Responses<double>> with(const Fault& fault, Index methods) const {
    const auto problem = std::make_shared<const detail::Problem<double>>(
        detail::problem_of(detail::checked_system<double>(options, a, b), options));
    const auto set_up = [problem, fault, first = method](Index place) {
      auto solution =
          detail::solve(*problem, place == 0 ? first : Method::precise_doubling, {}, Need::log_det);
      REQUIRE(solution.factor);
      if (place == 0) fault(solution);
      return detail::checked(problem, std::move(solution));
    };
    return std::make_shared<const detail::Solved<double>>(
        detail::Fallbacks<double>{methods, set_up}, 1, 40, Need::log_det, options);
  }
};

Spoiled::Fault in_factors(const std::function<void(MatrixXd&)>& change) {
  return [change](detail::Solution<double>& solution) {
    solution.factor = [change, sound = solution.factor](Index column, detail::Cut cut) {
      auto factor = sound(column, cut);
      change(factor->z);
      return factor;
    };
  };
}

TEST_CASE("a spoiled solver is caught, and the next takes over") {
  const std::vector<Spoiled::Fault> faults{
      in_factors([](MatrixXd& z) { z *= 1 + 1e-7; }),
      in_factors([](MatrixXd& z) { z(7, 0) += 1e-6 * z.norm(); }),
      in_factors([](MatrixXd& z) { z.col(1).setZero(); }),
      in_factors([](MatrixXd& z) { z.setZero(); }),
      [](detail::Solution<double>& solution) { solution = {}; },  // As if it had not converged.
      [](detail::Solution<double>& solution) {
        if (solution.adjoint) solution.adjoint->p *= 1 + 1e-7;
        if (!solution.adjoint) solution = {};
      }};
  const std::vector<Spoiled> solvers{{{.horizon = infinite}, Method::schur},
                                     {{.continuous_horizon = infinite}, Method::schur},
                                     {{.horizon = infinite}, Method::doubling},
                                     {{.continuous_horizon = infinite}, Method::doubling},
                                     {{.horizon = 11}, Method::doubling},
                                     {{.continuous_horizon = 0.3}, Method::doubling},
                                     {{.continuous_horizon = infinite}, Method::adi}};
  for (std::size_t s = 0; s < solvers.size(); ++s) {
    CAPTURE(s);
    const Spoiled& solver = solvers[s];
    const MatrixXd w = summed_gramian(solver.a, solver.b, solver.options);
    const auto check_right = [&](const detail::Responses<double>& responses) {
      CHECK((first_gramian(responses) - w).norm() <= 1e-10 * w.trace());
      CHECK(std::abs(responses.column_trace(0) - w.trace()) <= 1e-10 * w.trace());
    };
    check_right(*solver.with([](auto&) {}, 1));
    for (std::size_t f = 0; f < faults.size(); ++f) {
      CAPTURE(f);
      check_right(*solver.with(faults[f], 2));
      check_throws<ComputationError>([&] { return first_gramian(*solver.with(faults[f], 1)); },
                                     "meets its equation");
    }
  }
}

TEST_CASE("a Schur form gives back its matrix, also where the usual shifts cycle") {
  std::vector<MatrixXd> matrices{
      MatrixXd{{0, 1, 0, 0}, {1, 0, 1e-9, 0}, {0, -1e-9, 0, 1}, {0, 0, 1, 0}},
      MatrixXd{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}, MatrixXd::Ones(40, 40)};
  Systems make{3};
  for (const auto family : families) matrices.push_back(family_member(make, family, 50, false));
  for (const MatrixXd& a : matrices) {
    const auto pair = detail::real_schur(a);
    REQUIRE(pair);
    CHECK((times(times(pair->u, pair->t), pair->u.transpose()) - a).norm() <= 1e-13 * a.norm());
    CHECK(times(pair->u, pair->u.transpose()).isIdentity(1e-13));
    MatrixXd t = pair->t;
    for (const auto& mode : detail::modes_of(t)) {
      if (mode.size == 2) t(mode.first + 1, mode.first) = 0;
    }
    CHECK(t.isUpperTriangular(0));
  }
}

TEST_CASE("a sparse solver swaps rows where the diagonal is empty, and sees a singular matrix") {
  Systems make{4};
  MatrixXd a = make.scattered(80, 1, 3, 0.3).a;
  for (Index i = 0; i < 80; ++i) a((i + 7) % 80, i) = 2;
  const MatrixXd x = filled(make, 80, 1);
  const auto solve = [](const MatrixXd& dense, const MatrixXd& w) {
    const auto f = detail::to_sparse(dense);
    return detail::ShiftedSolver<double>{f, f, 0.0, detail::sparse_order(f, true)}.solve(w);
  };
  const std::optional<MatrixXd> solved = solve(a, times(a, x));
  REQUIRE(solved);
  CHECK((*solved - x).norm() < 1e-10);
  a.row(5).setZero();
  CHECK(!solve(a, x));
  CHECK(!solve(MatrixXd::Zero(80, 80), x));
}

}  // namespace
}  // namespace cbsp::test
