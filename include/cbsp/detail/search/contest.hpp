#pragma once

#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/max_tree.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Lazy greedy's choice of one pick: the lowest item whose score ties with the best.
///
/// An item is *known* if the table has its exact gain, and *waiting* if it has only an upper bound,
/// which rounding may have left short by half the width of a tie. Only those waiting items are
/// refined that could change the answer, so equal scores cost one gain however many there are.
template <SetFunction F>
class Contest {
 public:
  /// The score is the gain, or with `per_cost` the gain over the cost.
  Contest(GainTable<F>& table, bool per_cost)
      : table_{table}, per_cost_{per_cost}, waiting_{table.size()}, known_{table.size()} {}

  /// Enters the items, or renews their scores from the table.
  void enter(std::span<const Index> items) {
    for (const Index item : items) {
      const double gain = table_[item];
      const double score = per_cost_ ? gain / table_.whole().cost(item) : gain;
      const bool exact = table_.exact(item);
      (exact ? waiting_ : known_).erase(item);
      const bool wasted = table_.whole().budgeted() && gain <= table_.noise();
      (exact ? known_ : waiting_).set(item, wasted ? -infinity : score);
    }
  }

  void withdraw(Index item) {
    waiting_.erase(item);
    known_.erase(item);
  }

  /// After a pick the known gains are only bounds, so their items go back to waiting.
  void age() {
    if constexpr (!Additive<F>) {
      while (!known_.empty()) {
        const Index item = known_.top();
        enter({&item, 1});
      }
    }
  }

  /// Nothing if no item has entered, if all are forbidden, or under a budget if none gains
  /// anything. Where gains tell nothing, the levels decide, or else the function's lead.
  std::optional<Index> winner() {
    std::optional<Index> best = table_.lost() ? by_level(-infinity) : by_score();
    if (best && !table_.lost() && !per_cost_ && table_.swallows(*best)) {
      best = by_level(table_[*best] - 2 * width(table_[*best]));
    }
    const bool blind = !best || table_.level_with(*best) == -infinity ||
                       (!table_.lost() && table_.idle(table_[*best]));
    led_ = false;
    if (const std::optional<Index> lead = blind ? table_.lead() : std::nullopt) {
      table_.evaluate({&*lead, 1});
      led_ = table_.lost() || table_[*lead] >= 0 || table_.idle(table_[*lead]);
      if (led_) return lead;
    }
    return best;
  }

  /// Whether the last winner was the function's lead.
  bool led() const { return led_; }

 private:
  /// Among the open items that may gain so much.
  std::optional<Index> by_level(double least) {
    std::vector<Index> items = table_.open();
    std::erase_if(items, [&](Index item) { return Submodular<F> && table_[item] < least; });
    table_.evaluate(items);
    double best = -infinity;
    for (const Index item : items) best = std::max(best, table_.level_with(item));
    for (const Index item : items) {
      if (table_.level_with(item) >= best - tie_width(best)) return item;
    }
    return std::nullopt;
  }

  std::optional<Index> by_score() {
    bounds_ = gains_ = 0;
    while (true) {
      while (outranks(waiting_.max(), known_.max())) refine_leaders();
      if (known_.empty()) return std::nullopt;
      const double least = known_.max() - width(known_.max());
      const Index favourite = known_.first_from(least);
      // The favourite falls to a waiting item that may tie and is lower, or may beat it outright.
      const double doubtful = least - width(least) / 2;
      if (waiting_.max() >= doubtful && waiting_.first_from(doubtful) < favourite) {
        refine({waiting_.first_from(doubtful)});
      } else if (outranks(waiting_.max(), known_[favourite])) {
        refine({waiting_.top()});
      } else {
        return favourite;
      }
    }
  }

  double width(double score) const {
    if (!per_cost_) return table_.tie_of(score);
    return tie_width(score, table_.noise() / table_.whole().budget());
  }

  /// Whether a waiting score could turn out more than a tie above a known one.
  bool outranks(double waiting, double known) const { return waiting - width(waiting) / 2 > known; }

  /// Of the waiting scores that only rounding sets apart from the best, the one that would win.
  Index leader() const { return waiting_.first_from(waiting_.max() - width(waiting_.max()) / 4); }

  /// Refines the best waiting items, several at once so that threads have work. One at a time
  /// would stop at the first that wins, so a batch may waste gains. It therefore holds an eighth
  /// of what this pick has refined so far, or all items that have no bound yet. Its size ignores
  /// the number of threads, which so cannot change the count of evaluations.
  void refine_leaders() {
    const bool dear = table_.dear(leader());  // A batch takes either exact gains or cheap bounds.
    Index& spent = dear ? gains_ : bounds_;
    std::vector<Index> batch;
    while (outranks(waiting_.max(), known_.max()) && table_.dear(leader()) == dear &&
           (std::ssize(batch) <= spent / 8 || waiting_.max() == infinity)) {
      batch.push_back(leader());
      waiting_.erase(batch.back());
    }
    spent += std::ssize(batch);
    refine(batch);
  }

  void refine(const std::vector<Index>& items) {
    table_.refine(items);
    enter(items);
  }

  GainTable<F>& table_;
  bool per_cost_;
  bool led_ = false;
  MaxTree waiting_;
  MaxTree known_;
  Index bounds_ = 0;  ///< The cheap bounds taken for this pick,
  Index gains_ = 0;   ///< and the exact gains.
};

}  // namespace cbsp::detail
