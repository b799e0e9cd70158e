#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// The state of a search: a growing set, and the best that is known of each item's gain at it.
/// An entry starts as a bound, or as a *stale* gain: one that was exact before the last pick.
/// *Refining* it takes a cheap bound at the present set if F has one, and then the exact gain.
/// The set's *level* is its score, but for a constant. The set is *lost* while that is −∞.
/// A copy grows on its own. It refers to the function and the options.
template <SetFunction F>
class GainTable {
 public:
  GainTable(const F& f, const SearchOptions& options)
      : f_{&f},
        open_{open_items(options, f.size())},
        set_{placed_set(options.placed, f.size())},
        whole_{options, static_cast<Index>(f.size()), open_},
        left_{whole_},
        threads_{std::min(thread_count(options.threads), ThreadSafe<F> ? 1 << 16 : 1)},
        marginals_{marginals_at(f, set_, level_)},
        magnitude_{(lost() ? 0 : std::abs(level_)) + rounding_of(f) / score_rounding},
        entries_(f.size()),
        ceiling_{size(), whole_.budgeted()} {
    std::erase_if(open_, [&](Index item) { return !whole_.admits(item); });
    if constexpr (SavesEnergy<F>) level_ = -marginals_.energy();
    if constexpr (Bounded<F>) {
      if (options.lazy && whole_.picks() > 0 && !lost()) {
        for_each(open_, true, [&](Index j) { entries_[j].gain = checked_bound(j, f.bound(j)); });
      }
    }
    publish(open_);
  }

  Index size() const { return std::ssize(entries_); }

  /// The items that can be picked next, ascending.
  const std::vector<Index>& open() const { return open_; }
  /// The placed items and the picks.
  const std::vector<Index>& set() const { return set_; }
  const Limits& whole() const { return whole_; }
  const Limits& left() const { return left_; }

  /// The picks so far, with the evaluations made through this table.
  const Selection& selection() const { return selection_; }

  /// Whether there are as many picks as the limits ask for. A budget asks for none.
  bool filled() const { return left_.budgeted() || left_.picks() == 0; }
  const F& function() const { return *f_; }
  bool lost() const { return level_ == -infinity; }

  /// It has the digits that the selection's value may lack, where that is far larger.
  double level() {
    if constexpr (SavesEnergy<F>) {
      send_picks();
      return -marginals_.energy();
    } else {
      return level_;
    }
  }

  /// The level with an exact item.
  double level_with(Index item) const {
    if constexpr (Incremental<F> || Additive<F>) {
      return level_ + entries_[item].gain;
    } else {
      return marginals_.value_with(item);
    }
  }

  /// Whether an exact item's gain is too large to tell its level from those of others, as after a
  /// score of −1e30.
  bool swallows(Index item) const {
    return !Incremental<F> && !Additive<F> &&
           std::abs(level_with(item)) < 1e-4 * std::abs(entries_[item].gain);
  }

  /// Whether a gain is no more than rounding.
  bool idle(double gain) const {
    return std::abs(gain) <= score_rounding * (SavesEnergy<F> ? std::abs(level_) : magnitude_);
  }

  /// What the first gain of an item costs at this set, in greedy's gains, about.
  Index first_gain_work() const {
    if constexpr (requires { marginals_.catches_up(); }) {
      if (marginals_.catches_up()) return 1 + std::ssize(set_) / 4;
    }
    return 1;
  }

  /// The open item that a Guided function would go on with.
  std::optional<Index> lead() const {
    if constexpr (Guided<F>) {
      return f_->lead(set_, open_);
    } else {
      return std::nullopt;
    }
  }

  /// The item's gain if exact(item). Otherwise an upper bound on it, if F is submodular.
  double operator[](Index item) const { return entries_[item].gain; }
  bool exact(Index item) const { return entries_[item].exact_at == stage_; }

  /// Whether refining the item would take its exact gain, and not a cheap bound.
  bool dear(Index item) const {
    return !BoundedMarginals<MarginalsOf<F>> || entries_[item].bounded_at == stage_;
  }

  /// The rounding error to expect in a gain, which mostly is a difference of larger values.
  double noise() const { return Additive<F> || SavesEnergy<F> ? 0 : score_rounding * magnitude_; }

  /// How far below a gain another may lie and still tie with it. Two picks that each save nearly
  /// all energy may leave very different amounts of it, so they tie only if those do.
  double tie_of(double gain) const {
    if constexpr (SavesEnergy<F>) {
      const double left = telling_part(*f_, std::max(0.0, -level_ - gain));
      return std::clamp(tie_width(left), 1e-4 * tie_width(gain), tie_width(gain));
    } else {
      return tie_width(gain, noise());
    }
  }

  std::optional<Index> leader() const { return ceiling_.leader(noise()); }
  Headroom headroom(const Limits& limits) { return ceiling_.headroom(limits); }

  /// Takes the next step for items that are all dear, or all not.
  void refine(std::span<const Index> items) {
    if (dear(items.front())) return evaluate(items);
    if constexpr (BoundedMarginals<MarginalsOf<F>>) {
      update(items, [&](Index item, Entry& entry) {
        entry.gain = std::min(entry.gain, checked_bound(item, marginals_.bound(item)));
        entry.bounded_at = stage_;
      });
    }
  }

  /// Refines the first of the items that is not exact, and returns whether there was one.
  bool refine_first(std::span<const Index> items) {
    const auto first = std::ranges::find_if(items, [&](Index item) { return !exact(item); });
    if (first != items.end()) refine({first, 1});
    return first != items.end();
  }

  /// Takes the gains of those items that are not exact.
  void evaluate(std::span<const Index> items) {
    std::vector<Index> due(items.begin(), items.end());
    std::erase_if(due, [&](Index item) { return exact(item); });
    if (due.empty()) return;
    update(due, [&](Index item, Entry& entry) {
      entry.gain = checked_gain(item, marginals_.gain(item));
      entry.exact_at = entry.bounded_at = stage_;
    });
    selection_.evaluations += std::ssize(due);
  }

  /// Adds an open item whose gain is exact. One that leads to a lost set counts as gaining 0.
  void pick(Index item) {
    const double level = level_with(item);
    const double gain = level == -infinity ? 0 : entries_[item].gain;
    selection_.items.push_back(item);
    selection_.gains.push_back(gain);
    selection_.value += gain;
    selection_.cost += whole_.cost(item);
    magnitude_ = swallows(item) ? std::abs(level) + rounding_of(*f_) / score_rounding
                                : magnitude_ + std::abs(gain);
    if (lost()) {  // The gains at a lost set bound no later ones.
      for (const Index other : open_) entries_[other].gain = infinity;
      publish(open_);
    }
    level_ = level;
    set_.push_back(item);
    left_.take(item);
    // Additive gains stay exact, and bound the optimum best with the picks among them.
    if constexpr (!Additive<F>) {
      unsent_.push_back(item);
      ++stage_;
      forget(item);
    }
    close(item);
    if (left_.interacting())
      std::erase_if(open_, [&](Index other) { return !left_.admits(other); });
  }

  void close(Index item) { open_.erase(std::ranges::lower_bound(open_, item)); }

  /// Leaves the item out of every later headroom.
  void forget(Index item) { ceiling_.set(item, -infinity, whole_); }

 private:
  struct Entry {
    double gain = infinity;
    int bounded_at = -1;  ///< The `stage_` at which it last got a cheap bound,
    int exact_at = -1;    ///< and an exact gain.
  };

  /// Picks reach the marginals late, because adding is dear and the last often needs none.
  void send_picks() {
    for (const Index item : std::exchange(unsent_, {})) marginals_.add(item);
  }

  template <class Step>
  void update(std::span<const Index> items, const Step& step) {
    send_picks();
    for_each(items, items.size() >= 256, [&](Index item) { step(item, entries_[item]); });
    publish(items);
  }

  void publish(std::span<const Index> items) {
    if constexpr (Submodular<F>) {
      for (const Index item : items) {
        // An item that is forbidden beside the picks may still be in the best set.
        const double gain = entries_[item].gain;
        if (gain > -infinity || stage_ == 0) ceiling_.set(item, gain, whole_);
      }
    }
  }

  /// `in_blocks` keeps aligned runs of 32 items on one thread, since neighbours may share work.
  template <class Body>
  void for_each(std::span<const Index> items, bool in_blocks, const Body& body) const {
    Index quick = 1;  // So many take less time than starting a thread.
    if constexpr (Timed<F>) quick += f_->gains_per_second() / 2000;
    if (threads_ == 1 || std::ssize(items) <= quick) {
      for (const Index item : items) body(item);
      return;
    }
    std::vector<Index> starts;
    for (Index i = 0; i < std::ssize(items); ++i) {
      if (!in_blocks || i == 0 || items[i] / 32 != items[i - 1] / 32) starts.push_back(i);
    }
    starts.push_back(std::ssize(items));
    parallel_for(std::ssize(starts) - 1, threads_, [&](Index block) {
      for (Index i = starts[block]; i < starts[block + 1]; ++i) body(items[i]);
    });
  }

  const F* f_;
  std::vector<Index> open_;
  std::vector<Index> set_;
  Limits whole_;
  Limits left_;
  int threads_;
  double level_ = 0;
  MarginalsOf<F> marginals_;
  double magnitude_;           ///< Of the values that gains are differences of.
  std::vector<Index> unsent_;  ///< The picks that `marginals_` does not hold yet.
  int stage_ = 0;              ///< How many picks have changed the gains.
  std::vector<Entry> entries_;
  Ceiling ceiling_;
  Selection selection_;
};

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
