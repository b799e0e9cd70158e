#pragma once

#include <cbsp/gramian/options.hpp>

#include <Eigen/Core>

#include <cmath>
#include <span>
#include <vector>

/// Both metrics straight from their definitions, in dense long doubles.
namespace cbsp::test {

using Wide = Eigen::MatrixX<long double>;

/// Q^½ [b, Ab, A²b, …] for all the columns, side by side.
inline Wide reach_matrix(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                         std::span<const Index> columns, const GramianOptions& options) {
  Wide reach(a.rows(), std::ssize(columns) * options.horizon);
  for (Index c = 0; c < std::ssize(columns); ++c) {
    const Index first = c * options.horizon;
    reach.col(first) = b.col(columns[c]).cast<long double>();
    for (Index step = first + 1; step < first + options.horizon; ++step) {
      reach.col(step).setZero();
      for (Index j = 0; j < a.cols(); ++j) {
        for (Index i = 0; i < a.rows() && reach(j, step - 1) != 0; ++i) {
          reach(i, step) += a(i, j) * reach(j, step - 1);
        }
      }
    }
  }
  for (Index i = 0; i < std::ssize(options.weights) && reach.cols() > 0; ++i) {
    reach.row(i) *= std::sqrt(static_cast<long double>(options.weights[i]));
  }
  return reach;
}

/// log det(I + C Cᵀ/ε), by modified Gram-Schmidt on [Cᵀ/√ε; I].
inline double log_det_of(const Wide& reach, double epsilon) {
  if (reach.cols() == 0) return 0;
  const Wide tall = reach.cols() > reach.rows() ? Wide{reach.transpose()} : reach;
  Wide stacked(tall.rows() + tall.cols(), tall.cols());
  stacked << tall / std::sqrt(static_cast<long double>(epsilon)),
      Wide::Identity(tall.cols(), tall.cols());
  long double value = 0;
  for (Index i = 0; i < stacked.cols(); ++i) {
    const long double square = stacked.col(i).squaredNorm();
    value += std::log(square);
    for (Index j = i + 1; j < stacked.cols(); ++j) {
      stacked.col(j) -= stacked.col(i).dot(stacked.col(j)) / square * stacked.col(i);
    }
  }
  return static_cast<double>(value);
}

inline std::vector<Index> columns_of(std::span<const Index> set, const GramianOptions& options) {
  if (options.groups.empty()) return {set.begin(), set.end()};
  std::vector<Index> columns;
  for (const Index item : set) {
    columns.insert(columns.end(), options.groups[item].begin(), options.groups[item].end());
  }
  return columns;
}

inline double defined_trace(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                            std::span<const Index> set, const GramianOptions& options) {
  return static_cast<double>(reach_matrix(a, b, columns_of(set, options), options).squaredNorm());
}

inline double defined_log_det(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                              std::span<const Index> set, const GramianOptions& options) {
  std::vector<Index> columns = columns_of(set, options);
  columns.insert(columns.end(), options.fixed.begin(), options.fixed.end());
  return log_det_of(reach_matrix(a, b, columns, options), options.epsilon.value()) -
         log_det_of(reach_matrix(a, b, options.fixed, options), options.epsilon.value());
}

}  // namespace cbsp::test
