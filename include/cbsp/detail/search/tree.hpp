#pragma once

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/detail/search/gains.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// A set that a search has scored.
struct Found {
  Selection picks;
  double level = -infinity;
  bool filled = false;  ///< Whether it has as many picks as the limits ask for, and is not lost.
  double scale = 0;     ///< What a tie is a share of.
  double rounding = 0;  ///< The error of the level.

  template <SetFunction F>
  static Found of(const F& f, Selection picks, double level, bool filled) {
    // Either figure may hold a large constant.
    const double scale = std::min(telling_part(f, level), std::abs(picks.value));
    return {std::move(picks), level, filled && level > -infinity, scale,
            score_rounding * std::abs(level) + rounding_of(f)};
  }

  template <SetFunction F>
  static Found in(GainTable<F>& table) {
    return of(table.function(), table.selection(), table.level(), table.filled());
  }

  /// The level that a filled set must pass to beat it.
  double goal() const {
    return filled ? level + std::max(tie_width(scale) / 2, rounding) : -infinity;
  }

  bool beats(const Found& other) const {
    if (filled != other.filled) return filled;
    return level > (filled ? other.goal() : other.level);
  }
};

/// The best set so far and the work so far, for the searches that go on from greedy's picks. It
/// refers to the function and the options.
template <SetFunction F>
class Incumbent {
 public:
  /// Runs greedy.
  Incumbent(const F& f, const SearchOptions& options) : options_{options}, root_{f, options} {
    // The first gains are taken in the root, so that every later table inherits them.
    if (root_.left().picks() > 0) {
      if (!Submodular<F> || !options.lazy) root_.evaluate(root_.open());
      Contest<F> first{root_, false};
      first.enter(root_.open());
      first.winner();
    }
    Selection picks = greedy(root_, options);
    if (root_.whole().budgeted() && !picks.stopped)  // Both its passes have counted them.
      picks.evaluations -= root_.selection().evaluations;
    work_ = evaluations_ = picks.evaluations;
    stopped_ = picks.stopped;
    bounds_ = std::exchange(picks.upper_bounds, {});
    picks.upper_bound.reset();
    picks.warnings.clear();
    best_ = Found::of(f, picks, level_of(f, picks),
                      root_.whole().budgeted() || std::ssize(picks.items) == root_.whole().picks());
  }

  const Found& best() const { return best_; }
  const GainTable<F>& root() const { return root_; }

  /// Whether it is stopped, or a bound leaves no more than this share, or a tie, to be gained.
  bool settled(double share) const {
    return stopped_ || root_.whole().picks() == 0 ||
           (best_.filled && ceiling() <= best_.goal() + share * best_.scale);
  }

  /// The root with these picks.
  GainTable<F> table_at(std::span<const Index> items) {
    GainTable<F> table = root_;
    for (const Index item : items) {
      table.evaluate({&item, 1});
      table.pick(item);
    }
    count(table.selection().evaluations - root_.selection().evaluations);
    if constexpr (Additive<F>) spend(std::ssize(items));
    return table;
  }

  /// The evaluations, and for other steps as many as they are worth.
  Index work() const { return work_; }
  void spend(Index work) { work_ += work; }
  void count(Index evaluations, Index work_each = 1) {
    evaluations_ += evaluations;
    work_ += evaluations * work_each;
  }

  bool stopped() const { return stopped_; }
  void stop() { stopped_ = true; }

  /// Keeps the set if it is better, and shows the best one to `on_pick`.
  void offer(const Found& found) {
    const bool better = found.beats(best_);
    if (better) best_ = found;
    if (better || work_ >= shown_ + 1024) show();
  }

  void replace(Found found) { best_ = std::move(found); }

  /// No set within the limits has a level above this, nor above the best one's.
  void bound_level(double level) { ceiling_ = std::min(ceiling_, level); }
  /// The lowest such level that is known.
  double ceiling() const {
    if (bounds_.empty()) return ceiling_;
    const double rounding = best_.level == 0 ? 0 : score_rounding * std::abs(best_.picks.value);
    return std::min(ceiling_, best_.level + (bounds_.back() - best_.picks.value) + rounding);
  }

  /// Its value is −∞ if no set was allowed.
  Selection result() const {
    Selection picks = best_.picks;
    if (best_.level == -infinity && !stopped_) picks.value = -infinity;
    if (picks.value == -infinity) return picks;
    picks.evaluations = evaluations_;
    picks.stopped = stopped_;
    const double most = picks.value + std::max(0.0, ceiling_ - best_.level);
    if (!bounds_.empty()) {
      std::vector<double> bounds = bounds_;
      for (double& bound : bounds) bound = std::min(bound, most);
      set_bounds(picks, std::move(bounds), root_.noise());
    } else if (most < infinity) {
      picks.upper_bound = most;
    } else if (root_.whole().picks() == 0) {
      picks.upper_bound = 0;
    }
    if (!best_.filled && !stopped_) picks.warnings.push_back(forbidden_warning(picks));
    return picks;
  }

 private:
  double level_of(const F& f, const Selection& picks) {
    std::vector<Index> set = root_.set();
    set.insert(set.end(), picks.items.begin(), picks.items.end());
    if constexpr (SavesEnergy<F>) {
      return -f.energy(set);
    } else if constexpr (Incremental<F> || Additive<F>) {
      return root_.level() + picks.value;
    } else {
      return f(std::span<const Index>{set});
    }
  }

  void show() {
    shown_ = work_;
    best_.picks.evaluations = evaluations_;
    stopped_ = stopped_ || (options_.on_pick && !options_.on_pick(best_.picks));
  }

  const SearchOptions& options_;
  GainTable<F> root_;
  Found best_;
  std::vector<double> bounds_;  ///< Greedy's, on the value by count.
  double ceiling_ = infinity;
  Index evaluations_ = 0;
  Index work_ = 0;
  Index shown_ = 0;  ///< The work at the last call of `on_pick`.
  bool stopped_ = false;
};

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
