#include <cbsp/detail/random.hpp>
#include <cbsp/matrix_file.hpp>
#include <cbsp/structural.hpp>

#include "support/errors.hpp"
#include "support/files.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

using States = std::vector<Index>;

struct Fewest {
  Index inputs;
  Index touched;
};

/// Tries every set of states, as bits. Inputs on a set control A if they reach every state, and
/// each other state has a column of A to itself.
Fewest fewest_by_trial(const Eigen::MatrixXd& a) {
  const Index n = a.rows();
  const unsigned all = (1U << n) - 1;
  std::vector<bool> matchable(all + 1);
  matchable[0] = true;
  for (Index column = 0; column < n; ++column) {
    for (unsigned rows = all; rows > 0; --rows) {
      for (Index row = 0; row < n; ++row) {
        const bool usable = (rows >> row & 1U) != 0 && a(row, column) != 0;
        if (usable && matchable[rows ^ 1U << row]) matchable[rows] = true;
      }
    }
  }
  Fewest fewest{n, n};
  for (unsigned set = 1; set <= all; ++set) {
    if (!matchable[all ^ set]) continue;
    unsigned reached = set;
    for (Index step = 0; step < n * a.size(); ++step) {
      const Index entry = step % a.size();
      if (a(entry) != 0 && (reached >> entry / n & 1U) != 0) reached |= 1U << entry % n;
    }
    fewest.inputs = std::min<Index>(fewest.inputs, std::popcount(set));
    if (reached == all) fewest.touched = std::min<Index>(fewest.touched, std::popcount(set));
  }
  return fewest;
}

template <detail::EigenMatrix State>
bool controls(const State& a, const DriverNodes& drivers) {
  States all(drivers.states.size());
  std::iota(all.begin(), all.end(), 0);
  return StructuralControllability{a, drivers.input_matrix()}.controllable(all);
}

TEST_CASE("driver nodes have the fewest inputs, and touch the fewest states") {
  int with_further = 0;
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    CAPTURE(seed);
    detail::Random random{seed};
    const Index n = 1 + random.below(8);
    Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n, n);
    for (Index edges = random.below(2 * n); edges > 0; --edges) {
      const Index from = random.below(n);
      const Index to = random.below(4) == 0 ? from : random.below(n);
      a(to, from) = 1;
      if (random.below(3) == 0) a(from, to) = -2;
    }
    const Fewest fewest = fewest_by_trial(a);
    const DriverNodes drivers = driver_nodes(a);
    CHECK(std::ssize(drivers.states) == fewest.inputs);
    CHECK(std::ssize(drivers.states) + std::ssize(drivers.further) == fewest.touched);
    CHECK(std::ranges::is_sorted(drivers.states));
    CHECK(std::ranges::is_sorted(drivers.further));
    CHECK(controls(a, drivers));
    with_further += drivers.further.empty() ? 0 : 1;
  }
  CHECK(with_further > 300);
}

TEST_CASE("a chain is driven at its head, and separate loops share one input") {
  Eigen::SparseMatrix<float, Eigen::RowMajor> chain(3, 3);
  chain.insert(0, 1) = chain.insert(1, 2) = 1;
  chain.insert(2, 0) = 0;
  CHECK(driver_nodes(chain).states == States{2});
  CHECK(driver_nodes(chain.transpose()).states == States{0});

  const DriverNodes loops = driver_nodes(Eigen::Vector3d{1, 2, 3}.asDiagonal());
  CHECK(loops.states == States{0});
  CHECK(loops.further == States{1, 2});
  CHECK(Eigen::MatrixXd{loops.input_matrix()} == Eigen::MatrixXd::Ones(3, 1));
  CHECK(driver_nodes(Eigen::MatrixXd{}).input_matrix().size() == 0);
}

TEST_CASE("driver nodes refuse a matrix or an edit that does not fit") {
  check_throws([] { return driver_nodes(Eigen::MatrixXd::Ones(2, 3)); }, "A is 2 x 3");
  check_throws([] { return driver_nodes(Eigen::Matrix2d::Constant(NAN)); }, "must be finite");
  check_throws([] { return DriverNodes{{2}, {}, 2}.input_matrix(); }, "state 2 is out of range");
  check_throws([] { return DriverNodes{{}, {0}, 2}.input_matrix(); }, "no input");
  check_throws([] { return DriverNodes{{}, {}, -1}.input_matrix(); }, "cannot be negative");
}

TEST_CASE("the public graphs need as many drivers as a maximum matching leaves states") {
  if (!has_shared()) return;
  for (const auto& [name, count] : {std::pair{"celegans", 49}, {"gnutella04", 6004}}) {
    const auto a = read_matrix(shared(std::string{"systems/"} + name + "_A.mtx"));
    const DriverNodes drivers = driver_nodes(a);
    CHECK(std::ssize(drivers.states) == count);
    CHECK(controls(a, drivers));
  }
}

}  // namespace
}  // namespace cbsp::test
