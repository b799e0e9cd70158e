#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/tiles.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <type_traits>
#include <utility>

/// Dense arithmetic. Eigen compiles each expression anew for each kind of operand, so the methods
/// share these few.
namespace cbsp::detail {

/// A parameter that takes no part in deduction, so that it accepts what converts to it.
template <class T>
using Given = std::type_identity_t<T>;

template <std::floating_point Real>
std::span<Real> column_of(DenseMatrix<Real>& a, Index column) {
  return {a.data() + column * a.rows(), static_cast<std::size_t>(a.rows())};
}

template <std::floating_point Real>
std::span<const Real> column_of(const DenseMatrix<Real>& a, Index column) {
  return {a.data() + column * a.rows(), static_cast<std::size_t>(a.rows())};
}

template <std::floating_point Real>
std::span<Real> entries_of(DenseMatrix<Real>& a) {
  return {a.data(), static_cast<std::size_t>(a.size())};
}

template <std::floating_point Real>
std::span<const Real> entries_of(const DenseMatrix<Real>& a) {
  return {a.data(), static_cast<std::size_t>(a.size())};
}

template <std::floating_point Real>
Real dot(std::span<const Real> x, std::span<const Real> y) {
  Cells<Real> sums{};
  std::size_t i = 0;
  for (; i + tile_size <= x.size(); i += tile_size)
    sums += Cells<Real>::load(&x[i]) * Cells<Real>::load(&y[i]);
  Real rest = 0;
  for (; i < x.size(); ++i) rest += x[i] * y[i];
  return sums.sum() + rest;
}

/// y += factor · x.
template <std::floating_point Real>
void add_scaled(std::span<Real> y, Given<Real> factor, std::span<const Given<Real>> x) {
  std::size_t i = 0;
  for (; i + tile_size <= y.size(); i += tile_size)
    (Cells<Real>::load(&y[i]) + Cells<Real>::load(&x[i]) * factor).store(&y[i]);
  for (; i < y.size(); ++i) y[i] += x[i] * factor;
}

/// The sum of the squares of the entries.
template <std::floating_point Real>
double energy_of(const DenseMatrix<Real>& a) {
  return static_cast<double>(dot(entries_of(a), entries_of(a)));
}

/// The largest modulus of an entry.
template <std::floating_point Real>
Real largest_of(std::span<const Real> x) {
  Real most = 0;
  for (const Real entry : x) most = std::max(most, std::abs(entry));
  return most;
}

template <std::floating_point Real>
DenseMatrix<Real> zeros(Index rows, Index columns) {
  DenseMatrix<Real> a(rows, columns);
  std::fill_n(a.data(), a.size(), Real(0));
  return a;
}

template <std::floating_point Real>
DenseMatrix<Real> identity(Index size) {
  DenseMatrix<Real> a = zeros<Real>(size, size);
  for (Index i = 0; i < size; ++i) a(i, i) = 1;
  return a;
}

/// Entries from −1 to 1, the same each time.
template <std::floating_point Real>
DenseMatrix<Real> random_states(Index states, Index count) {
  Random random{1};
  DenseMatrix<Real> x(states, count);
  for (Real& entry : entries_of(x)) entry = static_cast<Real>(2 * random.unit() - 1);
  return x;
}

template <std::floating_point Real>
DenseMatrix<Real> scaled(DenseMatrix<Real> a, Given<Real> factor) {
  for (Real& entry : entries_of(a)) entry *= factor;
  return a;
}

/// A copy of so many rows and columns, from (top, left) on.
template <std::floating_point Real>
DenseMatrix<Real> block_of(const DenseMatrix<Real>& a, Index top, Index left, Index rows,
                           Index columns) {
  DenseMatrix<Real> block(rows, columns);
  for (Index j = 0; j < columns; ++j)
    std::copy_n(column_of(a, left + j).data() + top, rows, column_of(block, j).data());
  return block;
}

template <std::floating_point Real>
void set_block(DenseMatrix<Real>& a, Index top, Index left, const DenseMatrix<Real>& block) {
  for (Index j = 0; j < block.cols(); ++j)
    std::copy_n(column_of(block, j).data(), block.rows(), column_of(a, left + j).data() + top);
}

/// Puts further columns on the right of a matrix.
template <std::floating_point Real>
void append(DenseMatrix<Real>& a, const DenseMatrix<Real>& more) {
  DenseMatrix<Real> both(more.rows(), a.cols() + more.cols());
  std::copy_n(more.data(), more.size(), std::copy_n(a.data(), a.size(), both.data()));
  a = std::move(both);
}

template <std::floating_point Real>
DenseMatrix<Real> transposed(const DenseMatrix<Real>& a) {
  DenseMatrix<Real> turned(a.cols(), a.rows());
  for (Index left = 0; left < a.cols(); left += 32) {  // So many columns stay in the cache.
    const Index end = std::min(left + 32, a.cols());
    for (Index i = 0; i < a.rows(); ++i) {
      for (Index j = left; j < end; ++j) turned(j, i) = a(i, j);
    }
  }
  return turned;
}

}  // namespace cbsp::detail
