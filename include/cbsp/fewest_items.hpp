#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/target_pass.hpp>
#include <cbsp/index.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbsp {

/// Picks as ForwardGreedy does until the value, f(placed + items) − f(placed), reaches a target.
/// For a submodular f it also proves how many items any set needs for that.
///
///     auto picks = cbsp::FewestItems{12.5}(metric);  // .items, .reached, .lower_bound
///
/// If the count is used up first, or no item gains any more, it returns its picks with a warning.
class FewestItems {
 public:
  /// The options' `count` is a cap, and may be left out. Costs, a budget and quotas are not taken.
  explicit FewestItems(double target, SearchOptions options = {})
      : target_{target}, options_{std::move(options)} {}

  /// F is a SetFunction. Throws InputError for a target that is not finite and for options that do
  /// not fit, and ComputationError if a gain is not finite.
  template <class F>
  TargetSelection operator()(const F& f) const {
    if constexpr (detail::check_set_function<F>()) {
      const SearchOptions options = options_for(static_cast<Index>(f.size()));
      return detail::TargetPass<F>{f, options, target_}.run();
    } else {
      return {};
    }
  }

  /// For an EnergyGramian, picks until the energy that is left is at most the target, or the count
  /// is used up. A target on the value could not say that, as what is left may be below the
  /// rounding of what is saved. The result's `value` is still the energy saved.
  template <detail::SavesEnergy F>
  TargetSelection lower_energy(const F& f) const {
    const SearchOptions options = options_for(static_cast<Index>(f.size()));
    return detail::TargetPass<F, detail::Aim::energy>{f, options, target_}.run();
  }

 private:
  /// Checked, and with a count that the candidates can fill.
  SearchOptions options_for(Index size) const {
    if (!std::isfinite(target_)) detail::reject("the target is ", target_, ": it must be finite");
    if (!options_.costs.empty() || options_.budget || !options_.quotas.empty()) {
      detail::reject(
          "a search for the fewest items takes no costs, budget or quotas: leave them out, or use "
          "ForwardGreedy for the highest value within them");
    }
    SearchOptions options = options_;
    const Index candidates = std::ssize(detail::open_items(options, size));
    options.count = std::min(options.count.value_or(candidates), candidates);
    return options;
  }

  double target_;
  SearchOptions options_;
};

}  // namespace cbsp
