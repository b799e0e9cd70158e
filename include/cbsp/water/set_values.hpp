#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_result.hpp>

#include <string>
#include <vector>

namespace cbsp::water {

/// What one set of stations is worth.
struct SetValue {
  std::vector<Index> stations{};    ///< Its nodes.
  std::vector<double> by_window{};  ///< In the order of Placement::windows.
  double value = 0;                 ///< Their mean, by probability.
  std::vector<Warning> warnings{};  ///< From `evaluate`. A Comparison has them once for all.
};

/// The sets that `compare` holds greedy against.
struct ComparisonOptions {
  std::vector<std::vector<Index>> sets{};  ///< Your own sets of nodes.
  Index random_sets = 25;                  ///< How many to draw, by the placement options' seed.
  /// Log det of all candidates together takes a factor that grows with their number times the
  /// horizon. Above this product it is bounded instead, as is a custom metric that is submodular.
  Index most_exact_columns = 60'000;
};

/// What `compare` gives. Relative controllability is a value over that of `all`.
struct Comparison {
  std::vector<Window> windows{};  ///< In the order of each SetValue::by_window.
  SetValue all{};                 ///< A station at every candidate.
  /// If not, `all` is an upper bound, and every relative controllability a lower one.
  bool all_exact = true;
  SetValue greedy{};                ///< Each window with its own set, so it has no `stations`.
  std::vector<SetValue> random{};   ///< The sets that were drawn.
  std::vector<SetValue> named{};    ///< Those of ComparisonOptions::sets.
  std::vector<Warning> warnings{};  ///< Why the values may mislead.
};

}  // namespace cbsp::water
