#pragma once

#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <concepts>
#include <limits>
#include <string_view>

namespace cbsp::detail {

/// Throws an InputError under the matrix's name if it is too large, or an entry is not finite.
template <EigenMatrix M>
Pattern pattern_of(std::string_view name, const M& matrix) {
  const auto check_size = [&](Index size) {
    constexpr Index limit = std::numeric_limits<Vertex>::max() / 4;
    if (size > limit) reject(name, " has over ", limit, " rows, columns or entries");
  };
  check_size(std::max<Index>(matrix.rows(), matrix.cols()));
  if constexpr (std::same_as<M, Eigen::SparseMatrix<typename M::Scalar>>) {
    check_size(matrix.nonZeros());
    const auto counts = [](const auto& value) {
      return value != typename M::Scalar(0) && Eigen::numext::isfinite(value);
    };
    const auto* values = matrix.valuePtr();
    if (matrix.isCompressed() && std::all_of(values, values + matrix.nonZeros(), counts)) {
      return {{matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1},
              {matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()}};
    }
  }
  return Pattern::gather(matrix.cols(), [&](const auto& emit) {
    Index entries = 0;
    for_each_finite(name, matrix, [&](Index row, Index column, const auto&) {
      check_size(++entries);
      emit(row, column);
    });
  });
}

}  // namespace cbsp::detail
