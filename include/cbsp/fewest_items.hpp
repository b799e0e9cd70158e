#pragma once

#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/target_pass.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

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
  /// not fit, and ComputationError as ForwardGreedy does.
  template <class F>
  TargetSelection operator()(const F& f) const {
    if constexpr (detail::check_set_function<F>()) {
      const SearchOptions options = detail::target_options(options_, target_, f.size());
      return detail::if_allowed(detail::TargetPass<F>{f, options, target_}.run());
    } else {
      return {};
    }
  }

  /// For an EnergyGramian, picks until the true energy, trace W⁻¹, is at most the target. No set
  /// meets it that leaves a direction unsteered. The result's `value` is still the energy saved.
  template <detail::SavesEnergy F>
  TargetSelection lower_energy(const F& f) const {
    const SearchOptions options = detail::target_options(options_, target_, f.size());
    return detail::TargetPass<F, detail::Aim::energy>{f, options, target_}.run();
  }

 private:
  double target_;
  SearchOptions options_;
};

}  // namespace cbsp
