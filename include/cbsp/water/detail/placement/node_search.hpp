#pragma once

#include <cbsp/branch_and_bound.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/greedy.hpp>
#include <cbsp/message.hpp>
#include <cbsp/search.hpp>
#include <cbsp/stochastic_greedy.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/window_metric.hpp>
#include <cbsp/weighted_sum.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A scenario's own index of each node of the first scenario.
using NodeOrder = std::vector<Index>;

inline Index reordered(const NodeOrder& order, Index node) {
  cbsp::detail::check_index("node", node, std::ssize(order));
  return order[node];
}

inline std::vector<Index> reordered(const NodeOrder& order, std::span<const Index> nodes) {
  std::vector<Index> own;
  own.reserve(nodes.size());
  for (const Index node : nodes) own.push_back(reordered(order, node));
  return own;
}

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
    throw ComputationError{cbsp::detail::message("the value of a set of ", set.size(), " nodes is ",
                                                 value, ": a set function must be finite")};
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
    return (*metric_)(cbsp::detail::distinct(std::move(all)));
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
    cbsp::detail::check_index("node", node, metric.size());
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
  cbsp::detail::reject("the exact search needs a submodular metric: choose the greedy one");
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

inline SearchOptions search_limits(const PlacementOptions& options) {
  return {.count = options.stations,
          .candidates = options.candidates,
          .excluded = options.excluded,
          .placed = options.objective.existing,
          .costs = options.costs,
          .budget = options.budget,
          .quotas = options.quotas};
}

/// The limits of a search among so many nodes, checked, with every open node as a candidate.
inline SearchOptions checked_limits(const PlacementOptions& options, Index nodes) {
  SearchOptions limits = search_limits(options);
  std::vector<Index> open = cbsp::detail::open_items(limits, nodes);
  if (!options.objective.model.district.empty()) {
    const std::vector<Index> inside =
        cbsp::detail::open_items({.candidates = options.objective.model.district}, nodes);
    std::erase_if(open, [&](Index node) { return !std::ranges::binary_search(inside, node); });
  }
  if (open.empty()) cbsp::detail::reject("no node is left as a candidate");
  if (options.stations && *options.stations > std::ssize(open)) {
    cbsp::detail::reject(*options.stations, " stations are asked for, but only ", open.size(),
                         " of the network's ", nodes, " nodes can take one");
  }
  if (cbsp::detail::Limits{limits, nodes, open}.picks() == 0) {
    if (options.stations == 0)
      cbsp::detail::reject("0 stations are asked for: it must be 1 or more");
    if (!options.budget) cbsp::detail::reject("the quotas leave room for no station");
    const Index cheapest =
        std::ranges::min(open, {}, [&](Index node) { return options.costs[node]; });
    cbsp::detail::reject("no station fits the budget of ", *options.budget,
                         options.quotas.empty() ? "" : " and the quotas", ": the cheapest costs ",
                         options.costs[cheapest]);
  }
  limits.candidates = std::move(open);
  return limits;
}

}  // namespace cbsp::water::detail
