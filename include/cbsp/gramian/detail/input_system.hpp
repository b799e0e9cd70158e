#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/detail/banded_matrix.hpp>
#include <cbsp/gramian/detail/make_transition.hpp>
#include <cbsp/gramian/options.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

/// Checks what a user gives to a Gramian, and brings it into one form.
namespace cbsp::detail {

/// An Eigen matrix, or the library's own short form of a model.
template <class M>
concept SystemMatrix = EigenMatrix<M> || std::same_as<M, BandedMatrix<typename M::Scalar>>;

/// A matrix's own scalar, or double for a matrix of integers.
template <SystemMatrix M>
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

template <std::floating_point Scalar>
Transition<Scalar> checked_transition(const BandedMatrix<Scalar>& a, const BandedMatrix<Scalar>& b,
                                      const GramianOptions& options) {
  check_gramian_options(options, a.rows);
  return RunFinder<Scalar>{a, b, options.weights, false}.take();
}

template <std::floating_point Scalar, EigenMatrix M>
BandedMatrix<Scalar> checked_entries(std::string_view name, const M& matrix) {
  constexpr Index limit = std::numeric_limits<int>::max() / tile_size;
  BandedMatrix<Scalar> copy{.rows = matrix.rows(), .columns = matrix.cols()};
  if (std::max(copy.rows, copy.columns) > limit)
    reject(name, " has over ", limit, " rows or columns");
  if constexpr (requires { matrix.outerIndexPtr(); }) copy.entries.reserve(matrix.nonZeros());
  for_each_finite(name, matrix, [&](Index row, Index column, typename M::Scalar value) {
    copy.entries.push_back(
        {static_cast<int>(row), static_cast<int>(column), static_cast<Scalar>(value)});
  });
  copy.tidy();
  return copy;
}

template <std::floating_point Scalar, EigenMatrix State, EigenMatrix Input>
Transition<Scalar> checked_transition(const State& a, const Input& b,
                                      const GramianOptions& options) {
  check_shapes(a, b);
  const BandedMatrix<Scalar> state = checked_entries<Scalar>("A", a);
  const BandedMatrix<Scalar> input = checked_entries<Scalar>("B", b);
  check_gramian_options(options, state.rows);
  const bool full = state.rows >= 16 && 4 * std::ssize(state.entries) > state.rows * state.rows;
  Transition<Scalar> system = RunFinder<Scalar>{state, input, options.weights, full}.take();
  if (full) system.full = FullMatrix<Scalar>::of(state.to_sparse());
  return system;
}

}  // namespace cbsp::detail
