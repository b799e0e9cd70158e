#pragma once

#include <cbsp/types.hpp>

#include <limits>
#include <optional>
#include <vector>

namespace cbsp {

/// The type of `infinite`.
struct Infinite {
  /// As a number of steps, it is the largest.
  constexpr operator Index() const { return std::numeric_limits<Index>::max(); }
  /// As a time, it is infinity.
  constexpr operator double() const { return std::numeric_limits<double>::infinity(); }
};

/// A horizon without end, in discrete or continuous time.
inline constexpr Infinite infinite;

/// What all Gramians take. One of `horizon` and `continuous_horizon` must be set.
struct GramianOptions {
  /// The number of steps of x' = A x + B u that the Gramian sums over, or `infinite`.
  Index horizon = 0;
  /// The ε of log det(I + W/ε) and of the energy: directions of much less energy count for nothing.
  /// By default log det takes 1e-6 of the largest trace of one candidate or fixed column, and the
  /// energy 1e-12 of it. The other metrics ignore it.
  std::optional<double> epsilon{};
  /// The columns of B that each candidate owns. If empty, each column that is not fixed is a
  /// candidate of its own, in order.
  std::vector<std::vector<Index>> groups{};
  /// Columns of B that are always on. A set's value is what it adds to them.
  std::vector<Index> fixed{};
  /// Empty, or how much each state matters, 0 or more: W becomes Q^½ W Q^½ with Q = diag(weights).
  /// If there are outputs, it is they that are weighted.
  std::vector<double> weights{};
  /// About the most that one log det search keeps of its candidates between picks. Less costs
  /// time, and changes no result.
  Index cache_bytes = Index{512} << 20;
  /// The time of dx/dt = A x + B u that the Gramian integrates over, or `infinite`.
  double continuous_horizon = 0;
  /// Chooses sensors: the second matrix is C, its rows are the candidates, and W is the
  /// observability Gramian. All that is said of B's columns then holds for these rows.
  bool sensors = false;
  /// The threads for the work that all candidates share, or 0 for all cores. It changes no result.
  int threads = 1;
  /// Projects out the modes at 0, or at 1 in discrete time, such as the common value of a consensus
  /// network. W is then that of the response less its part in those modes.
  bool ignore_drift = false;
};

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
