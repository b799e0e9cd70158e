#pragma once

#include <cbsp/detail/search/ceiling.hpp>
#include <cbsp/detail/search/gain_table.hpp>
#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/max_tree.hpp>
#include <cbsp/search.hpp>
#include <cbsp/set_function.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <utility>
#include <vector>

namespace cbsp::detail {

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

}  // namespace cbsp::detail
