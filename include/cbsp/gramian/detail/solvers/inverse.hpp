#pragma once

#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/product.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Gauss and Jordan's elimination in place, for a panel whose diagonal starts in row `top`. Adds
/// the rows that it took as pivots to the list.
template <std::floating_point Real>
void eliminate_panel(DenseMatrix<Real>& panel, Index top, std::vector<Index>& pivots) {
  for (Index k = 0, row = top; k < panel.cols(); ++k, ++row) {
    Index pivot = row;
    for (Index i = row; i < panel.rows(); ++i) {
      if (std::abs(panel(i, k)) > std::abs(panel(pivot, k))) pivot = i;
    }
    pivots.push_back(pivot);
    for (Index j = 0; j < panel.cols(); ++j) std::swap(panel(row, j), panel(pivot, j));
    const Real over = 1 / panel(row, k);
    const std::span<Real> factors = column_of(panel, k);
    for (Real& factor : factors) factor *= -over;
    factors[row] = over;
    for (Index j = 0; j < panel.cols(); ++j) {
      if (j != k) add_scaled(column_of(panel, j), std::exchange(panel(row, j), 0), factors);
    }
  }
}

/// A⁻¹, which is not finite if A is singular. Nearly all its work is in products, which are
/// compiled anyway and run on all threads. Eigen's LU has neither merit.
template <std::floating_point Real>
DenseMatrix<Real> inverse_of(DenseMatrix<Real> a, int threads) {
  const Index size = a.rows();
  std::vector<Index> pivots;
  for (Index left = 0; left < size; left += 48) {
    const Index width = std::min<Index>(48, size - left);
    DenseMatrix<Real> panel = block_of(a, 0, left, size, width);
    eliminate_panel(panel, left, pivots);
    DenseMatrix<Real> rows(width, size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = left; i < left + width; ++i)
        rows(i - left, j) = std::exchange(a(pivots[i], j), a(i, j));
      std::fill_n(&a(left, j), width, 0);
    }
    accumulate(a, panel, rows, threads);
    set_block(a, 0, left, panel);
  }
  for (Index j = size - 1; j >= 0; --j) {
    if (pivots[j] != j) std::swap_ranges(&a(0, j), &a(0, j) + size, &a(0, pivots[j]));
  }
  return a;
}

}  // namespace cbsp::detail
