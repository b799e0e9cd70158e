#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/tree_search.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <utility>

namespace cbsp {

/// How much work BranchAndBound may do.
struct ExactOptions {
  /// The search stops at so many gains, though never before it has the greedy set.
  Index max_evaluations = 1'000'000;
};

/// The best set of a submodular function, to within a tie. It starts from the greedy set and
/// keeps it unless another is better. If it is `stopped`, the result is the best set so far, and
/// `upper_bound` − `value` is the gap. `on_pick` sees greedy's picks and then each better set.
/// Only the greedy start uses `threads`.
class BranchAndBound {
 public:
  /// Throws an InputError for a negative `max_evaluations`.
  explicit BranchAndBound(SearchOptions options, ExactOptions exact = {})
      : options_{std::move(options)}, exact_{exact} {
    if (exact.max_evaluations < 0) {
      detail::reject("max_evaluations is ", exact.max_evaluations, ": it must be 0 or more");
    }
  }

  /// F is a Submodular set function. Throws as ForwardGreedy does.
  template <class F>
  Selection operator()(const F& f) const {
    static_assert(Submodular<F> || !detail::check_set_function<F>(),
                  "branch and bound needs the promise: static constexpr bool submodular = true");
    if constexpr (Submodular<F>) {
      return detail::TreeSearch<F>{options_, exact_.max_evaluations}.run({f, options_});
    } else {
      return {};
    }
  }

 private:
  SearchOptions options_;
  ExactOptions exact_;
};

}  // namespace cbsp
