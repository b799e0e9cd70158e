#pragma once

#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/incumbent.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// Local search. An *exchange* takes one pick out, and lets greedy use the room that this leaves.
template <SetFunction F>
class Exchanges {
 public:
  /// It starts no exchange once the incumbent has done `most_work`.
  Exchanges(Incumbent<F>& incumbent, bool lazy, Index most_work)
      : incumbent_{incumbent}, options_{.lazy = lazy}, most_work_{most_work} {}

  bool spent() const { return incumbent_.stopped() || incumbent_.work() >= most_work_; }

  /// Exchanges the picks in turn, until none helps.
  void improve(Found set) {
    incumbent_.offer(set);
    std::vector<Index> turn = set.picks.items;
    for (Index tried = 0; tried < std::ssize(turn) && !spent(); ++tried) {
      Found next = exchanged(turn);
      incumbent_.offer(next);
      if (next.beats(set)) {
        set = std::move(next);
        turn = set.picks.items;
        // The new pick comes last, and without a budget is the best in its place.
        tried = incumbent_.root().whole().budgeted() ? -1 : 0;
      } else {
        std::ranges::rotate(turn, turn.begin() + 1);
      }
    }
  }

  void improve(std::span<const Index> items) {
    GainTable<F> table = incumbent_.table_at(items);
    improve(Found::in(table));
  }

 private:
  /// With the first of the items taken out.
  Found exchanged(std::span<const Index> items) {
    GainTable<F> rest = incumbent_.table_at(items.subspan(1));
    if (!rest.whole().budgeted()) return refilled(std::move(rest), false);
    // It would mostly win its own room back, where several others would do better.
    if (std::ranges::binary_search(rest.open(), items.front())) rest.close(items.front());
    Found by_yield = refilled(rest, true);
    Found by_gain = refilled(std::move(rest), false);
    return by_gain.beats(by_yield) ? by_gain : by_yield;
  }

  Found refilled(GainTable<F> table, bool per_cost) {
    const Index before = table.selection().evaluations;
    std::vector<double> no_bounds;
    GreedyPass<F> pass{std::move(table), options_, per_cost, no_bounds};
    const Index evaluations = pass.run({}).evaluations - before;
    incumbent_.count(evaluations, pass.table().first_gain_work());
    return Found::in(pass.table());
  }

  Incumbent<F>& incumbent_;
  SearchOptions options_;  ///< For a pass that reports to nobody.
  Index most_work_;
};

}  // namespace cbsp::detail
