#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace cbsp::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The share of a score that its rounding is taken to be.
inline constexpr double score_rounding = 1e-13;

/// How far below `best` a score may lie and still tie with it. `noise` is the scores' rounding
/// error, which takes over where they are small differences of large values.
inline double tie_width(double best, double noise = 0) {
  return std::max(noise, 1e-9 * std::min(std::abs(best), std::numeric_limits<double>::max()));
}

}  // namespace cbsp::detail
