#pragma once

/// \file
/// Eigen's products and inverse, shared among threads. Eigen compiles an expression anew for each
/// kind of operand, and the sparse ones are dear, so each of those is spelled once, here.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/random.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>
#include <Eigen/LU>
#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <type_traits>

namespace cbsp::detail {

template <std::floating_point Real>
using DenseMatrix = Eigen::MatrixX<Real>;

template <std::floating_point Real>
using SparseMatrix = Eigen::SparseMatrix<Real>;

/// Goes through the entries of one column.
template <std::floating_point Real>
using SparseEntry = typename SparseMatrix<Real>::InnerIterator;

/// A parameter that takes no part in deduction, so that it accepts what converts to it.
template <class T>
using Given = std::type_identity_t<T>;

/// The sum of the squares of the entries.
template <std::floating_point Real>
double energy_of(const DenseMatrix<Real>& a) {
  return static_cast<double>(a.squaredNorm());
}

/// The largest modulus of an entry.
template <std::floating_point Real>
Real largest_of(const DenseMatrix<Real>& a) {
  return a.template lpNorm<Eigen::Infinity>();
}

/// Entries from −1 to 1.
template <std::floating_point Real>
DenseMatrix<Real> random_states(Index states, Index count, Random& random) {
  DenseMatrix<Real> x(states, count);
  for (Index i = 0; i < x.size(); ++i) x(i) = static_cast<Real>(2 * random.unit() - 1);
  return x;
}

/// The same ones each time.
template <std::floating_point Real>
DenseMatrix<Real> random_states(Index states, Index count) {
  Random random{1};
  return random_states<Real>(states, count, random);
}

/// Puts further columns on the right of a matrix.
template <std::floating_point Real>
void append(DenseMatrix<Real>& a, const Given<DenseMatrix<Real>>& more) {
  DenseMatrix<Real> both(more.rows(), a.cols() + more.cols());
  std::copy_n(more.data(), more.size(), std::copy_n(a.data(), a.size(), both.data()));
  a.swap(both);
}

template <std::floating_point Real>
DenseMatrix<Real> transposed(const DenseMatrix<Real>& a) {
  return a.transpose();
}

template <std::floating_point Real>
SparseMatrix<Real> transposed(const SparseMatrix<Real>& a) {
  return a.transpose();
}

template <std::floating_point Real>
DenseMatrix<Real> to_dense(const SparseMatrix<Real>& a) {
  return a;
}

template <std::floating_point Real>
DenseMatrix<Real> dense_column(const SparseMatrix<Real>& a, Index column) {
  return a.col(column);
}

template <std::floating_point Real>
SparseMatrix<Real> to_sparse(const DenseMatrix<Real>& a) {
  return a.sparseView();
}

template <std::floating_point Real>
SparseMatrix<Real> sparse_identity(Index size) {
  SparseMatrix<Real> identity(size, size);
  identity.setIdentity();
  return identity;
}

template <std::floating_point Real>
SparseMatrix<Real> scaled(SparseMatrix<Real> a, Given<Real> factor) {
  return a *= factor;
}

/// A + factor · B.
template <std::floating_point Real>
SparseMatrix<Real> sparse_sum(const SparseMatrix<Real>& a, Given<Real> factor,
                              const SparseMatrix<Real>& b) {
  return a + scaled(b, factor);
}

template <std::floating_point Real>
bool mostly_full(const SparseMatrix<Real>& a) {
  return 8 * a.nonZeros() > a.size();
}

/// √(‖A‖₁ ‖A‖∞), which is at least ‖A‖₂.
template <std::floating_point Real>
double norm_bound(const SparseMatrix<Real>& a) {
  DenseMatrix<Real> rows = DenseMatrix<Real>::Zero(a.rows(), 1);
  DenseMatrix<Real> columns = DenseMatrix<Real>::Zero(a.cols(), 1);
  for (Index j = 0; j < a.cols(); ++j) {
    for (SparseEntry<Real> x{a, j}; x; ++x) {
      rows(x.row()) += std::abs(x.value());
      columns(j) += std::abs(x.value());
    }
  }
  return static_cast<double>(std::sqrt(largest_of(columns)) * std::sqrt(largest_of(rows)));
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

/// Calls work(first, count) for *strips* of so many rows or columns, the last one first. They are
/// the same for any number of threads, and so is the rounding.
inline void for_each_strip(Index size, Index multiplications, int threads,
                           FunctionRef<void(Index, Index)> work) {
  constexpr Index width = 96;
  const Index strips = (size + width - 1) / width;
  parallel_for(strips, multiplications < 4'000'000 ? 1 : threads, [&](Index strip) {
    const Index first = (strips - 1 - strip) * width;
    work(first, std::min(width, size - first));
  });
}

/// C += A B, in so many rows from `top` on, and in the first so many columns.
template <std::floating_point Real>
void accumulate_strip(DenseMatrix<Real>& c, const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                      Index top, Index rows, Index columns) {
  constexpr Index most = 128;  // Eigen's own blocks are deeper, and up to a tenth slower.
  for (Index first = 0; first < a.cols(); first += most) {
    const Index depth = std::min(most, a.cols() - first);
    c.block(top, 0, rows, columns).noalias() +=
        a.block(top, first, rows, depth) * b.block(first, 0, depth, columns);
  }
}

/// C += A B.
template <std::floating_point Real>
void accumulate(DenseMatrix<Real>& c, const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                int threads = 1) {
  for_each_strip(a.rows(), a.size() * b.cols(), threads,
                 [&](Index top, Index rows) { accumulate_strip(c, a, b, top, rows, b.cols()); });
}

template <std::floating_point Real>
DenseMatrix<Real> product(const DenseMatrix<Real>& a, const DenseMatrix<Real>& b, int threads = 1) {
  DenseMatrix<Real> c = DenseMatrix<Real>::Zero(a.rows(), b.cols());
  accumulate(c, a, b, threads);
  return c;
}

/// A B where that is known to be symmetric, in little more than half the time.
template <std::floating_point Real>
DenseMatrix<Real> symmetric_product(const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                                    int threads = 1) {
  DenseMatrix<Real> c = DenseMatrix<Real>::Zero(a.rows(), a.rows());
  for_each_strip(a.rows(), a.size() * a.rows(), threads, [&](Index top, Index rows) {
    accumulate_strip(c, a, b, top, rows, top + rows);
    for (Index j = 0; j < top + rows; ++j) {
      for (Index i = std::max(top, j + 1); i < top + rows; ++i) c(j, i) = c(i, j);
    }
  });
  return c;
}

template <std::floating_point Real>
DenseMatrix<Real> product(const SparseMatrix<Real>& a, const DenseMatrix<Real>& b,
                          int threads = 1) {
  if (b.cols() > 8 && mostly_full(a)) return product(to_dense(a), b, threads);
  return a * b;
}

template <std::floating_point Real>
DenseMatrix<Real> product(const DenseMatrix<Real>& a, const SparseMatrix<Real>& b,
                          int threads = 1) {
  if (b.cols() > 8 && mostly_full(b)) return product(a, to_dense(b), threads);
  return a * b;
}

template <std::floating_point Real>
SparseMatrix<Real> product(const SparseMatrix<Real>& a, const SparseMatrix<Real>& b) {
  return a * b;
}

/// A⁻¹, which is not finite if A is singular.
template <std::floating_point Real>
DenseMatrix<Real> inverse_of(const DenseMatrix<Real>& a, int threads) {
  const Index size = a.rows();
  DenseMatrix<Real> inverse = DenseMatrix<Real>::Identity(size, size);
  if (size == 0) return inverse;
  const Eigen::PartialPivLU<DenseMatrix<Real>> factors{a};
  for_each_strip(size, a.size() * size, threads, [&](Index left, Index columns) {
    DenseMatrix<Real> strip = inverse.block(0, left, size, columns);
    strip = factors.solve(strip);
    inverse.block(0, left, size, columns) = strip;
  });
  return inverse;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE void accumulate_strip(DenseMatrix<double>&, const DenseMatrix<double>&,
                                    const DenseMatrix<double>&, Index, Index, Index);
CBSP_INSTANCE DenseMatrix<double> product(const SparseMatrix<double>&, const DenseMatrix<double>&,
                                          int);
CBSP_INSTANCE DenseMatrix<double> product(const DenseMatrix<double>&, const SparseMatrix<double>&,
                                          int);
CBSP_INSTANCE SparseMatrix<double> product(const SparseMatrix<double>&,
                                           const SparseMatrix<double>&);
CBSP_INSTANCE DenseMatrix<double> inverse_of(const DenseMatrix<double>&, int);
#endif

}  // namespace cbsp::detail
