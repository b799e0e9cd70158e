#pragma once

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/detail/search/gains.hpp>
#include <cbsp/message.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Narrows the open items to those that compete for one pick. Empty means that all do.
using Sampler = std::function<std::vector<Index>(std::span<const Index>)>;

/// Stores the bounds by count, unless there are none that are finite.
inline void set_bounds(Selection& selection, std::vector<double> bounds, double noise) {
  if (!bounds.empty() && bounds.back() == infinity) return;
  if (auto warning = settle_bounds(bounds, selection.gains, noise)) {
    selection.warnings.push_back(std::move(*warning));
  }
  selection.upper_bound = bounds.empty() ? 0 : bounds.back();
  selection.upper_bounds = std::move(bounds);
}

/// Throws for picks that score −∞.
template <std::derived_from<Selection> Picks>
Picks if_allowed(Picks picks) {
  if (picks.value > -infinity) return picks;
  throw ComputationError{
      "the search found no set whose score is above −∞. Allow more picks, or let the score tell "
      "better sets from worse ones before they are allowed."};
}

/// For picks that stop short of their count.
inline Warning forbidden_warning(const Selection& picks) {
  return {
      "further_picks_forbidden",
      {"the search stopped at ", picks.items.size(), picks.items.size() == 1 ? " item" : " items",
       ", as each further one makes the score −∞"}};
}

inline Warning blind_warning(Index picks) {
  return {"blind_picks",
          {"every set of up to ", picks, picks == 1 ? " pick" : " picks",
           " that was tried scores −∞, so those are merely the lowest items. ",
           Option{.name = "search", .value = "auto", .in_cpp = "BestSet"},
           " tries others in their place."}};
}

/// Picks one item after another until the limits are used up.
template <SetFunction F>
class GreedyPass {
 public:
  /// Each prefix of the picks lowers `bounds`, the bounds on the optimum by count.
  GreedyPass(GainTable<F> start, const SearchOptions& options, bool per_cost,
             std::vector<double>& bounds)
      : table_{std::move(start)}, options_{options}, contest_{table_, per_cost}, bounds_{bounds} {}

  Selection run(const Sampler& sampler) {
    bool stopped = false;
    while (!stopped && table_.left().picks() > 0) {
      std::optional<Index> winner;
      if (sampler) winner = best_of(sampler(table_.open()));
      if (!winner) winner = sampler || !standing() ? best_of(table_.open()) : best_standing();
      if (!winner) break;
      if constexpr (!Additive<F>) lower_bounds(options_.tight_bound);
      table_.pick(*winner);
      if (table_.lost() && !contest_.led()) ++blind_;
      stopped = options_.on_pick && !options_.on_pick(table_.selection());
    }
    lower_bounds(options_.tight_bound && !stopped);
    Selection selection = table_.selection();
    selection.stopped = stopped;
    if (table_.lost() && !stopped) selection.value = -infinity;
    if (!stopped && !table_.filled()) selection.warnings.push_back(forbidden_warning(selection));
    if (blind_ > 0) selection.warnings.push_back(blind_warning(blind_));
    return selection;
  }

  GainTable<F>& table() { return table_; }

 private:
  bool lazy() const { return Submodular<F> && options_.lazy; }

  /// Whether the items can stay in the contest from pick to pick, which saves O(size) for each.
  bool standing() const { return lazy() && !options_.tight_bound && !table_.whole().interacting(); }

  std::optional<Index> best_standing() {
    const auto& picks = table_.selection().items;
    if (!std::exchange(entered_, true)) {
      contest_.enter(table_.open());
    } else {
      contest_.withdraw(picks.back());
      contest_.age();
    }
    return contest_.winner();
  }

  std::optional<Index> best_of(std::span<const Index> items) {
    if (!lazy()) table_.evaluate(items);
    contest_.enter(items);
    const auto winner = contest_.winner();
    for (const Index item : items) contest_.withdraw(item);
    return winner;
  }

  /// For any S, the optimum is at most f(S) plus the most that its items gain at S one by one.
  void lower_bounds(bool tight) {
    if constexpr (Submodular<F>) {
      const double value = Additive<F> ? 0 : table_.selection().value;
      if (bounds_.empty() || table_.lost() || value >= bounds_.back()) return;
      Headroom room = table_.headroom(table_.whole());
      while (tight && table_.refine_first(room.leaders)) room = table_.headroom(table_.whole());
      for (std::size_t k = 0; k < bounds_.size(); ++k) {
        bounds_[k] = std::min(bounds_[k], value + room.by_count[k]);
      }
    }
  }

  GainTable<F> table_;
  const SearchOptions& options_;
  Contest<F> contest_;
  std::vector<double>& bounds_;
  bool entered_ = false;
  Index blind_ = 0;  ///< The picks that nothing spoke for.
};

/// Under a budget, a pass by gain over cost can be arbitrarily bad, as can one by gain, which
/// starts with the best single item. The better of the two cannot.
template <SetFunction F>
Selection greedy(GainTable<F> start, const SearchOptions& options, const Sampler& sampler = {}) {
  std::vector<double> bounds(start.whole().picks(), infinity);
  const double noise = start.noise();
  std::optional<Selection> best;
  if (start.whole().budgeted()) best = GreedyPass<F>{start, options, true, bounds}.run(sampler);
  if (!best || !best->stopped) {
    const double to_beat =
        best && best->value > -infinity ? best->value + start.tie_of(best->value) : -infinity;
    Selection by_gain = GreedyPass<F>{std::move(start), options, false, bounds}.run(sampler);
    const Index evaluations = by_gain.evaluations + (best ? best->evaluations : 0);
    const bool stopped = by_gain.stopped;
    if (!best || by_gain.value > to_beat) best = std::move(by_gain);
    best->evaluations = evaluations;
    best->stopped = stopped;
  }
  if (Submodular<F> && best->value > -infinity) set_bounds(*best, std::move(bounds), noise);
  return std::move(*best);
}

}  // namespace cbsp::detail
