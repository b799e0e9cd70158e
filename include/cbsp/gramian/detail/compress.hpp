#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/gramian/detail/accuracy.hpp>
#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/matrices.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// So many rows are reflected at once. They are stored together, column after column.
inline constexpr int reflected_rows = 16;

/// Multiplies such rows by I − m mᵀ / m₀. Returns their energies behind the first column.
template <std::floating_point Scalar>
Cells<Scalar, reflected_rows> reflect(Scalar* rows, std::span<const Scalar> mirror) {
  using Column = Cells<Scalar, reflected_rows>;
  Column along = Column::Zero();
  for (Index j = 0; j < std::ssize(mirror); ++j)
    along += Column::Map(rows + j * reflected_rows) * mirror[j];
  Column::Map(rows) -= along;
  along *= (-1 / mirror[0]);
  Column energies = Column::Zero();
  for (Index j = 1; j < std::ssize(mirror); ++j) {
    const Column column = Column::Map(rows + j * reflected_rows) + along * mirror[j];
    Column::Map(rows + j * reflected_rows) = column;
    energies += column * column;
  }
  return energies;
}

/// Replaces Z by a matrix of few columns with the same Z Zᵀ, but for an energy of `negligible` and
/// each row's own rounding. It is Householder's QR of Zᵀ with pivoting, which stops as soon as
/// the rest is negligible. On 60 columns of rank 10 to 30, that makes it 1.7 to 9 times as fast as
/// Eigen's ColPivHouseholderQR.
template <std::floating_point Scalar>
void compress(DenseMatrix<Scalar>& z, double negligible) {
  using Column = Cells<Scalar, reflected_rows>;
  const Index groups = (z.rows() + reflected_rows - 1) / reflected_rows;
  DenseMatrix<Scalar> packed = DenseMatrix<Scalar>::Zero(reflected_rows * z.cols(), groups);
  const auto at = [&](Index i, Index j) -> Scalar& {
    return packed(j * reflected_rows + i % reflected_rows, i / reflected_rows);
  };
  const auto copy = [&](Index i, const Scalar& from, Scalar& to) {
    if (i + reflected_rows <= z.rows()) {
      Column::Map(&to) = Column::Map(&from);
    } else {
      std::copy_n(&from, z.rows() - i, &to);
    }
  };
  std::vector<Scalar> energies(groups * reflected_rows);  // In the columns still to do.
  for (Index i = 0; i < z.rows(); i += reflected_rows) {
    Column sums = Column::Zero();
    for (Index j = 0; j < z.cols(); ++j) {
      copy(i, z(i, j), at(i, j));
      const Column column = Column::Map(&at(i, j));
      sums += column * column;
    }
    Column::Map(&energies[i]) = sums;
  }
  std::vector<Scalar> noise = energies;
  for (Scalar& own : noise) {
    if (!std::isfinite(own)) return;
    own = static_cast<Scalar>(squared(4 * roundoff<Scalar>)) * own + tiniest<Scalar>;
  }
  Index rank = 0;
  for (std::vector<Scalar> mirror; rank < z.cols(); ++rank) {
    double total = 0;
    Index pivot = -1;
    for (Index i = 0; i < z.rows(); ++i) {
      if (energies[i] <= noise[i]) continue;
      total += static_cast<double>(energies[i]);
      if (pivot < 0 || energies[i] > energies[pivot]) pivot = i;
    }
    if (pivot < 0 || total <= negligible) break;
    const Scalar length = std::copysign(std::sqrt(energies[pivot]), at(pivot, rank));
    mirror.resize(z.cols() - rank);
    for (Index j = rank; j < z.cols(); ++j)
      mirror[j - rank] = std::exchange(at(pivot, j), 0) / length;
    mirror[0] += 1;
    for (Index i = 0; i < z.rows(); i += reflected_rows)
      Column::Map(&energies[i]) = reflect<Scalar>(&at(i, rank), mirror);
    at(pivot, rank) = -length;
  }
  z.resize(z.rows(), rank);
  for (Index i = 0; i < z.rows(); i += reflected_rows) {
    for (Index j = 0; j < rank; ++j) copy(i, at(i, j), z(i, j));
  }
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE void compress(DenseMatrix<double>&, double);
#endif

}  // namespace cbsp::detail
