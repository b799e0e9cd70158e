#pragma once

/// \file
/// How BestSet spends its work. It counts gains and not time, so that a result can be repeated.

#include <cbsp/detail/search/gains.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/tree.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/random_sets.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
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

/// So many gains are too quick to be worth saving.
template <SetFunction F>
Index spare_gains(const F& f) {
  if constexpr (Timed<F>) return std::min<Index>(30'000, f.gains_per_second());
  return 10'000;
}

/// Takes out the picks without which the set is as good.
template <SetFunction F>
void drop_idle_picks(const F& f, Incumbent<F>& incumbent) {
  for (Index i = std::ssize(incumbent.best().picks.items) - 1; i >= 0; --i) {
    Found fewer = incumbent.best();
    if (fewer.level == -infinity || std::abs(fewer.picks.gains[i]) > fewer.rounding) continue;
    const Index item = fewer.picks.items[i];
    fewer.picks.items.erase(fewer.picks.items.begin() + i);
    if (Submodular<F> && !incumbent.root().lost()) {
      fewer.picks.gains.erase(fewer.picks.gains.begin() + i);
      fewer.picks.cost -= incumbent.root().whole().cost(item);
    } else {  // It may have helped a later pick.
      GainTable<F> rest = incumbent.table_at(fewer.picks.items);
      if (rest.level() < fewer.level - fewer.rounding) continue;
      if constexpr (Guided<F>) {
        if (fewer.picks.value == 0 && f.lead(rest.set(), {&item, 1})) continue;
      }
      fewer.picks = rest.selection();
    }
    incumbent.replace(std::move(fewer));
  }
}

template <SetFunction F>
void improve_greedy(const F& f, const SearchOptions& options, Incumbent<F>& incumbent,
                    std::uint64_t seed, std::optional<Index> most_evaluations) {
  const double enough = most_evaluations ? 0 : 1e-3;
  if (incumbent.settled(enough)) return;
  // Greedy is near the best for a submodular function, and may be far from it for another.
  const Index most_work =
      Submodular<F> ? 4 * incumbent.work() : std::max(8 * incumbent.work(), spare_gains(f));
  const GainTable<F>& root = incumbent.root();
  Index nodes = std::max(most_work, std::min<Index>(2500, spare_gains(f)));
  count_nodes(root.open(), root.left(), nodes);
  const bool few = nodes >= 0;

  TreeSearch<F> tree{f, incumbent};
  if (!few && !incumbent.settled(enough)) {
    Exchanges<F> exchanges{incumbent, options.lazy,
                           std::min(most_work, most_evaluations.value_or(most_work))};
    exchanges.improve(incumbent.best());
    for (const auto& start : random_sets(f.size(), options, {.sets = 64, .seed = seed})) {
      if (exchanges.spent() || incumbent.settled(enough)) break;
      exchanges.improve(start);
    }
  }
  if (most_evaluations) {
    if (!tree.run(*most_evaluations)) incumbent.stop();
  } else if (few) {
    tree.run(std::numeric_limits<Index>::max());
  } else if (Additive<F> && !incumbent.settled(enough)) {
    // A knapsack's tree is mostly small, but each node copies all gains.
    tree.run(incumbent.work() + 10'000'000 / (1000 + root.size()));
  }
}

template <SetFunction F>
Selection best_set(const F& f, const SearchOptions& options, std::uint64_t seed,
                   std::optional<Index> most_evaluations) {
  Incumbent<F> incumbent{f, options};
  improve_greedy(f, options, incumbent, seed, most_evaluations);
  const Index found = std::ssize(incumbent.best().picks.items);
  drop_idle_picks(f, incumbent);
  Selection picks = incumbent.result();
  if (const Index kept = std::ssize(picks.items); kept < found && !options.budget) {
    picks.warnings.push_back({"idle_picks",
                              {"it takes only ", kept, " of the ", found,
                               " picks, as further items add nothing to the score"}});
  }
  if (Guided<F> && picks.value == 0 && !picks.items.empty()) {
    picks.warnings.push_back(
        {"picked_by_energy",
         {"no set that was tried changes the score, so the picks are those that lower the energy "
          "most"}});
  }
  return picks;
}

}  // namespace cbsp::detail
