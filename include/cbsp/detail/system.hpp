#pragma once

#include <cbsp/detail/eigen_layout.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <concepts>
#include <span>
#include <string_view>
#include <vector>

namespace cbsp::detail {

/// Any Eigen matrix or expression: dense, sparse, diagonal, triangular and so on.
template <class M>
concept EigenMatrix =
    requires(const M& matrix) { []<class D>(const Eigen::EigenBase<D>&) {}(matrix); };

/// Calls visit(row, column, value) for each entry that is not zero, in the order of storage.
template <EigenMatrix M, class Visit>
void for_each_nonzero(const M& matrix, const Visit& visit) {
  using Scalar = typename M::Scalar;

  if constexpr (std::derived_from<M, Eigen::SparseCompressedBase<M>>) {
    for (Index outer = 0; outer < matrix.outerSize(); ++outer) {
      for (typename M::InnerIterator entry{matrix, outer}; entry; ++entry) {
        if (entry.value() != Scalar(0)) visit(entry.row(), entry.col(), entry.value());
      }
    }
  } else if constexpr (std::same_as<typename M::StorageKind, Eigen::Sparse> ||
                       requires { typename M::DiagonalVectorType; }) {
    Eigen::SparseMatrix<Scalar> stored;
    stored = matrix;
    for_each_nonzero(stored, visit);
  } else if constexpr (std::derived_from<M, Eigen::PlainObjectBase<M>>) {
    for (Index outer = 0; outer < matrix.outerSize(); ++outer) {
      for (Index inner = 0; inner < matrix.innerSize(); ++inner) {
        const Index row = M::IsRowMajor ? outer : inner;
        const Index column = M::IsRowMajor ? inner : outer;
        if (matrix(row, column) != Scalar(0)) visit(row, column, matrix(row, column));
      }
    }
  } else {
    for_each_nonzero(Eigen::MatrixX<Scalar>(matrix), visit);
  }
}

/// As for_each_nonzero, but an entry that is NaN or infinite is an error under the matrix's name.
template <EigenMatrix M, class Visit>
void for_each_finite(std::string_view name, const M& matrix, const Visit& visit) {
  for_each_nonzero(matrix, [&](Index row, Index column, const auto& value) {
    if (!Eigen::numext::isfinite(value)) [[unlikely]] {
      reject(name, '(', row, ", ", column, ") is ", value, ": every entry must be finite");
    }
    visit(row, column, value);
  });
}

template <EigenMatrix State, EigenMatrix Input>
void check_shapes(const State& a, const Input& b) {
  if (a.rows() != a.cols()) reject("A is ", a.rows(), " x ", a.cols(), ": it must be square");
  if (b.rows() != a.rows()) {
    reject("B has ", b.rows(), " rows: it must have ", a.rows(), ", one for each state of A");
  }
}

/// Which columns of B each candidate owns, and which are always on. A column has one owner at
/// most. Without groups, each column that is not fixed is a candidate of its own, in order.
class InputColumns {
 public:
  InputColumns(Index columns, std::span<const std::vector<Index>> groups,
               std::span<const Index> fixed)
      : fixed_(fixed.begin(), fixed.end()) {
    std::vector<bool> taken(columns);
    const auto take = [&](std::string_view what, Index column) {
      check_index(what, column, columns);
      if (taken[column]) {
        reject("column ", column, " of B is named twice: it can be fixed, or in one group");
      }
      taken[column] = true;
    };
    for (const Index column : fixed) take("fixed column", column);
    for (const auto& group : groups) {
      for (const Index column : group) take("a group's column", column);
      own(group);
    }
    if (!groups.empty()) return;
    for (Index column = 0; column < columns; ++column) {
      if (!taken[column]) own({&column, 1});
    }
  }

  /// The number of candidates.
  Index size() const { return std::ssize(starts_) - 1; }

  /// A candidate's columns. There may be none.
  std::span<const Index> operator[](Index candidate) const {
    return {owned_.data() + starts_[candidate], owned_.data() + starts_[candidate + 1]};
  }

  std::span<const Index> fixed() const { return fixed_; }

 private:
  void own(std::span<const Index> columns) {
    owned_.insert(owned_.end(), columns.begin(), columns.end());
    starts_.push_back(std::ssize(owned_));
  }

  std::vector<Index> fixed_;
  std::vector<Index> owned_;
  std::vector<Index> starts_{0};
};

}  // namespace cbsp::detail
