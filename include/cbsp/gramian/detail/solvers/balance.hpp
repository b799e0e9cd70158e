#pragma once

#include <cbsp/gramian/detail/matrices.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

/// Changes of units by powers of 2, so that the user's own units cost no digits.
namespace cbsp::detail {

/// A factor for each row and each column of a matrix. An empty list stands for ones.
template <std::floating_point Real>
struct Scaling {
  std::vector<Real> rows{};
  std::vector<Real> columns{};

  void apply(SparseMatrix<Real>& matrix) const {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (SparseEntry<Real> x{matrix, j}; x; ++x)
        x.valueRef() *= (rows.empty() ? 1 : rows[x.row()]) * (columns.empty() ? 1 : columns[j]);
    }
  }
};

/// Makes each row of A about as large as its column, and keeps the eigenvalues.
template <std::floating_point Real>
Scaling<Real> balancing(const SparseMatrix<Real>& a) {
  const SparseMatrix<Real> turned = transposed(a);
  std::vector<Real> units(turned.rows(), 1);
  bool changed = true;
  for (int sweep = 0; changed && sweep < 256; ++sweep) {
    changed = false;
    for (Index i = 0; i < turned.rows(); ++i) {
      Real column = 0;
      Real row = 0;
      for (SparseEntry<Real> x{a, i}; x; ++x)
        column += std::abs(x.value()) * (units[i] / units[x.row()]);
      for (SparseEntry<Real> x{turned, i}; x; ++x)
        row += std::abs(x.value()) * (units[x.row()] / units[i]);
      if (!std::isnormal(row / column) || (row < 3 * column && column < 3 * row)) continue;
      const Real unit = units[i] * std::exp2(std::round(std::log2(row / column) / 2));
      if (std::abs(std::ilogb(unit)) > 200) continue;
      units[i] = unit;
      changed = true;
    }
  }
  Scaling<Real> scaling{units, units};
  for (Real& factor : scaling.rows) factor = 1 / factor;
  return scaling;
}

/// Makes each row and column of |E| sum to about 1, by Ruiz's iteration. A symmetric E stays so.
template <std::floating_point Real>
Scaling<Real> equilibration(const SparseMatrix<Real>& e) {
  const std::vector<Real> none(e.rows());
  Scaling<Real> scaling{std::vector<Real>(e.rows(), 1), std::vector<Real>(e.rows(), 1)};
  bool changed = true;
  const auto even_out = [&](std::vector<Real>& factors, const std::vector<Real>& sums) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const Real factor = factors[i] / std::sqrt(sums[i]);
      if (!std::isnormal(factor * factor)) continue;
      factors[i] = factor;
      changed = changed || std::abs(sums[i] - 1) > Real(0.1);
    }
  };
  for (int sweep = 0; changed && sweep < 256; ++sweep) {
    Scaling<Real> sums{none, none};
    for (Index j = 0; j < e.cols(); ++j) {
      for (SparseEntry<Real> x{e, j}; x; ++x) {
        const Real size = std::abs(x.value()) * (scaling.rows[x.row()] * scaling.columns[j]);
        sums.rows[x.row()] += size;
        sums.columns[j] += size;
      }
    }
    changed = false;
    even_out(scaling.rows, sums.rows);
    even_out(scaling.columns, sums.columns);
  }
  for (std::vector<Real>* factors : {&scaling.rows, &scaling.columns}) {
    for (Real& factor : *factors) factor = std::exp2(std::round(std::log2(factor)));
  }
  return scaling;
}

}  // namespace cbsp::detail
