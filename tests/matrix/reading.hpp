#pragma once

#include <cbsp/matrix_file.hpp>

#include "support/errors.hpp"
#include "support/files.hpp"

#include <doctest/doctest.h>

#include <Eigen/Core>

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::test {

using Names = std::vector<std::string>;

inline Eigen::SparseMatrix<double> matrix_in(std::string_view bytes) {
  return read_matrix(Scratch{}.write("m", bytes));
}

inline void check_reads(const std::string& bytes, const Eigen::MatrixXd& expected) {
  CAPTURE(bytes);
  const Eigen::SparseMatrix<double> found = matrix_in(bytes);
  REQUIRE(found.rows() == expected.rows());
  REQUIRE(found.cols() == expected.cols());
  CHECK(Eigen::MatrixXd{found} == expected);
  CHECK(found.nonZeros() == (expected.array() != 0).count());
}

/// Each case is what follows `start` in a file, and a part of the message for it.
inline void check_refusals(const std::string& start,
                           std::initializer_list<std::pair<std::string, std::string>> cases) {
  for (const auto& refusal : cases) {
    check_throws([&] { return matrix_in(start + refusal.first); }, refusal.second);
  }
}

}  // namespace cbsp::test
