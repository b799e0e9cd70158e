#pragma once

#include "caller.hpp"

#include <cbsp/matrix_file.hpp>

#include <Eigen/SparseCore>

#include <any>
#include <string>
#include <utility>

namespace cbsp::cli {

/// The matrix that the caller has brought under this name, or else that of the file.
inline Eigen::SparseMatrix<double> load_matrix(const std::string& name) {
  auto brought = caller().matrices.extract(name);
  if (brought.empty()) return read_matrix(name);
  return std::any_cast<Eigen::SparseMatrix<double>>(std::move(brought.mapped()));
}

}  // namespace cbsp::cli
