#pragma once

#include <cbsp/detail/structure/graph_search.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/error.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <Eigen/SparseCore>

#include <cmath>
#include <complex>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// An eigenvalue, or a complex pair: a block of one or two rows on the diagonal of a Schur form.
template <std::floating_point Real>
struct Mode {
  Index first = 0;
  Index size = 1;
  std::complex<Real> value{};  ///< Of a pair, the one above the real axis.

  Index end() const { return first + size; }
};

template <std::floating_point Real>
std::vector<Mode<Real>> modes_of(const DenseMatrix<Real>& t) {
  std::vector<Mode<Real>> modes;
  for (Index i = 0; i < t.rows(); i = modes.back().end()) {
    if (i + 1 == t.rows() || t(i + 1, i) == 0) {
      modes.push_back({i, 1, t(i, i)});
      continue;
    }
    const Real half = (t(i, i) - t(i + 1, i + 1)) / 2;
    const Real discriminant = half * half + t(i, i + 1) * t(i + 1, i);
    modes.push_back({i, 2, {t(i, i) - half, std::sqrt(std::abs(discriminant))}});
  }
  return modes;
}

/// A = U T Uᵀ, where U is orthogonal and T upper triangular but for its complex modes.
template <std::floating_point Real>
std::pair<DenseMatrix<Real>, DenseMatrix<Real>> real_schur(const DenseMatrix<Real>& a) {
  const Eigen::RealSchur<DenseMatrix<Real>> schur{a};
  if (schur.info() != Eigen::Success) {
    throw ComputationError{
        "the eigenvalues of A could not be found. Scale A so that its entries are nearer to 1."};
  }
  return {schur.matrixT(), schur.matrixU()};
}

/// A = U T Uᵀ with a real Schur form T. Each strong component of A's graph is reduced alone, which
/// is quicker, and keeps the zeros between the components exact.
template <std::floating_point Real>
struct SchurForm {
  using Matrix = DenseMatrix<Real>;

  explicit SchurForm(const Eigen::SparseMatrix<Real>& a)
      : t{Matrix::Zero(a.rows(), a.rows())}, basis{t}, blur{Eigen::ArrayXd::Zero(a.rows())} {
    const Components components =
        strong_components({{a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1},
                           {a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros()}});
    const std::vector<Vertex>& order = components.members.rows;
    std::vector<Index> place(order.size());
    for (Index i = 0; i < a.rows(); ++i) place[order[i]] = i;
    for (Index j = 0; j < a.cols(); ++j) {
      for (typename Eigen::SparseMatrix<Real>::InnerIterator entry{a, j}; entry; ++entry) {
        t(place[entry.row()], place[j]) = entry.value();
      }
    }
    for (Vertex component = 0; component < components.members.columns(); ++component) {
      reduce(components.members.starts[component], components.members[component]);
    }
  }

  Matrix t;
  Matrix basis;  ///< U
  /// For each row of T, about how much rounding has changed the component of A that it is from.
  Eigen::ArrayXd blur;

 private:
  void reduce(Index first, std::span<const Vertex> states) {
    const Index size = std::ssize(states);
    if (size == 1) {
      basis(states[0], first) = 1;
      return;
    }
    const Matrix block = t.block(first, first, size, size);
    blur.segment(first, size) =
        roundoff<Real> * static_cast<double>(block.cwiseAbs().colwise().sum().maxCoeff());
    auto [reduced, from] = real_schur(block);
    if (block == transposed(block)) reduced = Matrix{reduced.diagonal().asDiagonal()};
    t.block(first, first, size, size) = reduced;
    for (Index i = 0; i < size; ++i) basis.block(states[i], first, 1, size) = from.row(i);
    const Index end = first + size;
    if (const Matrix above = t.block(0, first, first, size); !above.isZero(0)) {
      t.block(0, first, first, size) = product(above, from);
    }
    if (const Matrix beside = t.block(first, end, size, t.cols() - end); !beside.isZero(0)) {
      t.block(first, end, size, t.cols() - end) = product(transposed(from), beside);
    }
  }
};

}  // namespace cbsp::detail
