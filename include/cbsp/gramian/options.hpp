#pragma once

#include <cbsp/index.hpp>

#include <vector>

namespace cbsp {

struct GramianOptions {
  /// The number of steps that the Gramian sums over. It has no default.
  Index horizon = 0;
  /// The ε of log det(I + W/ε): directions of much less energy count for nothing. Trace ignores it.
  double epsilon = 1;
  /// The columns of B that each candidate owns. If empty, each column that is not fixed is a
  /// candidate of its own, in order.
  std::vector<std::vector<Index>> groups{};
  /// Columns of B that are always on. A set's value is what it adds to them.
  std::vector<Index> fixed{};
  /// Empty, or how much each state matters, 0 or more: W becomes Q^½ W Q^½ with Q = diag(weights).
  std::vector<double> weights{};
  /// About the most that one log det search keeps of its candidates between picks. Less costs
  /// time, and changes no result.
  Index cache_bytes = Index{512} << 20;
};

}  // namespace cbsp
