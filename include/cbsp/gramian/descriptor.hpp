#pragma once

#include <cbsp/detail/system.hpp>

#include <type_traits>

namespace cbsp {

/// Stands in A's place in a Gramian, for a system with a mass matrix: E dx/dt = A x + B u, or
/// E x' = A x + B u. The Gramian is that of (E⁻¹A, E⁻¹B), or for sensors of (E⁻¹A, C).
///
///     cbsp::LogDetGramian metric{cbsp::Descriptor{E, A}, B, {.continuous_horizon = 10}};
///
/// It only refers to its matrices, and the Gramian copies them. That throws an InputError if E is
/// singular or has another size than A.
template <detail::EigenMatrix Mass, detail::EigenMatrix State>
struct Descriptor {
  /// That of the Gramian, unless another is named.
  using Scalar = std::common_type_t<typename Mass::Scalar, typename State::Scalar>;

  const Mass& e;   ///< E, which need not be symmetric.
  const State& a;  ///< A
};

/// Takes the types of the two matrices.
template <detail::EigenMatrix Mass, detail::EigenMatrix State>
Descriptor(const Mass&, const State&) -> Descriptor<Mass, State>;

}  // namespace cbsp
