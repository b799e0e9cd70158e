#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/search/contest.hpp>
#include <cbsp/detail/search/count_bounds.hpp>
#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/index.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>

#include <algorithm>
#include <iomanip>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::detail {

/// What a target is for: the value must rise to it, or the energy that is left must fall to it.
enum class Aim { value, energy };

/// Picks as greedy does, until a target is reached. It refers to the function and to the options,
/// whose only limit is a count.
template <SetFunction F, Aim Aimed = Aim::value>
class TargetPass {
 public:
  TargetPass(const F& f, const SearchOptions& options, double target)
      : table_{f, options},
        options_{options},
        target_{target},
        enough_{target - tie_width(target)},
        candidates_{std::ssize(table_.open())},
        contest_{table_, false},
        // The allowance for rounding is that of settle_bound. Additive gains are not differences.
        bounds_{candidates_, enough_ * (Additive<F> ? 1 : 1 - 1e-6)} {}

  TargetSelection run() {
    bool stopped = false;
    if (lazy()) contest_.enter(table_.open());
    measure();
    while (!stopped && !reached() && table_.left().picks() > 0) {
      const std::optional<Index> winner = next();
      if (!winner || (Aimed == Aim::value && table_[*winner] <= table_.noise())) break;
      if (!Additive<F> && bounds_.due()) survey(options_.tight_bound);
      table_.pick(*winner);
      measure();
      contest_.withdraw(*winner);
      if (lazy()) contest_.age();
      stopped = options_.on_pick && !options_.on_pick(table_.selection());
    }
    survey(options_.tight_bound && !stopped && !reached());
    return result(stopped);
  }

 private:
  bool lazy() const { return Submodular<F> && options_.lazy; }
  bool reached() const { return Aimed == Aim::energy ? level_ <= target_ : level_ >= enough_; }

  void measure() {
    if constexpr (Aimed == Aim::energy) {
      level_ = table_.energy();
    } else {
      level_ = table_.selection().value;
    }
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
    found.reached = reached();
    found.stopped = stopped && !found.reached;
    if constexpr (Submodular<F>) {
      const Index picks = std::ssize(found.items);
      set_bounds(found, bounds_.up_to(picks), table_.noise());
      if (found.warnings.empty()) {
        found.lower_bound =
            std::min(bounds_.least_count(), found.reached ? picks : candidates_ + 1);
      }
    }
    if (!found.reached && !stopped) found.warnings.push_back(shortfall(found));
    return found;
  }

  std::string shortfall(const TargetSelection& found) const {
    if (Aimed == Aim::energy) {
      return message("the energy stays at ", level_, ", above the target of ", target_,
                     ". Raise the target, or allow more picks or candidates.");
    }
    const Index picks = std::ssize(found.items);
    const std::string fact =
        message(std::setprecision(10), "the target of ", target_, " is not reached: the value is ",
                found.value, " with ", picks, picks == 1 ? " item" : " items");
    const std::string lower = "Lower the target, or offer more candidates.";
    if (found.lower_bound > candidates_) {
      return message(fact, ", and no set of these candidates reaches it. ", lower);
    }
    if (picks == candidates_) return message(fact, ", and no candidate is left. ", lower);
    if (table_.left().picks() > 0) {
      return message(fact, ", and no further item gains anything",
                     Submodular<F> ? ". " : " alone, though several together might. ", lower);
    }
    return message(fact, ", which is all that the count allows. Raise the count",
                   found.lower_bound > picks ? message(" to ", *found.lower_bound, " or more") : "",
                   ", or lower the target.");
  }

  GainTable<F> table_;
  const SearchOptions& options_;
  double target_;
  double enough_;     ///< The least value that ties with the target.
  double level_ = 0;  ///< The value so far, or the energy that is left.
  Index candidates_;
  Contest<F> contest_;
  CountBounds bounds_;
};

}  // namespace cbsp::detail
