#pragma once

#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <cmath>
#include <concepts>
#include <vector>

namespace cbsp::detail {

/// Changes the states' units by powers of 2 until each row of A is about as large as its column, so
/// that the user's units cost no digits. C W Cᵀ stays as it is.
template <std::floating_point Real>
void balance(Problem<Real>& problem) {
  const SparseMatrix<Real> turned = transposed(problem.a);
  std::vector<Real> units(turned.rows(), 1);
  bool changed = true;
  for (int sweep = 0; changed && sweep < 256; ++sweep) {
    changed = false;
    for (Index i = 0; i < turned.rows(); ++i) {
      Real column = 0;
      Real row = 0;
      for (SparseEntry<Real> x{problem.a, i}; x; ++x)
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
  const auto convert = [&](SparseMatrix<Real>& matrix, bool rows, bool columns) {
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (SparseEntry<Real> x{matrix, j}; x; ++x)
        x.valueRef() *= (columns ? units[j] : 1) / (rows ? units[x.row()] : 1);
    }
  };
  convert(problem.a, true, true);
  convert(problem.b, true, false);
  convert(problem.c, false, true);
}

}  // namespace cbsp::detail
