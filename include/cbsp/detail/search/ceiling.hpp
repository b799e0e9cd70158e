#pragma once

#include <cbsp/detail/search/limits.hpp>
#include <cbsp/detail/search/max_tree.hpp>
#include <cbsp/detail/search/ties.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <optional>
#include <vector>

namespace cbsp::detail {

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

}  // namespace cbsp::detail
