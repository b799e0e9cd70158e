#pragma once

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <string>
#include <vector>

namespace cbsp::detail {

/// What a target is for: the value must rise to it, or the energy that is left must fall to it.
enum class Aim { value, energy };

/// Checked, and with a count that the candidates can fill.
inline SearchOptions target_options(SearchOptions options, double target, Index size) {
  if (!std::isfinite(target)) reject("the target is ", target, ": it must be finite");
  if (!options.costs.empty() || options.budget || !options.quotas.empty()) {
    reject(
        "a search for the fewest items takes no costs, budget or quotas: leave them out, or search "
        "for the highest value within them");
  }
  const Index candidates = std::ssize(open_items(options, size));
  options.count = std::min(options.count.value_or(candidates), candidates);
  return options;
}

/// A target for the picks of a function. It refers to the function and to the options.
template <SetFunction F, Aim Aimed>
class Target {
 public:
  Target(const F& f, const SearchOptions& options, double target)
      : f_{f}, options_{options}, target_{target} {}

  /// The least value that ties with a target for the value.
  double enough() const { return target_ - tie_width(target_); }

  bool met_by(const Selection& picks) const {
    if constexpr (Aimed == Aim::energy) {
      return energy_of(picks) <= target_ + tie_width(target_);
    } else {
      return picks.value >= enough();
    }
  }

  /// The warning for picks that miss it, out of so many candidates.
  std::string shortfall(const TargetSelection& found, Index candidates) const {
    const Index picks = std::ssize(found.items);
    const std::string items = message(" with ", picks, picks == 1 ? " item" : " items");
    std::string fact =
        message(std::setprecision(10), "the target of ", target_, " is not reached: ");
    if constexpr (Aimed == Aim::energy) {
      const double energy = energy_of(found);
      fact += energy < infinity ? message("the energy is ", energy, items)
                                : "some directions cannot be steered at all" + items;
    } else {
      fact += message(std::setprecision(10), "the value is ", found.value, items);
    }
    const char* ease = Aimed == Aim::energy ? "raise the target." : "lower the target.";
    const std::string remedy = message("Offer more candidates, or ", ease);
    if (found.lower_bound > candidates) {
      return message(fact, ", and no set of these candidates reaches it. ", remedy);
    }
    if (picks == candidates) return message(fact, ", and no candidate is left. ", remedy);
    if (picks < options_.count) {
      const bool for_good = Submodular<F> || SavesEnergy<F> || Guided<F>;
      return message(fact, ", and no further item gains anything",
                     for_good ? ". " : " alone, though several together might. ", remedy);
    }
    return message(fact, ", which is all that the count allows. Raise the count",
                   found.lower_bound > picks ? message(" to ", *found.lower_bound, " or more") : "",
                   ", or ", ease);
  }

 private:
  /// The true one. The function's own would count a direction that cannot be steered as 1/ε.
  double energy_of(const Selection& picks) const {
    std::vector<Index> set = placed_set(options_.placed, f_.size());
    set.insert(set.end(), picks.items.begin(), picks.items.end());
    return f_.steering(set).energy.value_or(infinity);
  }

  const F& f_;
  const SearchOptions& options_;
  double target_;
};

}  // namespace cbsp::detail
