#pragma once

#include <cbsp/detail/search/ceiling.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

namespace cbsp::detail {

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
