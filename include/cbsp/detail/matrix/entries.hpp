#pragma once

#include <cbsp/index.hpp>

#include <Eigen/SparseCore>

#include <vector>

namespace cbsp::detail {

/// What a reader has found, counted from 0 and within the limits on a matrix file.
struct MatrixEntries {
  Index rows = 0;
  Index columns = 0;
  std::vector<Eigen::Triplet<double>> nonzeros{};

  void add(Index row, Index column, double value) {
    if (value != 0) nonzeros.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
  }

  /// Sums the entries that share a place.
  Eigen::SparseMatrix<double> matrix() const {
    Eigen::SparseMatrix<double> sum(rows, columns);
    if (nonzeros.empty()) return sum;
    sum.setFromTriplets(nonzeros.begin(), nonzeros.end());
    sum.prune([](Index, Index, double value) { return value != 0; });
    return sum;
  }
};

}  // namespace cbsp::detail
