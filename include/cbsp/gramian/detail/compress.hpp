#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/dense.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <vector>

namespace cbsp::detail {

/// Replaces Z by a matrix of few columns with the same Z Zᵀ, but for an energy of `negligible` and
/// each row's own rounding. It is Householder's QR of Zᵀ with pivoting, which unlike Eigen's stops
/// as soon as the rest is negligible.
template <std::floating_point Scalar>
void compress(DenseMatrix<Scalar>& z, double negligible) {
  struct Row {
    std::span<Scalar> rest;  ///< Its entries in the columns still to do,
    Scalar energy;           ///< and their energy.
    Scalar summed;           ///< The same when it was last summed, and not found by subtraction.
    Scalar noise;
  };
  DenseMatrix<Scalar> turned = transposed(z);
  std::vector<Row> rows;
  for (Index i = 0; i < z.rows(); ++i) {
    const std::span<Scalar> all = column_of(turned, i);
    const Scalar energy = dot<Scalar>(all, all);
    if (!std::isfinite(energy)) return;
    const auto noise = static_cast<Scalar>(squared(4 * roundoff<Scalar>)) * energy;
    if (energy > 0) rows.push_back({all, energy, energy, noise + tiniest<Scalar>});
  }
  Index rank = 0;
  for (std::vector<Scalar> mirror; rank < z.cols(); ++rank) {
    double total = 0;
    Row* pivot = nullptr;
    for (Row& row : rows) {
      if (row.energy <= row.noise) continue;
      total += static_cast<double>(row.energy);
      if (!pivot || row.energy > pivot->energy) pivot = &row;
    }
    if (!pivot || total <= negligible) break;
    const std::span<Scalar> leader = pivot->rest;
    *pivot = rows.back();
    rows.pop_back();
    const Scalar length = std::copysign(std::sqrt(dot<Scalar>(leader, leader)), leader[0]);
    mirror.assign(leader.begin(), leader.end());
    for (Scalar& entry : mirror) entry /= length;
    mirror[0] += 1;
    std::fill(leader.begin(), leader.end(), 0);
    leader[0] = -length;
    for (Row& row : rows) {
      add_scaled(row.rest, -dot<Scalar>(row.rest, mirror) / mirror[0], mirror);
      row.energy -= row.rest[0] * row.rest[0];
      row.rest = row.rest.subspan(1);
      if (row.energy < row.summed / 1024) row.energy = row.summed = dot<Scalar>(row.rest, row.rest);
    }
  }
  z = transposed(block_of(turned, 0, 0, rank, z.rows()));
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE void compress(DenseMatrix<double>&, double);
#endif

}  // namespace cbsp::detail
