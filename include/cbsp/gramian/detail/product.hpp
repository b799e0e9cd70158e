#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/gramian/detail/cells.hpp>
#include <cbsp/gramian/detail/dense.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <concepts>

/// Products of dense matrices. Those of Eigen take seconds to compile, and GCC makes them slower.
namespace cbsp::detail {

/// So many rows and columns of A stay in the cache while they are multiplied.
inline constexpr Index strip_rows = 64;
inline constexpr Index strip_depth = 256;

/// A block of a product that is summed in twelve vector registers.
template <std::floating_point Real>
struct RegisterBlock {
  static constexpr Index rows = Index{2} * simd::packet_traits<Real>::size;
  static constexpr Index columns = 6;

  /// `a` holds `depth` columns of `rows` entries, and `b` the starts of the columns of B.
  RegisterBlock(const Real* a, const std::array<const Real*, columns>& b, Index depth) {
    std::array<Cells<Real, rows>, columns> sums{};
    for (Index k = 0; k < depth; ++k, a += rows) {
      const auto column = Cells<Real, rows>::load(a);
#pragma GCC unroll 6
      for (Index j = 0; j < columns; ++j) sums[j].add_scaled(b[j][k], column);
    }
#pragma GCC unroll 6
    for (Index j = 0; j < columns; ++j) sums[j].store(entries[j].data());
  }

  std::array<std::array<Real, rows>, columns> entries;
};

/// C += A B, in the strip of rows from `top` on, and in the first so many columns.
template <std::floating_point Real>
void accumulate_strip(DenseMatrix<Real>& c, const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                      Index top, Index columns) {
  using Block = RegisterBlock<Real>;
  const Index rows = std::min(strip_rows, a.rows() - top);
  const Index blocks = (rows + Block::rows - 1) / Block::rows;
  DenseMatrix<Real> packed(Block::rows * std::min(strip_depth, a.cols()), blocks);
  for (Index first = 0; first < a.cols(); first += strip_depth) {
    const Index depth = std::min(strip_depth, a.cols() - first);
    for (Index k = 0; k < depth; ++k) {
      const Real* from = &a(top, first + k);
      Index block = 0;
      for (; block < rows / Block::rows; ++block, from += Block::rows)
        Cells<Real, Block::rows>::load(from).store(&packed(k * Block::rows, block));
      for (Index i = 0; i < Block::rows && block < blocks; ++i)
        packed(k * Block::rows + i, block) = i < rows % Block::rows ? from[i] : 0;
    }
    for (Index left = 0; left < columns; left += Block::columns) {
      const Index width = std::min(Block::columns, columns - left);
      std::array<const Real*, Block::columns> starts{};
      for (Index j = 0; j < Block::columns; ++j)
        starts[j] = &b(first, left + std::min(j, width - 1));
      for (Index row = 0; row < rows; row += Block::rows) {
        const Block sums{&packed(0, row / Block::rows), starts, depth};
        const Index height = std::min(Block::rows, rows - row);
        for (Index j = 0; j < width; ++j)
          add_scaled<Real>({&c(top + row, left + j), static_cast<std::size_t>(height)}, 1,
                           sums.entries[j]);
      }
    }
  }
}

/// A thread is worth starting for about so many multiplications.
inline int threads_for(Index multiplications, int threads) {
  return multiplications < 4'000'000 ? 1 : threads;
}

/// C += A B. The threads share the strips, so the rounding does not depend on them.
template <std::floating_point Real>
void accumulate(DenseMatrix<Real>& c, const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                int threads = 1) {
  if (b.cols() == 1) {
    for (Index k = 0; k < a.cols(); ++k) add_scaled(column_of(c, 0), b(k, 0), column_of(a, k));
    return;
  }
  if (a.rows() == 1) {
    for (Index j = 0; j < b.cols(); ++j) c(0, j) += dot(entries_of(a), column_of(b, j));
    return;
  }
  parallel_for((a.rows() + strip_rows - 1) / strip_rows, threads_for(a.size() * b.cols(), threads),
               [&](Index strip) { accumulate_strip(c, a, b, strip * strip_rows, b.cols()); });
}

template <std::floating_point Real>
DenseMatrix<Real> product(const DenseMatrix<Real>& a, const DenseMatrix<Real>& b, int threads = 1) {
  DenseMatrix<Real> c = zeros<Real>(a.rows(), b.cols());
  accumulate(c, a, b, threads);
  return c;
}

/// A B where that is known to be symmetric, in little more than half the time.
template <std::floating_point Real>
DenseMatrix<Real> symmetric_product(const DenseMatrix<Real>& a, const DenseMatrix<Real>& b,
                                    int threads = 1) {
  const Index size = a.rows();
  const Index strips = (size + strip_rows - 1) / strip_rows;
  DenseMatrix<Real> c = zeros<Real>(size, size);
  parallel_for(strips, threads_for(a.size() * size, threads), [&](Index k) {
    const Index top = (strips - 1 - k) * strip_rows;
    const Index end = std::min(top + strip_rows, size);
    accumulate_strip(c, a, b, top, end);
    for (Index j = 0; j < end; ++j) {
      for (Index i = std::max(top, j + 1); i < end; ++i) c(j, i) = c(i, j);
    }
  });
  return c;
}

#ifdef CBSP_COMPILED
CBSP_INSTANCE void accumulate_strip(DenseMatrix<double>&, const DenseMatrix<double>&,
                                    const DenseMatrix<double>&, Index, Index);
#endif

}  // namespace cbsp::detail
