#pragma once

#include <cbsp/types.hpp>

#include <optional>

namespace cbsp {

/// What a set's own Gramian W achieves, whatever the metric and its ε.
struct Steering {
  /// The most rows of W for which it is found.
  static constexpr Index most_rows = 2048;

  /// How many there are to steer: the rows of W, less those that `ignore_drift` has taken out.
  Index directions = 0;
  /// How many of them can be steered: those that it takes to hold all but 1e-16 of trace W.
  Index rank = 0;
  /// The least eigenvalue of W, or 0 if the rank is short.
  double lambda_min = 0;
  /// trace W⁻¹, the energy that steering takes in sum over the directions. None if the rank is
  /// short.
  std::optional<double> energy{};
};

}  // namespace cbsp
