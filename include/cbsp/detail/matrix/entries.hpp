#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>

#include <Eigen/SparseCore>

#include <cmath>
#include <string_view>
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

  /// Sums the entries that share a place. Each is finite, but their sum may not be.
  Eigen::SparseMatrix<double> matrix(std::string_view file) const {
    Eigen::SparseMatrix<double> sum(rows, columns);
    if (nonzeros.empty()) return sum;
    sum.setFromTriplets(nonzeros.begin(), nonzeros.end());
    sum.prune([&](Index row, Index column, double value) {
      if (std::isfinite(value)) return value != 0;
      reject(file, ": the entries at row ", row + 1, " and column ", column + 1,
             " sum to more than a double holds");
    });
    return sum;
  }
};

}  // namespace cbsp::detail
