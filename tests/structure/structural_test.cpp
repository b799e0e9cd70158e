#include <cbsp/structural.hpp>
#include <cbsp/synthetic.hpp>

#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <cstdint>
#include <vector>

namespace cbsp::test {
namespace {

using Items = std::vector<Index>;
using Residues = std::vector<std::uint64_t>;
constexpr std::uint64_t prime = 2'147'483'647;

/// A subspace modulo the prime, in echelon form.
class Subspace {
 public:
  Index rank() const { return std::ssize(basis_); }

  /// Returns whether the vector was outside it.
  bool add(Residues vector) {
    for (const auto& [pivot, member] : basis_) {
      const std::uint64_t factor = prime - vector[pivot];
      for (std::size_t i = 0; i < vector.size(); ++i) {
        vector[i] = (vector[i] * member[pivot] + member[i] * factor) % prime;
      }
    }
    const auto lead = std::ranges::find_if(vector, [](std::uint64_t x) { return x != 0; });
    if (lead == vector.end()) return false;
    basis_.emplace_back(lead - vector.begin(), vector);
    return true;
  }

 private:
  std::vector<std::pair<Index, Residues>> basis_;
};

struct Ranks {
  Index reachable_subspace;
  Index joined;  ///< Of [A B].
  Items moved;   ///< The states that some input moves.
};

/// Of one random realisation. It falls short of the generic one with a chance of about n²/prime.
Ranks realised(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b, detail::Random& random) {
  const Index n = a.rows();
  const auto realise = [&](const Eigen::MatrixXd& matrix) {
    std::vector<Residues> columns(matrix.cols(), Residues(n));
    for (Index i = 0; i < matrix.size(); ++i) {
      if (matrix(i) != 0) columns[i / n][i % n] = 1 + random.below(prime - 1);
    }
    return columns;
  };
  const auto columns = realise(a);
  Subspace krylov;
  Subspace joined;
  std::vector<bool> moved(n);
  for (const Residues& column : columns) joined.add(column);
  for (Residues x : realise(b)) {
    joined.add(x);
    while (krylov.add(x)) {
      Residues next(n);
      for (Index j = 0; j < n; ++j) {
        if (x[j] != 0) moved[j] = true;
        for (Index i = 0; i < n; ++i) next[i] = (next[i] + columns[j][i] * x[j]) % prime;
      }
      x = next;
    }
  }
  Ranks ranks{krylov.rank(), joined.rank(), {}};
  for (Index i = 0; i < n; ++i) {
    if (moved[i]) ranks.moved.push_back(i);
  }
  return ranks;
}

/// Runs of states, some with self-loops, and a few edges across.
Eigen::MatrixXd random_pattern(Index n, detail::Random& random) {
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n, n);
  const double looped = 0.3 * static_cast<double>(random.below(4));
  const double chained = random.unit();
  for (Index i = 0; i < n; ++i) {
    if (random.unit() < looped) a(i, i) = 1;
    if (i > 0) a(i, random.unit() < chained ? i - 1 : random.below(i)) = 1;
  }
  for (Index extra = random.below(n); extra > 0; --extra)
    a(random.below(n * n)) = random.below(4) > 0 ? 1 : 0;
  return a;
}

TEST_CASE("the structure has the ranks of a random realisation modulo a prime") {
  int controllable = 0;
  int short_of_reach = 0;
  for (std::uint64_t seed = 0; seed < 3000; ++seed) {
    CAPTURE(seed);
    detail::Random random{seed};
    const Index n = 1 + random.below(seed % 10 == 0 ? 70 : 16);
    const Eigen::MatrixXd a = random_pattern(n, random);
    Eigen::MatrixXd b = Eigen::MatrixXd::Zero(n, 1 + random.below(4));
    b(0, 0) = static_cast<double>(random.below(4));
    Items all;
    for (Index j = 0; j < b.cols(); ++j) {
      for (Index k = random.below(3); k > 0; --k) b(random.below(n), j) = 1;
      all.push_back(j);
    }
    const Ranks expected = realised(a, b, random);
    const StructuralControllability structure{a, b};
    CHECK(structure.dimension(all) == expected.reachable_subspace);
    CHECK(structure.controllable(all) == (expected.reachable_subspace == n));
    CHECK(structure.reachable(all) == expected.moved);
    const StructuralFaults faults = structure.faults(all);
    CHECK(faults.rank_deficit == n - expected.joined);
    CHECK(std::ssize(faults.unreached) == n - std::ssize(expected.moved));
    if (expected.reachable_subspace == n) ++controllable;
    if (expected.reachable_subspace < std::ssize(expected.moved)) ++short_of_reach;
  }
  CHECK(controllable > 300);
  CHECK(short_of_reach > 300);
}

/// State 0 drives 1 and 2, and state 3 stands alone.
Eigen::MatrixXd forked() {
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(4, 4);
  a(1, 0) = a(2, 0) = a(3, 3) = -2;
  return a;
}

const Eigen::MatrixXd& four_inputs() {
  static const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(4, 4);
  return identity;
}

TEST_CASE("a fork reaches three states, but steers only two") {
  const StructuralControllability structure{forked(), four_inputs()};
  CHECK(structure.reachable(Items{0}) == Items{0, 1, 2});
  CHECK(structure.dimension(Items{0}) == 2);
  CHECK(structure.faults(Items{0}).unreached == Items{3});
  CHECK(structure.faults(Items{0}).rank_deficit == 1);
  CHECK(structure.controllable(Items{0, 1, 3}));
  CHECK(structure.dimension({}) == 0);
}

TEST_CASE("a candidate that is named twice is one input") {
  const StructuralControllability structure{Eigen::MatrixXd{{0, 0}, {0, 0}},
                                            Eigen::MatrixXd{{1}, {1}}};
  CHECK(structure.dimension(Items{0, 0}) == 1);
}

TEST_CASE("candidates own their groups, and fixed columns are always on") {
  const StructuralControllability grouped{
      forked(), four_inputs(), {.groups = {{2}, {0, 1}}, .fixed = {3}}};
  CHECK(grouped.size() == 2);
  CHECK(grouped.controllable(Items{1}));
  CHECK(grouped.dimension({}) == 1);
  const StructuralControllability rest{forked(), four_inputs(), {.fixed = {0}}};
  CHECK(rest.size() == 3);
  CHECK(rest.controllable(Items{0, 2}));
}

TEST_CASE("any storage, scalar or expression gives the same pattern, without stored zeros") {
  Eigen::SparseMatrix<float> by_column(4, 4);
  by_column.insert(1, 0) = by_column.insert(2, 0) = 1;
  by_column.insert(2, 1) = 0;
  const Eigen::SparseMatrix<float, Eigen::RowMajor> by_row = by_column;
  const Eigen::Vector4i diagonal{1, 1, 0, 0};
  by_column.makeCompressed();
  CHECK(StructuralControllability{by_column, diagonal.asDiagonal()}.dimension(Items{0}) == 2);
  CHECK(StructuralControllability{by_row, four_inputs().leftCols(1)}.dimension(Items{0}) == 2);
  CHECK(StructuralControllability{by_row.transpose(), four_inputs()}.reachable(Items{2}) ==
        Items{0, 2});
}

TEST_CASE("of the legs of a large spider, each input steers the longest that is left") {
  synthetic::Graph spider{.nodes = 1};
  constexpr Index legs = 600;
  for (Index length = 1; length <= legs; ++length) {
    for (Index i = 0; i < length; ++i, ++spider.nodes) {
      spider.edges.emplace_back(i == 0 ? 0 : spider.nodes - 1, spider.nodes);
    }
  }
  const Items inputs{0, spider.nodes - legs};
  const auto bare = synthetic::sparse_system(spider, {.directed = true, .self_loops = false});
  CHECK(StructuralControllability{bare.a, bare.b}.dimension(inputs) == 1 + legs + (legs - 1));
  const auto looped = synthetic::sparse_system(spider, {.directed = true});
  CHECK(StructuralControllability{looped.a, looped.b}.controllable(inputs));
}

TEST_CASE("a system that does not fit is an error that names the value") {
  const auto refused = [](const Eigen::MatrixXd& a, const StructureOptions& options,
                          const char* part) {
    check_throws(
        [&] { return StructuralControllability{a, four_inputs(), options}.dimension(Items{4}); },
        part);
  };
  refused(Eigen::MatrixXd::Zero(4, 3), {}, "A is 4 x 3");
  refused(Eigen::MatrixXd::Zero(3, 3), {}, "B has 4 rows: it must have 3");
  Eigen::MatrixXd broken = forked();
  broken(2, 1) = std::nan("");
  refused(broken, {}, "A(2, 1) is nan");
  refused(forked(), {}, "candidate 4 is out of range");
  refused(forked(), {.fixed = {9}}, "fixed column 9");
  refused(forked(), {.groups = {{0, -1}}}, "column -1");
  refused(forked(), {.groups = {{0, 1}}, .fixed = {1}}, "column 1 of B is named twice");
}

}  // namespace
}  // namespace cbsp::test
