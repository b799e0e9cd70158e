#pragma once

#include <cbsp/detail/search/contest.hpp>
#include <cbsp/detail/search/count_bounds.hpp>
#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/target.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace cbsp::detail {

/// Picks as greedy does, until a target is reached. It refers to the function and to the options,
/// whose only limit is a count.
template <SetFunction F, Aim Aimed = Aim::value>
class TargetPass {
 public:
  TargetPass(const F& f, const SearchOptions& options, double target)
      : table_{f, options},
        options_{options},
        target_{f, options, target},
        most_energy_{2 * target},
        candidates_{std::ssize(table_.open())},
        contest_{table_, false},
        // The allowance for rounding is that of settle_bound. Additive gains are not differences.
        bounds_{candidates_, target_.enough() * (Additive<F> ? 1 : 1 - 1e-6)} {}

  TargetSelection run() {
    bool stopped = false;
    if (lazy()) contest_.enter(table_.open());
    measure();
    while (!stopped && !reached_ && table_.left().picks() > 0) {
      const std::optional<Index> winner = next();
      if (!winner) break;
      const double gain = table_[*winner];
      if (!table_.lost() && !contest_.led() && (gain < 0 || table_.idle(gain))) break;
      if (!Additive<F> && bounds_.due()) survey(options_.tight_bound);
      table_.pick(*winner);
      measure();
      contest_.withdraw(*winner);
      if (lazy()) contest_.age();
      stopped = options_.on_pick && !options_.on_pick(table_.selection());
    }
    survey(options_.tight_bound && !stopped && !reached_);
    return result(stopped);
  }

 private:
  bool lazy() const { return Submodular<F> && options_.lazy; }

  /// The function's own energy is cheaper than the true one, and never higher.
  void measure() {
    reached_ = !table_.lost() && (Aimed == Aim::value || -table_.level() <= most_energy_) &&
               target_.met_by(table_.selection());
  }

  std::optional<Index> next() {
    if (!lazy()) {
      table_.evaluate(table_.open());
      contest_.enter(table_.open());
    }
    return contest_.winner();
  }

  /// If `tight`, it goes on until the least count rests on exact gains alone.
  void survey(bool tight) {
    if constexpr (Submodular<F>) {
      if (table_.lost()) return;
      const auto exact = [&](Index item) { return table_.exact(item); };
      for (Index spent = 0;;) {
        std::vector<Index> leaders = bounds_.survey(table_);
        if (!tight || bounds_.least_count() > candidates_) return;
        const Index needed = std::min(bounds_.least_count(), std::ssize(leaders));
        if (std::all_of(leaders.begin(), leaders.begin() + needed, exact)) return;
        // Batches grow, so that the surveys between them stay few.
        leaders.resize(std::min(needed + spent / 8, std::ssize(leaders)));
        std::erase_if(leaders, exact);
        const auto dear = [&](Index item) { return table_.dear(item); };
        if (!std::ranges::all_of(leaders, dear)) std::erase_if(leaders, dear);
        table_.refine(leaders);
        contest_.enter(leaders);
        spent += std::ssize(leaders);
      }
    }
  }

  TargetSelection result(bool stopped) const {
    TargetSelection found{table_.selection()};
    if (table_.lost() && !stopped) found.value = -infinity;
    found.reached = reached_;
    // A lead may have come to nothing.
    while (Guided<F> && !reached_ && !found.gains.empty() && table_.idle(found.gains.back())) {
      found.items.pop_back();
      found.gains.pop_back();
    }
    found.stopped = stopped && !found.reached;
    if constexpr (Submodular<F>) {
      const Index picks = std::ssize(found.items);
      set_bounds(found, bounds_.up_to(picks), table_.noise());
      if (found.warnings.empty()) {
        found.lower_bound =
            std::min(bounds_.least_count(), found.reached ? picks : candidates_ + 1);
      }
    }
    if (!found.reached && !stopped) found.warnings.push_back(target_.shortfall(found, candidates_));
    return found;
  }

  GainTable<F> table_;
  const SearchOptions& options_;
  Target<F, Aimed> target_;
  double most_energy_;
  bool reached_ = false;
  Index candidates_;
  Contest<F> contest_;
  CountBounds bounds_;
};

}  // namespace cbsp::detail
