#pragma once

#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/tree.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <utility>

namespace cbsp {

/// How much work BranchAndBound may do.
struct ExactOptions {
  /// The search stops at so many gains, though never before it has the greedy set.
  Index max_evaluations = 1'000'000;
};

/// The best set, to within a tie. It starts from the greedy set and keeps it unless another is
/// better. It prunes by the bounds of a submodular function, and tries all sets of any other.
/// If it is `stopped`, the result is the best set so far, and `upper_bound` − `value` is the gap.
/// `on_pick` sees greedy's picks, and then from time to time the best set so far.
class BranchAndBound {
 public:
  /// Throws an InputError for a negative `max_evaluations`.
  explicit BranchAndBound(SearchOptions options, ExactOptions exact = {})
      : options_{std::move(options)}, exact_{exact} {
    detail::check_max_evaluations(exact.max_evaluations);
  }

  /// F is a SetFunction. Throws as ForwardGreedy does.
  template <class F>
  Selection operator()(const F& f) const {
    if constexpr (detail::check_set_function<F>()) {
      detail::Incumbent<F> incumbent{f, options_};
      if (!incumbent.settled(0) && !detail::TreeSearch<F>{f, incumbent}.run(exact_.max_evaluations))
        incumbent.stop();
      return detail::if_allowed(incumbent.result());
    } else {
      return {};
    }
  }

 private:
  SearchOptions options_;
  ExactOptions exact_;
};

}  // namespace cbsp
