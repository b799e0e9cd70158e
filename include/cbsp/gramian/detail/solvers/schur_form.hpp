#pragma once

#include <cbsp/detail/structure/graph_search.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/gramian/detail/solvers/problem.hpp>
#include <cbsp/gramian/detail/solvers/real_schur.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

namespace cbsp::detail {

template <std::floating_point Real>
Components components_of(const Eigen::SparseMatrix<Real>& a) {
  return strong_components({{a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1},
                            {a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros()}});
}

template <std::floating_point Real>
Index largest_component(const Eigen::SparseMatrix<Real>& a) {
  const Pattern members = components_of(a).members;
  Index largest = 0;
  for (Vertex i = 0; i < members.columns(); ++i)
    largest = std::max(largest, std::ssize(members[i]));
  return largest;
}

/// A = U T Uᵀ with a real Schur form T. Each strong component of A's graph is reduced alone, which
/// is quicker, and keeps the zeros between the components exact.
template <std::floating_point Real>
struct SchurForm {
  using Matrix = DenseMatrix<Real>;

  explicit SchurForm(const Eigen::SparseMatrix<Real>& a)
      : t{Matrix::Zero(a.rows(), a.rows())}, inverse{t}, blur{Eigen::ArrayXd::Zero(a.rows())} {
    const Components components = components_of(a);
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
  Matrix inverse;  ///< Uᵀ
  /// For each row of T, about how much rounding has changed the component of A that it is from.
  Eigen::ArrayXd blur;

 private:
  void reduce(Index first, std::span<const Vertex> states) {
    const Index size = std::ssize(states);
    if (size == 1) {
      inverse(first, states[0]) = 1;
      return;
    }
    const Matrix block = t.block(first, first, size, size);
    blur.segment(first, size) =
        roundoff<Real> * static_cast<double>(block.cwiseAbs().colwise().sum().maxCoeff());
    const auto [reduced, from] = real_schur(block);
    t.block(first, first, size, size) = reduced;
    for (Index i = 0; i < size; ++i)
      inverse.col(states[i]).segment(first, size) = from.row(i).transpose();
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
