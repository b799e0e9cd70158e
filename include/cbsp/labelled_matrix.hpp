#pragma once

#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/message.hpp>

#include <Eigen/SparseCore>

#include <string>
#include <vector>

namespace cbsp {

/// A matrix with the names of its rows and columns. As in every state matrix, the entry (i, j) is
/// an edge from j to i. That is the transpose of NetworkX's adjacency matrix.
struct LabelledMatrix {
  Eigen::SparseMatrix<double> matrix{};  ///< The numbers.
  std::vector<std::string> rows{};       ///< A label for each row, or none.
  std::vector<std::string> columns{};    ///< A label for each column, or none.
  std::vector<Warning> warnings{};  ///< What had to be interpreted, and may be meant otherwise.
};

}  // namespace cbsp
