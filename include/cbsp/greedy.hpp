#pragma once

#include <cbsp/detail/search/gains.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <utility>

namespace cbsp {

/// Picks the item with the largest gain, again and again. Gains within 1e-9 of the best,
/// relatively, tie, as do gains that differ only by the rounding of f; the lowest index wins.
///
///     auto picks = cbsp::ForwardGreedy{{.count = 5}}(metric);
///
/// For a submodular f the value is at least 1 − 1/e of the optimum, or 1/2 under quotas.
/// Under a budget it makes one pass by gain over cost and one by gain, both seen by `on_pick`,
/// buys nothing that gains nothing, and returns the better: at least (1 − 1/e)/2 of the optimum.
class ForwardGreedy {
 public:
  /// The options are checked when it is called.
  explicit ForwardGreedy(SearchOptions options) : options_{std::move(options)} {}

  /// F is a SetFunction. Throws InputError for options that do not fit it, and ComputationError
  /// for a score that is NaN or +∞, or if the picks score −∞.
  template <class F>
  Selection operator()(const F& f) const;

 private:
  SearchOptions options_;
};

// It is not inline, so that cbsp::compiled can hold it for the Gramians.
template <class F>
Selection ForwardGreedy::operator()(const F& f) const {
  if constexpr (detail::check_set_function<F>()) {
    return detail::if_allowed(detail::greedy(detail::GainTable<F>{f, options_}, options_));
  } else {
    return {};
  }
}

}  // namespace cbsp
