#pragma once

#include <cbsp/detail/support.hpp>

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>

namespace cbsp::detail {

/// Raises a bound to the value that it must cover, if only rounding has left it below. A bound
/// that is further down stays there, so that the fault shows. Returns whether it covers the value.
/// `noise` is the value's absolute error; the relative allowance is wide enough for `float`.
inline bool settle_bound(double& bound, double value, double noise = 0) {
  if (bound < value && value - bound <= 1e-6 * std::abs(value) + noise) bound = value;
  return bound >= value;
}

inline std::string broken_bound_warning(double bound, double value) {
  return message("a set reaches ", value, ", above its bound of ", bound,
                 ", so no bound can be trusted and better picks may have been missed. The metric "
                 "is not submodular as it promises, or its bound() is too low: mend it, or drop "
                 "the promise.");
}

/// Settles bounds[k] against the sum of the first k + 1 gains, each of which may be off by `noise`.
/// Gives a warning for the first bound that fails.
inline std::optional<std::string> settle_bounds(std::span<double> bounds,
                                                std::span<const double> gains, double noise = 0) {
  std::optional<Warning> warning;
  double reached = 0;
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    if (k < gains.size()) reached += gains[k];
    if (settle_bound(bounds[k], reached, noise * static_cast<double>(k + 1)) || warning) continue;
    warning = broken_bound_warning(bounds[k], reached);
  }
  return warning;
}

}  // namespace cbsp::detail
