#pragma once

#include <cbsp/detail/random.hpp>
#include <cbsp/detail/search/gains.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace cbsp {

/// How StochasticGreedy draws its samples.
struct SamplingOptions {
  std::uint64_t seed = 0;  ///< The same seed gives the same picks.
  double epsilon = 0.01;   ///< Between 0 and 1. Smaller means larger samples.
};

/// Greedy that takes each of its k picks from a random sample of (n/k) · ln(1/epsilon) of the n
/// candidates, so that the work does not grow with k. With a count alone and a submodular f, the
/// expected value is at least 1 − 1/e − epsilon of the optimum. There is an `upper_bound` only if
/// f is Bounded, every candidate was sampled, or `tight_bound` is set.
/// A seed gives the same picks on every platform.
class StochasticGreedy {
 public:
  /// Throws an InputError for an epsilon out of range.
  explicit StochasticGreedy(SearchOptions options, SamplingOptions sampling = {})
      : options_{std::move(options)}, sampling_{sampling} {
    if (!(sampling.epsilon > 0 && sampling.epsilon < 1)) {
      detail::reject("epsilon is ", sampling.epsilon, ": it must be above 0 and below 1");
    }
  }

  /// F is a SetFunction. Throws as ForwardGreedy does.
  template <class F>
  Selection operator()(const F& f) const {
    if constexpr (detail::check_set_function<F>()) {
      detail::GainTable<F> start{f, options_};
      const Index size = sample_size(std::ssize(start.open()), start.whole().picks());
      detail::Random random{sampling_.seed};
      Selection picks =
          detail::greedy(std::move(start), options_, [&](std::span<const Index> open) {
            std::vector<Index> sample(open.begin(), open.end());
            const Index kept = std::min(size, std::ssize(sample));
            for (Index i = 0; i < kept; ++i) random.draw(sample, i);
            sample.resize(kept);
            return sample;
          });
      return detail::if_allowed(std::move(picks));
    } else {
      return {};
    }
  }

 private:
  Index sample_size(Index candidates, Index picks) const {
    const double share = -std::log(sampling_.epsilon) / std::max(1.0, static_cast<double>(picks));
    return static_cast<Index>(std::ceil(share * static_cast<double>(candidates)));
  }

  SearchOptions options_;
  SamplingOptions sampling_;
};

}  // namespace cbsp
