#pragma once

#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <Eigen/Core>

#include <cmath>
#include <concepts>
#include <limits>

namespace cbsp::detail {

/// Replaces Z by a matrix of few columns with the same Z Zᵀ, but for an energy of `negligible` and
/// each row's own rounding. It is Householder's QR of Zᵀ with pivoting, which unlike Eigen's stops
/// as soon as the rest is negligible.
template <std::floating_point Scalar>
void compress(DenseMatrix<Scalar>& z, double negligible) {
  using Column = Eigen::ArrayX<Scalar>;
  Column rest = Column::Zero(z.rows());  // The energy of each row in the columns still to do.
  for (Index j = 0; j < z.cols(); ++j) rest += z.col(j).array().square();
  if (!std::isfinite(rest.sum())) return;
  const Column noise = rest * static_cast<Scalar>(squared(4 * roundoff<Scalar>)) +
                       std::numeric_limits<Scalar>::min() / std::numeric_limits<Scalar>::epsilon();
  Column along(z.rows());
  Column mirror(z.cols());
  Index rank = 0;
  for (; rank < z.cols(); ++rank) {
    Index pivot = 0;
    Scalar total = 0;
    for (Index i = 0; i < z.rows(); ++i) {
      if (rest[i] <= noise[i]) rest[i] = 0;
      total += rest[i];
      if (rest[i] > rest[pivot]) pivot = i;
    }
    if (total <= negligible) break;
    const Scalar length = std::copysign(std::sqrt(rest[pivot]), z(pivot, rank));
    for (Index j = rank; j < z.cols(); ++j) mirror[j] = z(pivot, j) / length;
    mirror[rank] += 1;
    along.setZero();
    for (Index j = rank; j < z.cols(); ++j) along += mirror[j] * z.col(j).array();
    along /= mirror[rank];
    z.col(rank).array() -= mirror[rank] * along;
    rest.setZero();
    for (Index j = rank + 1; j < z.cols(); ++j) {
      z.col(j).array() -= mirror[j] * along;
      rest += z.col(j).array().square();
      z(pivot, j) = 0;
    }
    rest[pivot] = 0;
  }
  z.conservativeResize(Eigen::NoChange, rank);
}

/// Puts further columns on the right of a matrix.
template <std::floating_point Scalar>
void append(DenseMatrix<Scalar>& z, const DenseMatrix<Scalar>& more) {
  z.conservativeResize(more.rows(), z.cols() + more.cols());
  z.rightCols(more.cols()) = more;
}

}  // namespace cbsp::detail
