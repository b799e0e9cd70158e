#pragma once

#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Branch and bound, depth first. A node of the tree is a set of picks with the items still open to
/// it. Its first branch takes the item of the largest gain, and the rest go on without that item.
/// It inherits its parent's gains as bounds, and renews only those that keep it from being pruned.
template <Submodular F>
class TreeSearch {
 public:
  TreeSearch(const SearchOptions& options, Index max_evaluations)
      : options_{options}, max_evaluations_{max_evaluations} {}

  Selection run(GainTable<F> root) {
    best_ = greedy(root, options_);
    const double noise = root.noise();
    const double gap = best_.upper_bound.value_or(infinity) - best_.value;
    if (best_.stopped || gap <= tie_width(best_.value)) return best_;
    std::vector<double> bounds = std::exchange(best_.upper_bounds, {});
    best_.upper_bound.reset();
    const double unexplored = explore(root);
    for (double& bound : bounds) bound = std::min(bound, std::max(unexplored, best_.value));
    set_bounds(best_, std::move(bounds), noise);
    return best_;
  }

 private:
  bool beats_best(double value) const { return value > best_.value + tie_width(best_.value) / 2; }

  /// Returns a bound on the sets below the node that a stop left unseen, or 0.
  double explore(GainTable<F>& node) {
    while (true) {
      const Headroom room = node.headroom(node.left());
      const double bound = node.selection().value + room.total();
      if (!beats_best(bound)) return 0;
      if (best_.evaluations + free_steps_ >= max_evaluations_) best_.stopped = true;
      if (best_.stopped) return bound;
      if (room.leaders.empty()) {
        complete(node);
        return 0;
      }
      const Index before = node.selection().evaluations;
      const bool refined = node.refine_first(room.leaders);
      best_.evaluations += node.selection().evaluations - before;
      if (refined) continue;
      const double unseen = branch(node, room.leaders.front());
      if (best_.stopped) return std::min(bound, std::max(unseen, explore(node)));
    }
  }

  /// Explores the sets with the item, and then takes it from the node.
  double branch(GainTable<F>& node, Index item) {
    if constexpr (Additive<F>) ++free_steps_;
    node.forget(item);
    GainTable<F> child = node;
    child.pick(item);
    if (node.left().interacting()) {
      for (const Index other : node.open()) {
        if (!child.left().admits(other)) child.forget(other);
      }
    }
    node.close(item);
    return explore(child);
  }

  /// Takes a set to which nothing adds as the best, and fills it up if a count demands it.
  void complete(GainTable<F>& node) {
    while (!node.left().budgeted() && node.left().picks() > 0 && !node.open().empty()) {
      const Index item = node.open().front();
      node.evaluate({&item, 1});
      node.pick(item);
      ++best_.evaluations;
    }
    const Index evaluations = best_.evaluations;
    best_ = node.selection();
    best_.evaluations = evaluations;
    best_.stopped = options_.on_pick && !options_.on_pick(best_);
  }

  const SearchOptions& options_;
  Index max_evaluations_;
  Index free_steps_ = 0;  ///< Additive gains are never taken again, so branches count instead.
  Selection best_;
};

}  // namespace cbsp::detail
