#pragma once

#include <cbsp/detail/structure/grouped.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/solver/state.hpp>

#include <concepts>
#include <vector>

namespace cbsp::water::detail::solver {

/// Finds the nodes that reservoirs and tanks reach.
class Reach {
 public:
  explicit Reach(const State& state) : state_{state} {
    const auto each_end = [&](const auto& emit) {
      for (const Branch& branch : state.branches) {
        for (const Index end : {branch.from, branch.to}) emit(end, &branch);
      }
    };
    incident_ = {std::ssize(state.head), each_end};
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
      for (const Branch* branch : incident_[node]) {
        const Index other = branch->from + branch->to - node;
        if (reached_[other] || !passes(*branch, node)) continue;
        reached_[other] = true;
        open.push_back(other);
      }
    }
  }

  bool operator[](Index node) const { return reached_[node]; }

 private:
  const State& state_;
  cbsp::detail::Grouped<const Branch*> incident_;  ///< By node.
  std::vector<bool> reached_;
};

}  // namespace cbsp::water::detail::solver
