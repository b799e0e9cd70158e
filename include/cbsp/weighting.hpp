#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <span>
#include <utility>
#include <vector>

namespace cbsp {

/// The set that one operating condition chose.
struct SetRecord {
  std::vector<Index> set{};  ///< Its items, each once.
  double probability = 1;    ///< Relative: the probabilities are scaled to sum to 1.
  double z = 0;              ///< How controllable the set makes this condition, from 0 to 1.
  bool critical = false;     ///< Whether its set earns the fourth term of the weight.
};

/// A set that one record or more chose, with its weight in the vote.
struct RankedSet {
  std::vector<Index> items{};  ///< In the order of the earliest record that chose the set.
  double weight = 0;           ///< The sum of mu[i] · terms[i].
  /// The probability of the records that chose the set; their mean z, by probability; the mean
  /// share of its items; and 1 if a critical record chose it.
  std::array<double, 4> terms{};
  std::vector<Index> records{};  ///< The records that chose it.
};

/// How often an item was chosen.
struct ItemShare {
  Index item = 0;    ///< As the records number it.
  double share = 0;  ///< The probability of the records that hold the item.
};

/// What SetWeighting takes besides the records.
struct WeightingOptions {
  /// The factors of RankedSet::terms. The last has no effect unless a record is critical.
  std::array<double, 4> mu{1, 1, 1, 1};
};

/// One set for many operating conditions, by a vote among the sets that each chose.
/// Weights or shares within 1e-9 of each other, relatively, tie, and what came first wins.
///
///     cbsp::SetWeighting vote{records, {.mu = {1, 0, 1, 0}}};
///     auto stations = vote.best().items;
class SetWeighting {
 public:
  /// Needs a record with a probability above 0. Throws an InputError for that, for a number out
  /// of its range, and for a set that holds an item twice.
  explicit SetWeighting(const std::vector<SetRecord>& records,
                        const WeightingOptions& options = {}) {
    for (const double mu : options.mu) {
      if (!std::isfinite(mu) || mu < 0) detail::reject("mu holds ", mu, ": it must be 0 or more");
    }
    const double total = checked_total(records);
    std::map<std::vector<Index>, Index> place_of_set;
    std::map<Index, Index> place_of_item;
    for (Index r = 0; r < std::ssize(records); ++r) {
      const auto set = place_of_set.try_emplace(sorted_set(records[r], r), ranking_.size());
      if (set.second) ranking_.push_back({.items = records[r].set});
      ranking_[set.first->second].records.push_back(r);
      for (const Index item : records[r].set) {
        const auto place = place_of_item.try_emplace(item, shares_.size());
        if (place.second) shares_.push_back({.item = item});
        shares_[place.first->second].share += records[r].probability / total;
      }
    }
    for (RankedSet& set : ranking_) {
      auto& [chosen, z, share, critical] = set.terms;
      for (const Index r : set.records) {
        chosen += records[r].probability / total;
        z += records[r].probability / total * records[r].z;
        if (records[r].critical) critical = 1;
      }
      if (chosen > 0) z /= chosen;
      for (const Index item : set.items) share += shares_[place_of_item[item]].share;
      if (!set.items.empty()) share /= static_cast<double>(set.items.size());
      for (std::size_t i = 0; i < set.terms.size(); ++i) set.weight += options.mu[i] * set.terms[i];
    }
    detail::rank(ranking_, &RankedSet::weight);
    detail::rank(shares_, &ItemShare::share);
  }

  /// Each distinct set, the heaviest first.
  const std::vector<RankedSet>& ranking() const { return ranking_; }
  /// The first of `ranking()`.
  const RankedSet& best() const { return ranking_.front(); }

  /// Each item that a record holds, the most often chosen first.
  const std::vector<ItemShare>& shares() const { return shares_; }

  /// The `count` most often chosen items. Throws an InputError if there are not so many.
  std::vector<Index> frequent(Index count) const {
    if (count < 0 || count > std::ssize(shares_)) {
      detail::reject("count is ", count, ": it must be from 0 to ", shares_.size(),
                     ", the number of items that the records hold");
    }
    std::vector<Index> items(count);
    for (Index i = 0; i < count; ++i) items[i] = shares_[i].item;
    return items;
  }

 private:
  static double checked_total(std::span<const SetRecord> records) {
    if (records.empty()) detail::reject("there are no records to weigh");
    double total = 0;
    for (Index r = 0; r < std::ssize(records); ++r) {
      const double p = records[r].probability;
      const double z = records[r].z;
      if (!std::isfinite(p) || p < 0) {
        detail::reject("the probability of record ", r, " is ", p, ": it must be 0 or more");
      }
      if (!(z >= 0 && z <= 1))
        detail::reject("z of record ", r, " is ", z, ": it must be from 0 to 1");
      total += p;
    }
    if (total == 0 || !std::isfinite(total)) {
      detail::reject("the probabilities sum to ", total, ": the sum must be finite and positive");
    }
    return total;
  }

  static std::vector<Index> sorted_set(const SetRecord& record, Index r) {
    std::vector<Index> set = record.set;
    std::ranges::sort(set);
    if (!set.empty() && set.front() < 0) {
      detail::reject("record ", r, " holds item ", set.front(), ": items are numbered from 0");
    }
    if (const auto twice = std::ranges::adjacent_find(set); twice != set.end()) {
      detail::reject("record ", r, " holds item ", *twice, " twice");
    }
    return set;
  }

  std::vector<RankedSet> ranking_;
  std::vector<ItemShare> shares_;
};

}  // namespace cbsp
