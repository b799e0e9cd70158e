#pragma once

#include <cbsp/gramian.hpp>
#include <cbsp/index.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/water/coverage.hpp>

#include <algorithm>
#include <memory>
#include <span>
#include <utility>
#include <variant>
#include <vector>

namespace cbsp::water::detail {

/// A scenario's own index of each node of the first scenario.
using NodeOrder = std::shared_ptr<const std::vector<Index>>;

inline std::vector<Index> reordered(const NodeOrder& order, std::span<const Index> nodes) {
  std::vector<Index> own;
  for (const Index node : nodes) {
    cbsp::detail::check_index("node", node, std::ssize(*order));
    own.push_back((*order)[node]);
  }
  return own;
}

/// Any of the metrics for one window, on the node numbers that all scenarios share. As one type it
/// lets each search be compiled once. Copies share their data.
class WindowMetric {
 public:
  static constexpr bool submodular = true;
  static constexpr bool thread_safe = true;

  template <SetFunction F>
  WindowMetric(F f, NodeOrder order)
      : f_{std::make_shared<const Function>(std::move(f))}, order_{std::move(order)} {}

  Index size() const { return std::ssize(*order_); }

  double operator()(std::span<const Index> set) const {
    return std::visit([&](const auto& f) { return f(reordered(order_, set)); }, *f_);
  }

  double bound(Index node) const {
    const Index own = order_->at(node);
    return std::visit(
        [&]<class F>(const F& f) {
          if constexpr (Bounded<F>) {
            return f.bound(own);
          } else {
            return f.marginals().gain(own);
          }
        },
        *f_);
  }

  class Marginals {
   public:
    explicit Marginals(const WindowMetric& metric)
        : order_{metric.order_},
          growing_{std::visit([](const auto& f) { return Growing{f.marginals()}; }, *metric.f_)} {}

    double gain(Index node) {
      return std::visit([&](auto& growing) { return growing.gain(order_->at(node)); }, growing_);
    }
    void add(Index node) {
      std::visit([&](auto& growing) { growing.add(order_->at(node)); }, growing_);
    }

   private:
    template <Incremental... F>
    using MarginalsOf = std::variant<decltype(std::declval<const F&>().marginals())...>;
    using Growing = MarginalsOf<TraceGramian<>, LogDetGramian<>, Coverage>;

    NodeOrder order_;
    Growing growing_;
  };

  /// It must not outlive the last copy of this object.
  Marginals marginals() const { return Marginals{*this}; }

 private:
  using Function = std::variant<TraceGramian<>, LogDetGramian<>, Coverage>;

  std::shared_ptr<const Function> f_;
  NodeOrder order_;
};

/// What each station adds to the existing ones and to those before it.
inline std::vector<double> gains_in_turn(const WindowMetric& metric,
                                         std::span<const Index> existing,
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
  std::ranges::for_each(existing, add);
  std::vector<double> gains;
  for (const Index node : stations) gains.push_back(add(node));
  return gains;
}

}  // namespace cbsp::water::detail
