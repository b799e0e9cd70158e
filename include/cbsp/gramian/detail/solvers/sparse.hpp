#pragma once

#include <cbsp/detail/structure/components.hpp>
#include <cbsp/gramian/detail/dense.hpp>
#include <cbsp/gramian/detail/product.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

/// Sparse arithmetic, gathered for the same reason as the dense.
namespace cbsp::detail {

template <std::floating_point Real>
using SparseMatrix = Eigen::SparseMatrix<Real>;

/// Goes through the entries of one column.
template <std::floating_point Real>
using SparseEntry = typename SparseMatrix<Real>::InnerIterator;

template <std::floating_point Real>
bool mostly_full(const SparseMatrix<Real>& a) {
  return 8 * a.nonZeros() > a.size();
}

/// So many columns from `left` on.
template <std::floating_point Real>
DenseMatrix<Real> to_dense(const SparseMatrix<Real>& a, Index left, Index columns) {
  DenseMatrix<Real> dense = zeros<Real>(a.rows(), columns);
  for (Index j = 0; j < columns; ++j) {
    for (SparseEntry<Real> x{a, left + j}; x; ++x) dense(x.row(), j) = x.value();
  }
  return dense;
}

template <std::floating_point Real>
DenseMatrix<Real> to_dense(const SparseMatrix<Real>& a) {
  return to_dense(a, 0, a.cols());
}

template <std::floating_point Real>
SparseMatrix<Real> to_sparse(const DenseMatrix<Real>& a) {
  SparseMatrix<Real> sparse(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    sparse.startVec(j);
    for (Index i = 0; i < a.rows(); ++i) {
      if (a(i, j) != 0) sparse.insertBack(i, j) = a(i, j);
    }
  }
  sparse.finalize();
  return sparse;
}

template <std::floating_point Real>
SparseMatrix<Real> transposed(const SparseMatrix<Real>& a) {
  return a.transpose();
}

template <std::floating_point Real>
SparseMatrix<Real> sparse_identity(Index size) {
  SparseMatrix<Real> identity(size, size);
  for (Index i = 0; i < size; ++i) {
    identity.startVec(i);
    identity.insertBack(i, i) = 1;
  }
  identity.finalize();
  return identity;
}

template <std::floating_point Real>
SparseMatrix<Real> scaled(SparseMatrix<Real> a, Given<Real> factor) {
  for (Index i = 0; i < a.nonZeros(); ++i) a.valuePtr()[i] *= factor;
  return a;
}

/// A + factor · B.
template <std::floating_point Real>
SparseMatrix<Real> sparse_sum(const SparseMatrix<Real>& a, Given<Real> factor,
                              const SparseMatrix<Real>& b) {
  SparseMatrix<Real> sum(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    sum.startVec(j);
    for (SparseEntry<Real> x{a, j}, y{b, j}; x || y;) {
      const Index row = !y || (x && x.row() < y.row()) ? x.row() : y.row();
      Real& entry = sum.insertBack(row, j) = 0;
      for (; x && x.row() == row; ++x) entry += x.value();
      for (; y && y.row() == row; ++y) entry += factor * y.value();
    }
  }
  sum.finalize();
  return sum;
}

template <std::floating_point Real>
DenseMatrix<Real> product(const SparseMatrix<Real>& a, const DenseMatrix<Real>& b,
                          int threads = 1) {
  if (b.cols() > 8 && mostly_full(a)) return product(to_dense(a), b, threads);
  DenseMatrix<Real> c = zeros<Real>(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (Index k = 0; k < a.cols(); ++k) {
      const Real factor = b(k, j);
      if (factor == 0) continue;
      for (SparseEntry<Real> x{a, k}; x; ++x) c(x.row(), j) += x.value() * factor;
    }
  }
  return c;
}

/// A B, for a B that may be mostly zeros.
template <std::floating_point Real>
DenseMatrix<Real> product(const DenseMatrix<Real>& a, const SparseMatrix<Real>& b,
                          int threads = 1) {
  if (b.cols() > 8 && mostly_full(b)) return product(a, to_dense(b), threads);
  DenseMatrix<Real> c = zeros<Real>(a.rows(), b.cols());
  for (Index j = 0; j < b.cols(); ++j) {
    for (SparseEntry<Real> x{b, j}; x; ++x)
      add_scaled(column_of(c, j), x.value(), column_of(a, x.row()));
  }
  return c;
}

template <std::floating_point Real>
SparseMatrix<Real> product(const SparseMatrix<Real>& a, const SparseMatrix<Real>& b) {
  SparseMatrix<Real> c(a.rows(), b.cols());
  std::vector<Real> sums(a.rows());
  for (Index j = 0; j < b.cols(); ++j) {
    std::vector<Index> rows;
    for (SparseEntry<Real> y{b, j}; y; ++y) {
      for (SparseEntry<Real> x{a, y.row()}; x; ++x) {
        if (sums[x.row()] == 0) rows.push_back(x.row());
        sums[x.row()] += x.value() * y.value();
      }
    }
    std::ranges::sort(rows);
    c.startVec(j);
    for (const Index row : rows) {
      if (sums[row] != 0) c.insertBack(row, j) = std::exchange(sums[row], 0);
    }
  }
  c.finalize();
  return c;
}

/// √(‖A‖₁ ‖A‖∞), which is at least ‖A‖₂.
template <std::floating_point Real>
double norm_bound(const SparseMatrix<Real>& a) {
  std::vector<Real> rows(a.rows());
  Real widest = 0;
  for (Index j = 0; j < a.cols(); ++j) {
    Real sum = 0;
    for (SparseEntry<Real> x{a, j}; x; ++x) {
      sum += std::abs(x.value());
      rows[x.row()] += std::abs(x.value());
    }
    widest = std::max(widest, sum);
  }
  return static_cast<double>(std::sqrt(widest) * std::sqrt(largest_of<Real>(rows)));
}

template <std::floating_point Real>
bool symmetric(const SparseMatrix<Real>& a) {
  return norm_bound(sparse_sum(a, -1, transposed(a))) == 0;
}

/// Those of the graph that has an edge from j to i for each entry (i, j).
template <std::floating_point Real>
Components components_of(const SparseMatrix<Real>& a) {
  return strong_components({{a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1},
                            {a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros()}});
}

}  // namespace cbsp::detail
