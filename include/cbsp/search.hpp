#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace cbsp {

/// What every search returns.
struct Selection {
  std::vector<Index> items{};   ///< In the order of picking, without those already placed.
  std::vector<double> gains{};  ///< What each item adds to those before it.
  /// The sum of the gains: f(placed + items) − f(placed). If f(placed) is −∞, it counts as 0.
  double value = 0;
  double cost = 0;  ///< The sum of the items' costs, if there are costs.

  /// No set within the same limits has a higher value. Only a submodular function has one, or
  /// another once all its sets have been tried.
  std::optional<double> upper_bound{};
  /// Entry k − 1 is the same bound for sets of at most k items. Only for a submodular function.
  std::vector<double> upper_bounds{};

  Index evaluations = 0;  ///< How many exact gains the search took. Cheap bounds do not count.
  bool stopped = false;   ///< Whether `on_pick` or a limit on evaluations ended it early.

  /// Has an entry if the picks beat a bound, which only a function that breaks its promise allows,
  /// if they fall short of a count or a target, and if some were made blindly among sets of −∞.
  std::vector<Warning> warnings{};

  /// Whether the bound proves that no set is better by more than a tie.
  bool optimal() const {
    double reached = 0;
    for (std::size_t k = 0; k < gains.size() && k < upper_bounds.size(); ++k) {
      reached += gains[k];
      if (upper_bounds[k] < reached) return false;
    }
    return upper_bound && std::abs(*upper_bound - value) <= detail::tie_width(value);
  }
};

/// What `FewestItems` returns. The inherited bounds and `optimal()` are about the value of as many
/// items as it picked. Those are proven to be the fewest if their number is `lower_bound`.
struct TargetSelection : Selection {
  /// Whether `value` is at least the target, or ties with it.
  bool reached = false;
  /// No set of fewer items reaches the target. It is one more than the number of candidates if no
  /// set does. Only a submodular function has one, and loses it if it is seen to break its promise.
  std::optional<Index> lower_bound{};
};

/// At most `limit` of these items may be picked.
struct Quota {
  std::vector<Index> items{};  ///< None of them may be in another quota.
  Index limit = 0;             ///< 0 or more.
};

/// What every search takes. It needs a count, a budget or quotas, and they may be combined.
/// They limit the picks alone: placed items use up none of them.
struct SearchOptions {
  /// Exactly so many picks, or at most so many under a budget.
  std::optional<Index> count{};

  std::vector<Index> candidates{};  ///< The items to pick from. Empty means all.
  std::vector<Index> excluded{};    ///< Never picked.
  std::vector<Index> placed{};      ///< In the set from the start.

  std::vector<double> costs{};     ///< Empty, or a positive cost for each item of the function.
  std::optional<double> budget{};  ///< The most that the picks may cost.
  std::vector<Quota> quotas{};     ///< An item is in one quota at most.

  /// Skips gains that cannot win, where the function is submodular. The picks are the same.
  bool lazy = true;
  /// Spends further gains on `upper_bound`, so that it rests on no stale or bounded gain.
  bool tight_bound = false;
  /// For ThreadSafe functions; 0 means one for each core. It changes nothing in the result.
  int threads = 1;

  /// Sees the items, gains and evaluations so far after each pick, on the caller's thread.
  /// Returns whether to go on.
  std::function<bool(const Selection&)> on_pick{};
};

}  // namespace cbsp
