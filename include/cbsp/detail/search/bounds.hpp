#pragma once

/// \file
/// Upper bounds on the best value: by sorting the gains, and by a convex relaxation.

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace cbsp::detail {

/// Raises a bound to the value that it must cover, if only rounding has left it below. A bound
/// that is further down stays there, so that the fault shows. Returns whether it covers the value.
/// `noise` is the value's absolute error; the relative allowance is wide enough for `float`.
inline bool settle_bound(double& bound, double value, double noise = 0) {
  if (bound < value && value - bound <= 1e-6 * std::abs(value) + noise) bound = value;
  return bound >= value;
}

inline Warning broken_bound_warning(double bound, double value) {
  return {"broken_bound",
          {"a set reaches ", value, ", above its bound of ", bound,
           ", so no bound can be trusted and better picks may have been missed. The metric ",
           "is not submodular as it promises, or its bound() is too low: mend it, or drop ",
           "the promise."}};
}

/// Settles bounds[k] against the sum of the first k + 1 gains, each of which may be off by `noise`.
/// Gives a warning for the first bound that fails.
inline std::optional<Warning> settle_bounds(std::span<double> bounds, std::span<const double> gains,
                                            double noise = 0) {
  std::optional<Warning> warning;
  double reached = 0;
  for (std::size_t k = 0; k < bounds.size(); ++k) {
    if (k < gains.size()) reached += gains[k];
    if (settle_bound(bounds[k], reached, noise * static_cast<double>(k + 1)) || warning) continue;
    warning = broken_bound_warning(bounds[k], reached);
  }
  return warning;
}

/// The most that further picks could add if their gains did not shrink.
struct Headroom {
  std::vector<double> by_count;  ///< Entry k − 1 is for at most k picks.
  std::vector<Index> leaders;    ///< The items whose gains it rests on, the largest first.

  double total() const { return by_count.empty() ? 0 : by_count.back(); }
};

/// Keeps upper bounds on gains in order, so that a Headroom for k picks costs O(k log size).
class Ceiling {
 public:
  Ceiling(Index size, bool budgeted) : by_gain_{size}, by_yield_{budgeted ? size : 0} {}

  void set(Index item, double gain, const Limits& limits) {
    by_gain_.set(item, gain);
    if (limits.budgeted()) by_yield_.set(item, gain / limits.cost(item));
  }

  /// The lowest item whose bound ties with the largest, if that is above 0.
  std::optional<Index> leader(double noise) const {
    if (!(by_gain_.max() > noise)) return std::nullopt;
    return by_gain_.first_from(by_gain_.max() - tie_width(by_gain_.max(), noise));
  }

  /// The lesser of two relaxations that sorting solves: count and quotas without the budget,
  /// and the budget alone with a fraction of the last item.
  Headroom headroom(const Limits& limits) {
    Headroom room;
    if (limits.picks() == 0) return room;
    Limits::Trial quotas{limits};
    by_gain_.descend([&](Index item, double gain) {
      if (gain <= 0) return false;
      if (!quotas.take(item)) return true;
      room.by_count.push_back(room.total() + gain);
      room.leaders.push_back(item);
      return std::ssize(room.leaders) < limits.picks();
    });
    room.by_count.resize(limits.picks(), room.total());
    if (limits.budgeted()) cap_by_budget(room, limits);
    return room;
  }

 private:
  void cap_by_budget(Headroom& room, const Limits& limits) {
    double left = limits.budget();
    double sum = 0;
    by_yield_.descend([&](Index item, double yield) {
      if (yield <= 0 || left <= 0) return false;
      sum += yield * std::min(left, limits.cost(item));
      left -= limits.cost(item);
      room.leaders.push_back(item);
      return sum < room.total();
    });
    for (double& most : room.by_count) most = std::min(most, sum);
  }

  MaxTree by_gain_;
  MaxTree by_yield_;
};

/// A concave function of the *shares* in which the items are picked, which is at least f(S) − f({})
/// where they are 1 in S and 0 elsewhere. It takes the shares of all items and some `open` items,
/// writes the slope for each of those, and returns its value.
using Relaxed = std::function<double(std::span<const double> shares, std::span<const Index> open,
                                     std::span<double> slopes)>;

/// f.relaxed(items, picks) is such a function, for so many picks among so many items. It is empty
/// where it would cost too much or be of no use.
template <class F>
concept Relaxable = requires(const F& f, Index count) {
  { f.relaxed(count, count) } -> std::same_as<Relaxed>;
};

/// The convex relaxation's bound. A concave function lies under its tangent at any shares, and the
/// tangent's best set is found by sorting. The bound is least where the function is highest, so the
/// shares climb: each is multiplied by a power of its slope, and all are scaled to the limits.
/// A copy goes on from the same shares.
class Relaxation {
 public:
  /// What one step costs, in gains, about.
  static constexpr Index step_work = 4;

  /// It refers to the function.
  Relaxation(const Relaxed& relaxed, Index size) : relaxed_{&relaxed}, shares_(size, 1) {}

  Index steps() const { return steps_; }

  /// Bounds the sets that hold `set`, and besides only open items within the limits that are left.
  /// It ends once the bound is down to `goal`, or is seen to stay above `useless`.
  double bound(std::span<const Index> set, std::span<const Index> open, const Limits& left,
               double goal, double useless, Index most_steps) {
    const std::vector<Limits::Row> rows = left.rows(open);
    std::vector<double> base(open.size());
    for (std::size_t i = 0; i < open.size(); ++i) base[i] = std::max(shares_[open[i]], 1e-4);
    std::ranges::fill(shares_, 0);
    for (const Index item : set) shares_[item] = 1;
    std::vector<double> slopes(open.size(), 1);
    std::vector<double> base_slopes = slopes;
    double least = infinity;
    double highest = -infinity;
    for (steps_ = 1;; ++steps_) {
      const std::vector<double> x = climbed(base, base_slopes, steps_ == 1 ? 1 : power_, rows);
      for (std::size_t i = 0; i < open.size(); ++i) shares_[open[i]] = x[i];
      const double value = (*relaxed_)(shares_, open, slopes);
      least = std::min(least, value + rise(open, x, slopes, left));
      power_ = std::clamp(value > highest ? 1.5 * power_ : power_ / 3, 1.0, 64.0);
      if (value > highest) {
        highest = value;
        base = x;
        base_slopes = slopes;
      }
      const bool close = least - highest <= 5e-4 * std::abs(highest);
      if (least <= goal || highest >= useless || close || steps_ >= most_steps) break;
    }
    for (std::size_t i = 0; i < open.size(); ++i) shares_[open[i]] = base[i];
    return least;
  }

 private:
  /// How far the tangent at x rises, up to its best set.
  static double rise(std::span<const Index> open, std::span<const double> x,
                     std::span<const double> slopes, const Limits& left) {
    Ceiling ceiling{open.empty() ? 0 : open.back() + 1, left.budgeted()};
    double here = 0;
    for (std::size_t i = 0; i < open.size(); ++i) {
      ceiling.set(open[i], slopes[i], left);
      here += slopes[i] * x[i];
    }
    return ceiling.headroom(left).total() - here;
  }

  /// Multiplies each share by a power of its slope over its price. Each limit has a price, which
  /// rises or falls until the limit is about met. The bound holds even if one is not.
  static std::vector<double> climbed(std::span<const double> from, std::span<const double> slopes,
                                     double power, std::span<const Limits::Row> rows) {
    const auto sum = [](std::span<const double> x, std::span<const double> y) {
      return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
    };
    std::vector<double> prices;
    for (const Limits::Row& row : rows) {
      const double used = sum(from, row.weights) * static_cast<double>(rows.size());
      prices.push_back(used > 0 ? sum(from, slopes) / used : 0);
    }
    std::vector<double> x(from.size());
    bool met = false;
    for (int round = 0; round < 100 && !met; ++round) {
      for (std::size_t i = 0; i < x.size(); ++i) {
        double price = std::numeric_limits<double>::min();
        for (std::size_t r = 0; r < rows.size(); ++r) price += prices[r] * rows[r].weights[i];
        x[i] = std::clamp(from[i] * std::pow(std::max(0.0, slopes[i]) / price, power), 1e-9, 1.0);
      }
      met = true;
      for (std::size_t r = 0; r < rows.size(); ++r) {
        const double filled = rows[r].room > 0 ? sum(x, rows[r].weights) / rows[r].room : 1;
        prices[r] *= std::pow(filled, 1 / power);
        met = met && std::abs(filled - 1) < 1e-4;
      }
    }
    return x;
  }

  const Relaxed* relaxed_;
  std::vector<double> shares_;  ///< Of all items.
  double power_ = 2;
  Index steps_ = 0;  ///< Of the last bound.
};

}  // namespace cbsp::detail
