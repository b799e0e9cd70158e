#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/transition.hpp>
#include <cbsp/gramian/options.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

/// Checks what a user gives to a Gramian, and brings it into one form.
namespace cbsp::detail {

/// A matrix's own scalar, or double for a matrix of integers.
template <EigenMatrix M>
using RealOf = std::conditional_t<std::integral<typename M::Scalar>, double, typename M::Scalar>;

inline void check_set(std::span<const Index> set, Index size) {
  for (const Index item : set) check_index("candidate", item, size);
  std::vector<Index> sorted(set.begin(), set.end());
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    reject("the set holds candidate ", *twice, " twice");
  }
}

inline void check_gramian_options(const GramianOptions& options, Index states) {
  if (options.horizon < 1) reject("horizon is ", options.horizon, ": it must be 1 or more");
  if (!(options.epsilon > 0) || std::isinf(options.epsilon)) {
    reject("epsilon is ", options.epsilon, ": it must be finite and above 0");
  }
  if (!options.weights.empty() && std::ssize(options.weights) != states) {
    reject("there are ", options.weights.size(), " weights for ", states, " states");
  }
  for (std::size_t state = 0; state < options.weights.size(); ++state) {
    const double weight = options.weights[state];
    if (weight >= 0 && std::isfinite(weight)) continue;
    reject("the weight of state ", state, " is ", weight, ": it must be finite, and 0 or more");
  }
}

/// The matrix itself if it has the wanted type, and otherwise a copy.
template <std::floating_point Scalar, EigenMatrix M>
decltype(auto) checked_sparse(std::string_view name, const M& matrix) {
  if constexpr (std::same_as<M, Eigen::SparseMatrix<Scalar>>) {
    for_each_finite(name, matrix, [](Index, Index, Scalar) {});
    return (matrix);
  } else {
    std::vector<Eigen::Triplet<Scalar>> entries;
    for_each_finite(name, matrix, [&](Index row, Index column, typename M::Scalar value) {
      entries.emplace_back(static_cast<int>(row), static_cast<int>(column),
                           static_cast<Scalar>(value));
    });
    Eigen::SparseMatrix<Scalar> copy(matrix.rows(), matrix.cols());
    copy.setFromTriplets(entries.begin(), entries.end());
    return copy;
  }
}

template <std::floating_point Scalar, EigenMatrix State, EigenMatrix Input>
Transition<Scalar> checked_transition(const State& a, const Input& b,
                                      const GramianOptions& options) {
  check_shapes(a, b);
  check_gramian_options(options, a.rows());
  const auto& sparse_a = checked_sparse<Scalar>("A", a);
  const auto& sparse_b = checked_sparse<Scalar>("B", b);
  return make_transition<Scalar>(sparse_a, sparse_b, options.weights);
}

}  // namespace cbsp::detail
