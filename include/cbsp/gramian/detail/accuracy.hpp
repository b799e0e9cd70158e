#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>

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

/// The energy that may be cut from a factor of a Gramian: a share of its trace, up to a limit.
struct Cut {
  double share = 1e-16;
  double most = std::numeric_limits<double>::infinity();

  /// What a metric with this epsilon cannot see.
  static constexpr Cut under(double epsilon) { return {.most = 1e-10 * epsilon}; }

  double of(double trace) const { return std::min(share * trace, most); }
};

/// Directions count towards a Gramian's rank until the rest has this share of its trace.
inline constexpr double rank_share = 1e-16;
/// It leaves six digits to the weakest of them.
inline constexpr Cut fine_cut{1e-6 * rank_share};

constexpr double squared(double x) { return x * x; }

/// A continuous A that is taken for a discrete one mostly grows without bound.
inline Message continuous_question() {
  return {" Is A continuous? Then say so, with ",
          Option{.name = "continuous", .in_cpp = "continuous_horizon"}, '.'};
}

inline constexpr std::string_view regular_mass =
    "A Gramian needs a regular mass matrix: eliminate the states that are only constrained, such "
    "as those on a fixed boundary.";

[[noreturn, gnu::cold]] inline void refuse_noise(std::string_view value, const Message& remedy) {
  throw ComputationError{Message{"rounding would swamp ", value, ". ", remedy}};
}

}  // namespace cbsp::detail
