#pragma once

/// \file
/// Checks what a user gives to a Gramian, and brings it into one form.

#include <cbsp/detail/gramian/accuracy.hpp>
#include <cbsp/detail/gramian/banded_matrix.hpp>
#include <cbsp/detail/gramian/tiles.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/gramian/descriptor.hpp>
#include <cbsp/gramian/options.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// What a user may give as A.
template <class M>
concept StateMatrix = EigenMatrix<M> || requires(const M& matrix) {
  []<class E, class A>(const Descriptor<E, A>&) {}(matrix);
};

/// That, or the library's own short form of a model.
template <class M>
concept SystemMatrix = StateMatrix<M> || std::same_as<M, BandedMatrix<typename M::Scalar>>;

template <class M>
concept RealMatrix = SystemMatrix<M> && !Eigen::NumTraits<typename M::Scalar>::IsComplex;

/// A matrix's own scalar, or double for any other, such as integers.
template <SystemMatrix M>
using RealOf =
    std::conditional_t<std::floating_point<typename M::Scalar>, typename M::Scalar, double>;

inline bool endless(const GramianOptions& options) {
  return options.horizon == Index{infinite} || std::isinf(options.continuous_horizon);
}

inline void check_set(std::span<const Index> set, Index size) {
  for (const Index item : set) check_index("candidate", item, size);
  std::vector<Index> sorted(set.begin(), set.end());
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    reject("the set holds candidate ", *twice, " twice");
  }
}

inline void check_gramian_options(const GramianOptions& options, Index outputs,
                                  std::string_view noun) {
  if (options.continuous_horizon != 0 && options.horizon != 0) {
    reject("horizon and continuous_horizon are both set: time is either discrete or continuous");
  }
  if (!(options.continuous_horizon >= 0)) {
    reject("continuous_horizon is ", options.continuous_horizon, ": it must be above 0");
  }
  if (options.horizon < 1 && options.continuous_horizon == 0) {
    reject(
        "horizon is ", options.horizon,
        ": it must be 1 or more, or cbsp::infinite. A continuous system takes continuous_horizon.");
  }
  if (options.epsilon && (!(*options.epsilon > 0) || std::isinf(*options.epsilon))) {
    reject("epsilon is ", *options.epsilon, ": it must be finite and above 0");
  }
  thread_count(options.threads);  // It throws for a negative number.
  if (!options.weights.empty() && std::ssize(options.weights) != outputs) {
    reject("there are ", options.weights.size(), " weights for ", outputs, ' ', noun, 's');
  }
  for (std::size_t state = 0; state < options.weights.size(); ++state) {
    const double weight = options.weights[state];
    if (weight >= 0 && std::isfinite(weight)) continue;
    reject("the weight of ", noun, ' ', state, " is ", weight,
           ": it must be finite, and 0 or more");
  }
}

template <std::floating_point Scalar, EigenMatrix M>
BandedMatrix<Scalar> checked_entries(std::string_view name, const M& matrix, bool turned = false) {
  constexpr Index limit = std::numeric_limits<int>::max() / tile_size;
  BandedMatrix<Scalar> copy{.rows = matrix.rows(), .columns = matrix.cols()};
  if (std::max(copy.rows, copy.columns) > limit)
    reject(name, " has over ", limit, " rows or columns");
  if constexpr (requires { matrix.outerIndexPtr(); }) copy.entries.reserve(matrix.nonZeros());
  for_each_finite(name, matrix, [&](Index row, Index column, typename M::Scalar value) {
    copy.entries.push_back(
        {static_cast<int>(row), static_cast<int>(column), static_cast<Scalar>(value)});
  });
  if (turned) {
    std::swap(copy.rows, copy.columns);
    for (auto& entry : copy.entries) std::swap(entry.row, entry.column);
  }
  copy.tidy();
  return copy;
}

/// A system whose candidates are the columns of B. For sensors it is the dual one, (Aᵀ, Cᵀ).
template <std::floating_point Scalar>
struct InputSystem {
  BandedMatrix<Scalar> a;
  BandedMatrix<Scalar> b;
  std::optional<BandedMatrix<Scalar>> c{};
  std::optional<BandedMatrix<Scalar>> e{};  ///< The mass matrix.

  Index outputs() const { return c ? c->rows : a.rows; }
};

template <std::floating_point Scalar, EigenMatrix State, EigenMatrix Input, EigenMatrix... Output>
InputSystem<Scalar> checked_system(const GramianOptions& options, const State& a, const Input& b,
                                   const Output&... c) {
  const auto check_columns = [&](std::string_view name, Index columns) {
    if (columns == a.rows()) return;
    reject(name, " has ", columns, " columns: it must have ", a.rows(),
           ", one for each state of A");
  };
  [[maybe_unused]] const std::string_view outputs = options.sensors ? "the output matrix" : "C";
  if (options.sensors) {
    check_shapes(a, a);
    check_columns("C", b.cols());
  } else {
    check_shapes(a, b);
  }
  (check_columns(outputs, c.cols()), ...);
  InputSystem<Scalar> system;
  system.a = checked_entries<Scalar>("A", a, options.sensors);
  system.b = checked_entries<Scalar>(options.sensors ? "C" : "B", b, options.sensors);
  ((system.c = checked_entries<Scalar>(outputs, c)), ...);
  check_gramian_options(options, system.outputs(), system.c ? "output" : "state");
  return system;
}

template <std::floating_point Scalar, EigenMatrix Mass, EigenMatrix State, EigenMatrix... Others>
InputSystem<Scalar> checked_system(const GramianOptions& options,
                                   const Descriptor<Mass, State>& pair, const Others&... others) {
  InputSystem<Scalar> system = checked_system<Scalar>(options, pair.a, others...);
  const Index states = system.a.rows;
  if (pair.e.rows() != states || pair.e.cols() != states) {
    reject("E is ", pair.e.rows(), " x ", pair.e.cols(), ": it must be ", states, " x ", states,
           ", as A is");
  }
  if (states == 0) return system;
  system.e = checked_entries<Scalar>("E", pair.e, options.sensors);
  std::vector<bool> filled(states);
  for (const auto& entry : system.e->entries)
    filled[options.sensors ? entry.column : entry.row] = true;
  for (Index row = 0; row < states; ++row) {
    if (!filled[row]) reject("E is singular: its row ", row, ", from 0, is zero. ", regular_mass);
  }
  return system;
}

}  // namespace cbsp::detail
