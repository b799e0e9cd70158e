#include <cbsp/gramian.hpp>
#include <cbsp/greedy.hpp>

#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <limits>
#include <vector>

using cbsp::Index;
using cbsp::test::check_throws;

TEST_CASE_TEMPLATE("a Gramian names what is wrong with its arguments", F, cbsp::TraceGramian<>,
                   cbsp::LogDetGramian<>) {
  using Matrix = Eigen::MatrixXd;
  const Matrix eye = Matrix::Identity(3, 3);
  const Matrix wide = Matrix::Ones(2, 3);
  Matrix holed = eye;
  holed(1, 2) = std::numeric_limits<double>::quiet_NaN();
  check_throws([&] { return F{wide, eye, {.horizon = 1}}; }, "A is 2 x 3");
  check_throws([&] { return F{eye, wide, {.horizon = 1}}; }, "B has 2 rows");
  check_throws([&] { return F{holed, eye, {.horizon = 1}}; }, "A(1, 2) is nan");
  check_throws([&] { return F{eye, holed, {.horizon = 1}}; }, "B(1, 2) is nan");
  check_throws([&] { return F{eye, eye, {}}; }, "horizon is 0");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .epsilon = -2}}; }, "epsilon is -2");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .groups = {{5}}}}; }, "column 5");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .weights = {1}}}; }, "1 weights for 3");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .weights = {1, -1, 1}}}; }, "state 1 is -1");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .continuous_horizon = 1}}; }, "both set");
  check_throws([&] { return F{eye, eye, {.continuous_horizon = -1}}; }, "continuous_horizon is -1");
  check_throws([&] { return F{eye, eye, {.continuous_horizon = holed(1, 2)}}; }, "is nan");
  check_throws([&] { return F{eye, eye, {.horizon = 1, .threads = -1}}; }, "threads is -1");
  const Matrix tall = wide.transpose();
  check_throws([&] { return F{eye, tall, {.horizon = 1, .sensors = true}}; }, "C has 2 columns");
  check_throws([&] { return F{eye, eye, tall, {.horizon = 1}}; }, "C has 2 columns");
  check_throws([&] { return F{eye, eye, holed, {.horizon = 1}}; }, "C(1, 2) is nan");
  check_throws([&] { return F{eye, eye, wide, {.horizon = 1, .weights = {1}}}; }, "for 2 outputs");

  const F f{eye, eye, {.horizon = 2}};
  check_throws([&] { return f(std::vector<Index>{3}); }, "candidate 3 is out of range");
  check_throws([&] { return f(std::vector<Index>{1, 1}); }, "candidate 1 twice");
  check_throws([&] { return f.marginals().gain(-1); }, "candidate -1");
  check_throws([&] { return cbsp::ForwardGreedy{{.count = 4}}(f); }, "4");

  const F exploding{Matrix{10 * eye}, eye, {.horizon = 400, .epsilon = 1}};
  check_throws<cbsp::ComputationError>([&] { return exploding(std::vector<Index>{2}); },
                                       "column 2 of B overflows within the horizon of 400");
  check_throws<cbsp::ComputationError>([&] { return cbsp::ForwardGreedy{{.count = 1}}(exploding); },
                                       "Is A continuous?");
  const F unbounded{eye, eye, {.epsilon = 1, .continuous_horizon = 1e6}};
  check_throws<cbsp::ComputationError>([&] { return unbounded({0}); }, "overflows");
}

TEST_CASE("an overflow is reported when it happens, however long the horizon") {
  for (const Index width : {1, 2000}) {  // The pulse stays narrow, or is wide from the start.
    Eigen::SparseMatrix<double> a(5000, 5000);
    a.setIdentity();
    a *= 10;
    Eigen::MatrixXd b = Eigen::MatrixXd::Zero(5000, 1);
    b.topRows(width).setOnes();
    const cbsp::TraceGramian f{a, b, {.horizon = Index{1} << 40}};
    check_throws<cbsp::ComputationError>([&] { return f({0}); }, "overflows");
  }
}

TEST_CASE("a large system refuses a log det that rounding would swamp, and any energy") {
  Eigen::SparseMatrix<double> eye(3000, 3000);
  eye.setIdentity();
  const Eigen::MatrixXd twice = Eigen::MatrixXd::Constant(3000, 2, 0.3);
  const cbsp::LogDetGramian f{eye, twice, {.horizon = 10, .epsilon = 1e-16}};
  check_throws<cbsp::ComputationError>([&] { return f({0, 1}); }, "Raise epsilon");
  check_throws([&] { return cbsp::EnergyGramian{eye, eye, {.horizon = 1}}({0}); },
               "up to 2048 rows");
}
