#pragma once

#include <cbsp/detail/search/bounds.hpp>
#include <cbsp/detail/search/gains.hpp>
#include <cbsp/detail/search/greedy_pass.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/marginals.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::detail {

/// What a target is for: the value must rise to it, or the energy that is left must fall to it.
enum class Aim { value, energy };

/// Checked, and with a count that the candidates can fill.
inline SearchOptions target_options(SearchOptions options, double target, Index size) {
  if (!std::isfinite(target)) reject("the target is ", target, ": it must be finite");
  if (!options.costs.empty() || options.budget || !options.quotas.empty()) {
    reject(
        "a search for the fewest items takes no costs, budget or quotas: leave them out, or search "
        "for the highest value within them");
  }
  const Index candidates = std::ssize(open_items(options, size));
  options.count = std::min(options.count.value_or(candidates), candidates);
  return options;
}

/// A target for the picks of a function. It refers to the function and to the options.
template <SetFunction F, Aim Aimed>
class Target {
 public:
  Target(const F& f, const SearchOptions& options, double target)
      : f_{f}, options_{options}, target_{target} {}

  /// The least value that ties with a target for the value.
  double enough() const { return target_ - tie_width(target_); }

  bool met_by(const Selection& picks) const {
    if constexpr (Aimed == Aim::energy) {
      return energy_of(picks) <= target_ + tie_width(target_);
    } else {
      return picks.value >= enough();
    }
  }

  /// The warning for picks that miss it, out of so many candidates.
  Warning shortfall(const TargetSelection& found, Index candidates) const {
    return {"target_missed", {why_missed(found, candidates)}};
  }

 private:
  std::string why_missed(const TargetSelection& found, Index candidates) const {
    const Index picks = std::ssize(found.items);
    const std::string items = message(" with ", picks, picks == 1 ? " item" : " items");
    std::string fact =
        message(std::setprecision(10), "the target of ", target_, " is not reached: ");
    if constexpr (Aimed == Aim::energy) {
      const double energy = energy_of(found);
      fact += energy < infinity ? message("the energy is ", energy, items)
                                : "some directions cannot be steered at all" + items;
    } else {
      fact += message(std::setprecision(10), "the value is ", found.value, items);
    }
    const char* ease = Aimed == Aim::energy ? "raise the target." : "lower the target.";
    const std::string remedy = message("Offer more candidates, or ", ease);
    if (found.lower_bound > candidates) {
      return message(fact, ", and no set of these candidates reaches it. ", remedy);
    }
    if (picks == candidates) return message(fact, ", and no candidate is left. ", remedy);
    if (picks < options_.count) {
      const bool for_good = Submodular<F> || SavesEnergy<F> || Guided<F>;
      return message(fact, ", and no further item gains anything",
                     for_good ? ". " : " alone, though several together might. ", remedy);
    }
    return message(fact, ", which is all that the count allows. Raise the count",
                   found.lower_bound > picks ? message(" to ", *found.lower_bound, " or more") : "",
                   ", or ", ease);
  }

  /// The true one. The function's own would count a direction that cannot be steered as 1/ε.
  double energy_of(const Selection& picks) const {
    std::vector<Index> set = placed_set(options_.placed, f_.size());
    set.insert(set.end(), picks.items.begin(), picks.items.end());
    return f_.steering(set).energy.value_or(infinity);
  }

  const F& f_;
  const SearchOptions& options_;
  double target_;
};

/// Greedy's upper bounds by count, for a search that does not know its count beforehand. A count
/// whose bound falls short of a value is proven too small for it.
///
/// A *survey* lowers the bounds by f(S) plus the largest gains at the present S. It covers only as
/// many counts as the value or the picks call for, and costs O(log size) for each.
class CountBounds {
 public:
  CountBounds(Index candidates, double value)
      : candidates_{candidates},
        value_{value},
        bounds_(std::min<Index>(candidates, 64), infinity) {}

  /// No set of fewer items has the value, if that is positive. Past the candidates if none has.
  Index least_count() const { return least_; }

  /// The bounds for 1 … count items. There must have been a survey with so many picks.
  std::vector<double> up_to(Index count) const {
    return {bounds_.begin(), bounds_.begin() + count};
  }

  /// Whether a survey is due at this pick. It always is in a search of a few hundred picks. Longer
  /// ones skip more and more, or they would take quadratic time.
  bool due() {
    credit_ += 32;
    return credit_ >= std::ssize(bounds_);
  }

  /// Returns the items that the bounds rest on, the largest gain first.
  template <SetFunction F>
  std::vector<Index> survey(GainTable<F>& table) {
    const Selection& picked = table.selection();
    const double base = Additive<F> ? 0 : picked.value;
    while (true) {
      const Index counts = std::ssize(bounds_);
      Headroom room = table.headroom(Limits{counts});
      credit_ -= counts;
      for (Index k = 0; k < counts; ++k) bounds_[k] = std::min(bounds_[k], base + room.by_count[k]);
      // A gain is the difference of two values of f, so each may be short by their rounding.
      const auto short_at = [&](Index k) {
        return bounds_[k - 1] + table.noise() * static_cast<double>(k) < value_;
      };
      while (least_ <= counts && short_at(least_)) ++least_;
      if (counts == candidates_ || counts >= std::max(least_, std::ssize(picked.items))) {
        return std::move(room.leaders);
      }
      bounds_.resize(std::min(2 * counts, candidates_), infinity);
    }
  }

 private:
  Index candidates_;
  double value_;
  std::vector<double> bounds_;  ///< Entry k − 1 is for at most k items.
  Index least_ = 1;
  Index credit_ = Index{1} << 18;  ///< How many counts the surveys may still cover.
};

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
