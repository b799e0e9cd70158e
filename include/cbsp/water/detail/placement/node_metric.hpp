#pragma once

#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/any_function.hpp>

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

}  // namespace cbsp::water::detail
