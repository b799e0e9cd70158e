#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/solver/state.hpp>

#include <concepts>
#include <numeric>
#include <vector>

namespace cbsp::water::detail::solver {

/// Finds the nodes that reservoirs and tanks reach.
class Reach {
 public:
  explicit Reach(const State& state)
      : state_{state}, first_(state.head.size() + 1), incident_(2 * state.branches.size()) {
    for (const Branch& branch : state.branches) {
      for (const Index end : {branch.from, branch.to}) ++first_[end];
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    for (const Branch& branch : state.branches) {
      for (const Index end : {branch.from, branch.to}) incident_[--first_[end]] = &branch;
    }
  }

  void clear() { reached_.assign(state_.head.size(), false); }

  /// `passes(branch, node)` tells whether a branch can be entered at that end.
  template <std::predicate<const Branch&, Index> Passes>
  void from_sources(const Passes& passes) {
    clear();
    for (const Store& store : state_.stores) extend(store.node, passes);
  }

  template <std::predicate<const Branch&, Index> Passes>
  void extend(Index start, const Passes& passes) {
    reached_[start] = true;
    for (std::vector<Index> open{start}; !open.empty();) {
      const Index node = open.back();
      open.pop_back();
      for (Index i = first_[node]; i < first_[node + 1]; ++i) {
        const Branch& branch = *incident_[i];
        const Index other = branch.from + branch.to - node;
        if (reached_[other] || !passes(branch, node)) continue;
        reached_[other] = true;
        open.push_back(other);
      }
    }
  }

  bool operator[](Index node) const { return reached_[node]; }

 private:
  const State& state_;
  std::vector<Index> first_;
  std::vector<const Branch*> incident_;
  std::vector<bool> reached_;
};

}  // namespace cbsp::water::detail::solver
