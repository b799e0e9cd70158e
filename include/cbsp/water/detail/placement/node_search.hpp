#pragma once

/// \file
/// A window's metric as a set function of nodes, and the searches on it.

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/message.hpp>
#include <cbsp/search.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/window_metric.hpp>
#include <cbsp/weighted_sum.hpp>

#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One window's set function, on the node numbers that all scenarios share. Copies share the
/// function, and refer to the order. It declares itself submodular and thread safe whatever the
/// function is. `run_search` and `Windows::threads` make up for a function that is not.
class NodeMetric {
 public:
  static constexpr bool submodular = true;
  static constexpr bool thread_safe = true;

  class Marginals {
   public:
    explicit Marginals(const NodeMetric& metric)
        : order_{metric.order_},
          growing_{metric.frugal_ ? metric.f_->frugal_marginals() : metric.f_->marginals()} {}
    Marginals(const Marginals& other) : order_{other.order_}, growing_{other.growing_->clone()} {}
    Marginals(Marginals&&) noexcept = default;

    double gain(Index node) {
      return cbsp::detail::checked_gain(node, growing_->gain(reordered(*order_, node)));
    }
    void add(Index node) { growing_->add(reordered(*order_, node)); }

   private:
    const NodeOrder* order_;
    std::unique_ptr<AnyFunction::Growing> growing_;
  };

  /// Stands for a metric that is still to be made.
  NodeMetric() = default;
  NodeMetric(std::shared_ptr<const AnyFunction> f, const NodeOrder& order)
      : f_{std::move(f)}, order_{&order} {}

  Index size() const { return std::ssize(*order_); }

  double operator()(std::span<const Index> set) const {
    const double value = f_->value(reordered(*order_, set));
    if (std::isfinite(value)) return value;
    throw ComputationError{Message{"the value of a set of ", set.size(), " nodes is ", value,
                                   ": a set function must be finite"}};
  }

  double bound(Index node) const { return f_->bound(reordered(*order_, node)); }

  /// They must not outlive the last copy of this object.
  Marginals marginals() const { return Marginals{*this}; }

  /// A copy for a search that holds the marginals of all windows at once.
  NodeMetric frugal() const {
    NodeMetric copy = *this;
    copy.frugal_ = true;
    return copy;
  }

 private:
  std::shared_ptr<const AnyFunction> f_;
  const NodeOrder* order_ = nullptr;
  bool frugal_ = false;
};

/// A difference between two values of about that size, or 0 if it is mere rounding. Where no
/// station adds anything the bound is exactly 0, and such noise would be reported as breaking it.
inline double denoised(double difference, double size) {
  return std::abs(difference) <= 1e-13 * std::abs(size) ? 0 : difference;
}

/// What sets add to the existing stations. It refers to its arguments.
class AddedValue {
 public:
  AddedValue(const NodeMetric& metric, std::span<const Index> existing)
      : metric_{&metric}, existing_{existing}, before_{with({})} {}

  double operator()(std::span<const Index> stations) const {
    return denoised(with(stations) - before_, before_);
  }

 private:
  double with(std::span<const Index> stations) const {
    std::vector<Index> all(existing_.begin(), existing_.end());
    for (const Index node : stations) all.push_back(node);
    return (*metric_)(distinct(std::move(all)));
  }

  const NodeMetric* metric_;
  std::span<const Index> existing_;
  double before_;
};

/// What each station adds to the existing ones and to those before it.
inline std::vector<double> gains_in_turn(const NodeMetric& metric, std::span<const Index> existing,
                                         std::span<const Index> stations) {
  std::vector<bool> held(metric.size());
  auto growing = metric.marginals();
  const auto add = [&](Index node) {
    check_index("node", node, metric.size());
    if (held[node]) return 0.0;
    held[node] = true;
    const double gain = growing.gain(node);
    growing.add(node);
    return gain;
  };
  double before = 0;
  for (const Index node : existing) before += add(node);
  std::vector<double> gains;
  for (const Index node : stations) gains.push_back(denoised(add(node), before));
  return gains;
}

/// One window is searched as a sum of one term, so that the searches are compiled for one type.
using MetricSum = WeightedSum<NodeMetric>;

inline void check_search(Search search, const Promises& promises) {
  if (search != Search::exact || promises.submodular) return;
  reject("the exact search needs a submodular metric: choose the greedy one");
}

/// Of the options it takes the seed and the limit on evaluations.
inline Selection run_search(const MetricSum& f, const Promises& promises, SearchOptions limits,
                            Search search = Search::greedy, const PlacementOptions& options = {}) {
  // A search relies on submodularity only to skip gains and to bound the optimum. For any other
  // function, it skips none and its bounds are dropped.
  limits.lazy = promises.submodular;
  Selection picks;
  if (search == Search::exact) {
    picks = BranchAndBound{std::move(limits), {.max_evaluations = options.max_evaluations}}(f);
  } else if (search == Search::stochastic) {
    picks = StochasticGreedy{std::move(limits), {.seed = options.seed}}(f);
  } else {
    picks = ForwardGreedy{std::move(limits)}(f);
  }
  if (!promises.submodular) {
    picks.upper_bound.reset();
    picks.upper_bounds.clear();
    picks.warnings.clear();
  }
  return picks;
}

/// The limits of `place` among so many nodes, as `checked_limits` gives them.
inline SearchOptions checked_limits(const PlacementOptions& options, Index nodes) {
  return checked_limits(options.limits, options.stations, options.objective.existing, nodes,
                        options.objective.model.district);
}

}  // namespace cbsp::water::detail
