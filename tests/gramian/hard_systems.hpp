#pragma once

#include "gramian/systems.hpp"

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <cmath>
#include <vector>

namespace cbsp::test {

inline constexpr int hard_shapes = 9;

/// A small system of a shape on which rounding bites, with a spectral radius of at most `radius`.
/// Its entries are floats, so that every scalar sees the same system.
inline System hard_system(Systems& make, int shape, double radius) {
  const Index states = 2 + make.below(5);
  const auto filled = [&](Index rows, Index columns, double low) {
    Eigen::MatrixXd matrix(rows, columns);
    for (double& entry : matrix.reshaped()) entry = make.real(low, 1);
    return matrix;
  };
  System system{Eigen::MatrixXd::Zero(states, states), filled(states, 1 + make.below(2), -1)};
  Eigen::MatrixXd& a = system.a;
  const auto mirror = [&] {
    const Eigen::VectorXd v = filled(states, 1, -1).normalized();
    const Eigen::MatrixXd h = Eigen::MatrixXd::Identity(states, states) - 2 * v * v.transpose();
    a = h.lazyProduct(a).eval().lazyProduct(h);
    system.b = h.lazyProduct(system.b).eval();
  };
  for (Index i = 0; i < states; ++i) a(i, i) = i == 0 || shape == 0 ? 1 : make.real(-1, 1);
  switch (shape) {  // Shape 0 is a multiple of the identity, and shape 1 diagonal.
    case 2:         // Nothing cancels.
      a = filled(states, states, 0);
      a.array().colwise() /= a.rowwise().sum().eval().array();
      system.b = system.b.cwiseAbs();
      break;
    case 3:  // Symmetric.
      mirror();
      break;
    case 4:  // The inputs all but miss the dominant mode.
      system.b.row(0).setZero();
      mirror();
      break;
    case 5:  // An oscillation.
      a.topLeftCorner(2, 2) << 0.6, 0.8, -0.8, 0.6;
      mirror();
      break;
    case 6:  // A Jordan chain.
      a.diagonal().setOnes();
      a.diagonal(-1).setConstant(make.real(-2, 2));
      break;
    case 7:  // Far from normal.
      a.diagonal(1).setConstant(std::pow(10, make.real(0, 1.2)));
      a.diagonal() *= 0.8;
      mirror();
      break;
    case 8:  // States in very different units.
      mirror();
      for (Index i = 0; i < states; ++i) {
        const double unit = std::pow(10, make.real(-3, 3));
        a.row(i) *= unit;
        a.col(i) /= unit;
      }
      break;
    default:
      break;
  }
  a = (radius * a).cast<float>().cast<double>();
  system.b = system.b.cast<float>().cast<double>();
  return system;
}

/// With further rows and columns, which hold `diagonal` or nothing.
inline Eigen::SparseMatrix<double> padded(const Eigen::MatrixXd& matrix, Index rows, Index columns,
                                          double diagonal = 0) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(matrix.size() + rows);
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (Index i = 0; i < matrix.rows(); ++i) entries.emplace_back(i, j, matrix(i, j));
  }
  for (Index i = matrix.rows(); i < rows && diagonal != 0; ++i)
    entries.emplace_back(i, i, diagonal);
  Eigen::SparseMatrix<double> larger(rows, columns);
  larger.setFromTriplets(entries.begin(), entries.end());
  return larger;
}

}  // namespace cbsp::test
