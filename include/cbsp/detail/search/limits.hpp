#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace cbsp::detail {

/// The items that a search may pick, in ascending order.
inline std::vector<Index> open_items(const SearchOptions& options, Index size) {
  if (size < 0) reject("the set function's size() is ", size, ": it cannot be negative");
  std::vector<bool> open(size, options.candidates.empty());
  const auto mark = [&](const char* what, std::span<const Index> items, bool state) {
    for (const Index item : items) {
      check_index(what, item, size);
      open[item] = state;
    }
  };
  mark("candidate", options.candidates, true);
  mark("excluded item", options.excluded, false);
  mark("placed item", options.placed, false);
  std::vector<Index> items;
  for (Index item = 0; item < size; ++item) {
    if (open[item]) items.push_back(item);
  }
  return items;
}

/// The checked count, budget and quotas of a search, and what is left of them.
/// It refers to the options.
class Limits {
 public:
  Limits(const SearchOptions& options, Index size, std::span<const Index> open)
      : costs_{options.costs}, budgeted_{options.budget.has_value()} {
    if (!options.count && !options.budget && options.quotas.empty()) {
      reject("a search needs a count, a budget or quotas");
    }
    read_budget(options.budget.value_or(0), size);
    read_quotas(options.quotas, size);
    picks_ = quota_capacity(open);
    if (options.count) read_count(*options.count, std::ssize(open));
    if (budgeted_) picks_ = std::min(picks_, budget_capacity(open));
  }

  /// A count alone, unchecked.
  explicit Limits(Index count) : budgeted_{false}, picks_{count} {}

  /// The most picks that may follow.
  Index picks() const { return picks_; }
  bool budgeted() const { return budgeted_; }
  double budget() const { return budget_; }
  double cost(Index item) const { return costs_.empty() ? 0 : costs_[item]; }

  /// Whether one pick can rule out another item.
  bool interacting() const { return budgeted_ || !room_.empty(); }

  bool admits(Index item) const {
    return (!budgeted_ || costs_[item] <= budget_) && (room_.empty() || room_[quota_of_[item]] > 0);
  }

  void take(Index item) {
    --picks_;
    budget_ -= cost(item);
    if (!room_.empty()) --room_[quota_of_[item]];
  }

  /// Each limit that is left, as Σ weights · x ≤ room for shares x of these items.
  struct Row {
    std::vector<double> weights;
    double room;
  };
  std::vector<Row> rows(std::span<const Index> items) const {
    std::vector<Row> all{{std::vector<double>(items.size(), 1), static_cast<double>(picks_)}};
    const auto add = [&](double room, const auto& weight) {
      all.push_back({{}, room});
      for (const Index item : items) all.back().weights.push_back(weight(item));
    };
    if (budgeted_) add(budget_, [&](Index item) { return costs_[item]; });
    for (Index quota = 0; quota + 1 < std::ssize(room_); ++quota) {
      add(static_cast<double>(room_[quota]),
          [&](Index item) { return quota_of_[item] == quota ? 1 : 0; });
    }
    return all;
  }

  /// Tries picks against the quotas alone, and leaves the limits as they are.
  class Trial {
   public:
    explicit Trial(const Limits& limits) : quota_of_{limits.quota_of_}, room_{limits.room_} {}
    bool take(Index item) { return room_.empty() || room_[quota_of_[item]]-- > 0; }

   private:
    std::span<const Index> quota_of_;
    std::vector<Index> room_;
  };

 private:
  void read_count(Index count, Index open) {
    if (count < 0 || count > open) {
      reject("count is ", count, ": it must be from 0 to ", open, ", the number of candidates");
    }
    if (count > picks_ && !budgeted_) {
      reject("count is ", count, ", but the quotas leave room for only ", picks_);
    }
    picks_ = std::min(picks_, count);
  }

  void read_budget(double budget, Index size) {
    if (!std::isfinite(budget) || budget < 0) {
      reject("budget is ", budget, ": it must be finite, and 0 or more");
    }
    if ((budgeted_ || !costs_.empty()) && std::ssize(costs_) != size) {
      reject("there are ", costs_.size(), " costs: there must be ", size, ", one for each item");
    }
    for (Index item = 0; item < std::ssize(costs_); ++item) {
      if (std::isfinite(costs_[item]) && costs_[item] > 0) continue;
      reject("the cost of item ", item, " is ", costs_[item], ": it must be finite and positive");
    }
    budget_ = budget * (1 + 1e-12);  // So that 0.1 + 0.2 fits into 0.3.
  }

  /// The items outside all quotas form a last one that never fills.
  void read_quotas(std::span<const Quota> quotas, Index size) {
    if (quotas.empty()) return;
    const Index rest = std::ssize(quotas);
    quota_of_.assign(size, rest);
    for (Index quota = 0; quota < rest; ++quota) {
      const auto& [items, limit] = quotas[quota];
      if (limit < 0) reject("the limit of quota ", quota, " is ", limit, ": it must be 0 or more");
      for (const Index item : items) {
        check_index("a quota's item", item, size);
        if (quota_of_[item] < quota) {
          reject("item ", item, " is in quotas ", quota_of_[item], " and ", quota,
                 ": it can be in only one");
        }
        quota_of_[item] = quota;
      }
      room_.push_back(limit);
    }
    room_.push_back(size);
  }

  Index quota_capacity(std::span<const Index> open) const {
    Trial trial{*this};
    return std::ranges::count_if(open, [&](Index item) { return trial.take(item); });
  }

  Index budget_capacity(std::span<const Index> open) const {
    std::vector<double> costs;
    for (const Index item : open) costs.push_back(costs_[item]);
    std::ranges::sort(costs);
    double left = budget_;
    return std::ranges::count_if(costs, [&](double cost) { return (left -= cost) >= 0; });
  }

  std::span<const double> costs_;
  bool budgeted_;
  double budget_ = 0;
  Index picks_ = 0;
  std::vector<Index> quota_of_;
  std::vector<Index> room_;
};

}  // namespace cbsp::detail
