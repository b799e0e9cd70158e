#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/error.hpp>

#include <algorithm>
#include <concepts>
#include <limits>
#include <string>
#include <string_view>

/// A Gramian's value is right or refused. Each method estimates its *noise*: the energy, a sum of
/// squares, of what rounding has added to a factor of W.
namespace cbsp::detail {

template <std::floating_point Scalar>
inline constexpr auto roundoff = static_cast<double>(std::numeric_limits<Scalar>::epsilon());

/// The smallest number whose last digit does not underflow.
template <std::floating_point Scalar>
inline constexpr Scalar tiniest =
    std::numeric_limits<Scalar>::min() / std::numeric_limits<Scalar>::epsilon();

/// The largest estimated error that a value may have, as a share of it.
template <std::floating_point Scalar>
inline constexpr double trusted_error = std::max(1e-6, 2048 * roundoff<Scalar>);

/// What is below this share of its scale is dropped.
template <std::floating_point Scalar>
inline constexpr Scalar drop_tolerance =
    std::min(Scalar(1e-12), 4096 * std::numeric_limits<Scalar>::epsilon());

/// The energy that may be cut from a factor of a Gramian with this trace.
inline double negligible_energy(double trace, double epsilon) {
  return std::min(1e-16 * trace, 1e-10 * epsilon);
}

constexpr double squared(double x) { return x * x; }

/// A continuous A that is taken for a discrete one mostly grows without bound.
inline constexpr std::string_view continuous_question =
    " Is A continuous? Then say so, with continuous_horizon or --continuous.";

inline constexpr std::string_view regular_mass =
    "A Gramian needs a regular mass matrix: eliminate the states that are only constrained, such "
    "as those on a fixed boundary.";

[[noreturn, gnu::cold]] inline void refuse_noise(std::string_view value, std::string_view remedy) {
  throw ComputationError{message("rounding would swamp ", value, ". ", remedy)};
}

}  // namespace cbsp::detail
