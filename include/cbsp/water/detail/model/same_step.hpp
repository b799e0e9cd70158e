#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <vector>

/// Junctions, pumps and valves hold no water: their next value follows from other next values,
/// x' = … + M x'. These functions solve for it.
namespace cbsp::water::detail {

using Sparse = Eigen::SparseMatrix<double>;
using Triplets = std::vector<Eigen::Triplet<double>>;

CBSP_ENTRY Sparse from_triplets(Index rows, Index columns, const Triplets& entries);

/// Which rows of M are settled in the end by something outside it. The others lie on a loop of
/// pumps and valves that nothing enters, where I − M is singular.
CBSP_ENTRY std::vector<bool> anchored_rows(const Sparse& m);

/// (I − M)⁻¹ = (I + M)(I + M²)(I + M⁴)…, which ends after a few factors unless water circulates.
CBSP_ENTRY Sparse closure_of(const Sparse& m);

#ifdef CBSP_DEFINE_WATER

CBSP_ENTRY Sparse from_triplets(Index rows, Index columns, const Triplets& entries) {
  Sparse matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

CBSP_ENTRY std::vector<bool> anchored_rows(const Sparse& m) {
  std::vector<double> sums(m.rows());
  for (Index column = 0; column < m.cols(); ++column) {
    for (Sparse::InnerIterator entry{m, column}; entry; ++entry) sums[entry.row()] += entry.value();
  }
  std::vector<bool> anchored(m.rows());
  std::vector<Index> pending;
  for (Index row = 0; row < m.rows(); ++row) {
    anchored[row] = sums[row] < 1 - 1e-9;
    if (anchored[row]) pending.push_back(row);
  }
  while (!pending.empty()) {
    const Index column = pending.back();
    pending.pop_back();
    for (Sparse::InnerIterator entry{m, column}; entry; ++entry) {
      if (!anchored[entry.row()]) pending.push_back(entry.row());
      anchored[entry.row()] = true;
    }
  }
  return anchored;
}

CBSP_ENTRY Sparse closure_of(const Sparse& m) {
  Sparse closure(m.rows(), m.cols());
  closure.setIdentity();
  closure += m;
  Sparse power = m;
  for (int doubling = 0; doubling < 64; ++doubling) {
    power = power * power;
    if (power.nonZeros() == 0 || power.coeffs().maxCoeff() < 1e-17) break;
    closure += Sparse{power * closure};
  }
  return closure;
}

#endif

}  // namespace cbsp::water::detail
