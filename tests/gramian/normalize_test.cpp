#include <cbsp/gramian.hpp>
#include <cbsp/normalize.hpp>
#include <cbsp/synthetic.hpp>

#include "gramian/families.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

namespace cbsp::test {
namespace {

using Eigen::MatrixXd;

/// Checks that A is divided by 1 + that radius.
void check_radius(const Eigen::SparseMatrix<double>& a, double radius) {
  CAPTURE(a.rows());
  CHECK(a.norm() / normalized(a).norm() == doctest::Approx{1 + radius}.epsilon(1e-10));
}

Eigen::SparseMatrix<double> both_ways(const synthetic::Graph& graph, double forth, double back) {
  Eigen::SparseMatrix<double> a(graph.nodes, graph.nodes);
  a.reserve(Eigen::VectorXi::Constant(graph.nodes, 4));
  for (const auto& [from, to] : graph.edges) {
    a.insert(to, from) = forth;
    a.insert(from, to) = back;
  }
  return a;
}

double path_radius(Index nodes) {
  return 2 * std::cos(std::numbers::pi / static_cast<double>(nodes + 1));
}

TEST_CASE("normalising divides by 1 + the spectral radius, and in continuous time subtracts I") {
  const MatrixXd a{{0, 4}, {1, 0}};
  CHECK(MatrixXd{normalized(a)}.isApprox(a / 3));
  CHECK(MatrixXd{normalized(a, {.continuous = true})}.isApprox(a / 3 - MatrixXd::Identity(2, 2)));
  CHECK(normalized(MatrixXd(0, 0)).size() == 0);
  check_throws([] { return normalized(MatrixXd::Ones(2, 3)); }, "it must be square");
  check_throws([&] { return TraceGramian{a, a, {.horizon = infinite}}; }, "`cbsp::normalized`");
}

TEST_CASE("the spectral radius of graphs has its closed forms, however long or lopsided they are") {
  for (const Index n : {2, 40, 6000}) {
    check_radius(both_ways(synthetic::chain(n), 1, 1), path_radius(n));
    check_radius(both_ways(synthetic::chain(n), 5, 0), 0);
  }
  // Dense eigenvalue routines are far off for this one.
  check_radius(both_ways(synthetic::chain(300), 9, 1), 3 * path_radius(300));
  check_radius(both_ways(synthetic::grid(70, 80), 1, 1), path_radius(70) + path_radius(80));
  Systems make{1};
  for (const Index n : {7, 5000}) {
    Eigen::SparseMatrix<double> ring = both_ways(synthetic::chain(n), 0, 0);
    double logs = 0;
    for (Index i = 0; i < n; ++i) logs += std::log(ring.coeffRef((i + 1) % n, i) = make.real(1, 3));
    check_radius(ring, std::exp(logs / static_cast<double>(n)));
  }
  // Its columns sum to the radius.
  check_radius(synthetic::sparse_system(synthetic::barabasi_albert(5000), {.radius = 70}).a, 70);
}

TEST_CASE("the spectral radius of matrices with both signs has its closed forms") {
  check_radius(both_ways(synthetic::chain(100), 1, -1), path_radius(100));
  check_radius(both_ways(synthetic::grid(60, 70), -1, -1), path_radius(60) + path_radius(70));
  Systems make{2};
  check_radius((1e5 * orthogonal(make, 50)).sparseView(), 1e5);
  MatrixXd blocks = filled(make, 60, 60).triangularView<Eigen::Upper>();
  blocks.block(30, 30, 2, 2) = MatrixXd{{3, -4}, {4, 3}};
  check_radius(blocks.sparseView(), 5);
}

TEST_CASE("a spectral radius that rounding hides is refused") {
  check_throws<ComputationError>([] { return normalized(both_ways(synthetic::chain(500), 9, -1)); },
                                 "spectral radius of A could not be found");
}

}  // namespace
}  // namespace cbsp::test
