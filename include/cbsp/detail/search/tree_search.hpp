#pragma once

#include <cbsp/detail/search/contest.hpp>
#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/incumbent.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/relaxation.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

namespace cbsp::detail {

inline void check_max_evaluations(Index most) {
  if (most < 0) reject("max_evaluations is ", most, ": it must be 0 or more");
}

/// Takes from `nodes` one for each node that a tree without bounds would visit, until none is left.
inline void count_nodes(std::span<const Index> open, const Limits& left, Index& nodes) {
  const Index needed = left.budgeted() ? 1 : left.picks();
  for (Index i = 0; left.picks() > 0 && i + needed <= std::ssize(open) && nodes >= 0; ++i) {
    if (!left.admits(open[i])) continue;
    Limits next = left;
    next.take(open[i]);
    count_nodes(open.subspan(i + 1), next, --nodes);
  }
}

/// Branch and bound, depth first. A node of the tree is a set of picks with the items still open to
/// it. Its first branch takes one item, and the rest go on without that item.
///
/// For a submodular function that is the item of the largest gain. A node inherits its parent's
/// gains as bounds, and renews only those that keep it from being pruned.
template <SetFunction F>
class TreeSearch {
 public:
  /// Lowers the incumbent's ceiling by the function's relaxation, if it has one.
  TreeSearch(const F& f, Incumbent<F>& incumbent) : incumbent_{incumbent} {
    const GainTable<F>& root = incumbent.root();
    if constexpr (Relaxable<F>) {
      const Index placed = std::ssize(root.set());
      relaxed_ = f.relaxed(placed + std::ssize(root.open()), placed + root.whole().picks());
    }
    if (!relaxed_) return;
    Relaxation relaxation{relaxed_, root.size()};
    const double before = incumbent.ceiling();
    const double bound =
        relaxation.bound(root.set(), root.open(), root.left(), incumbent.best().goal(), before, 50);
    if (!(bound < before)) return;
    incumbent.bound_level(bound);
    relaxation_ = std::move(relaxation);
  }
  TreeSearch(const TreeSearch&) = delete;
  TreeSearch& operator=(const TreeSearch&) = delete;
  ~TreeSearch() = default;

  /// Returns whether it has seen all that could be better, before the incumbent's work got so far.
  bool run(Index most_work) {
    most_work_ = most_work;
    GainTable<F> root = incumbent_.root();
    const double unseen = incumbent_.settled(0) ? -infinity : explore(root, relaxation_);
    incumbent_.bound_level(unseen);
    return unseen == -infinity;
  }

 private:
  bool spent() const { return incumbent_.stopped() || incumbent_.work() >= most_work_; }

  /// Returns a bound on the levels below the node that a stop left unseen, or −∞.
  double explore(GainTable<F>& node, std::optional<Relaxation> relaxation) {
    const bool partial = node.left().budgeted() || !incumbent_.best().filled;
    if (node.left().picks() == 0 || (partial && !node.lost())) incumbent_.offer(Found::in(node));
    while (node.left().picks() > 0 &&
           std::ssize(node.open()) >= (partial ? 1 : node.left().picks())) {
      Index item = node.open().front();
      double bound = infinity;
      if (Submodular<F> && !node.lost()) {
        Headroom room = node.headroom(node.left());
        bound = node.level() + room.total();
        if (bound <= incumbent_.best().goal()) break;
        item = node.leader().value_or(item);
        room.leaders.push_back(item);
        if (!spent() && refine_first(node, room.leaders)) continue;
      }
      if (spent()) return bound;
      if (relaxation && node.left().picks() > 4) {  // For fewer picks it costs more than it prunes.
        bound = std::min(bound, relaxed_bound(node, *relaxation));
        if (bound <= incumbent_.best().goal()) break;
      }
      if (!Submodular<F> && !partial && node.left().picks() == 1) return finish(node);
      const double unseen = branch(node, item, relaxation);
      if (unseen > -infinity) return std::min(bound, std::max(unseen, explore(node, relaxation)));
    }
    return -infinity;
  }

  /// Explores the sets with the item, and then takes it from the node.
  double branch(GainTable<F>& node, Index item, const std::optional<Relaxation>& relaxation) {
    if constexpr (Additive<F>) incumbent_.spend(1);  // Its gains are never taken again.
    evaluate(node, {&item, 1});
    node.forget(item);
    GainTable<F> child = node;
    const bool forbidden = Submodular<F> && !node.lost() && node[item] == -infinity;
    node.close(item);
    if (forbidden) return -infinity;
    child.pick(item);
    if (node.left().interacting()) {
      for (const Index other : node.open()) {
        if (!child.left().admits(other)) child.forget(other);
      }
    }
    return explore(child, relaxation);
  }

  /// Takes the best last pick.
  double finish(GainTable<F>& node) {
    evaluate(node, node.open());
    Contest<F> contest{node, false};
    contest.enter(node.open());
    if (const std::optional<Index> winner = contest.winner()) {
      node.pick(*winner);
      incumbent_.offer(Found::in(node));
    }
    return -infinity;
  }

  double relaxed_bound(const GainTable<F>& node, Relaxation& relaxation) {
    const double goal = incumbent_.best().goal();
    const double bound = relaxation.bound(node.set(), node.open(), node.left(), goal, goal, 12);
    incumbent_.spend(Relaxation::step_work * relaxation.steps());
    return bound;
  }

  void evaluate(GainTable<F>& node, std::span<const Index> items) {
    const Index before = node.selection().evaluations;
    node.evaluate(items);
    incumbent_.count(node.selection().evaluations - before);
  }

  bool refine_first(GainTable<F>& node, std::span<const Index> items) {
    const Index before = node.selection().evaluations;
    const bool refined = node.refine_first(items);
    incumbent_.count(node.selection().evaluations - before);
    return refined;
  }

  Incumbent<F>& incumbent_;
  Index most_work_ = 0;
  Relaxed relaxed_;
  std::optional<Relaxation> relaxation_;  ///< At the root, if it is of use there.
};

}  // namespace cbsp::detail
