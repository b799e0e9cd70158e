#pragma once

#include <cbsp/detail/structure/contraction.hpp>
#include <cbsp/detail/structure/cover.hpp>
#include <cbsp/detail/structure/graph_search.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/structure/pattern_of.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/driver_nodes.hpp>
#include <cbsp/types.hpp>

#include <algorithm>
#include <span>
#include <vector>

namespace cbsp {

/// Which columns of B the candidates of a StructuralControllability own.
struct StructureOptions {
  /// The columns of B that each candidate owns. Empty means that each column that is not fixed is
  /// a candidate of its own, in order.
  std::vector<std::vector<Index>> groups{};
  /// Columns of B that are always on, and are no candidates.
  std::vector<Index> fixed{};
};

/// Why a set is not structurally controllable. It is if both are nothing.
struct StructuralFaults {
  std::vector<Index> unreached{};  ///< The states that no input reaches, ascending.
  Index rank_deficit = 0;          ///< The states less the structural rank of [A B].
};

/// What holds for x' = A x + B u with almost all values in place of the entries that are not zero.
/// A set names the candidates whose columns of B are on. Owns the patterns of A and B; const
/// members may be called from several threads, and throw an InputError for a candidate out of
/// range.
class StructuralControllability {
 public:
  /// A and B are any Eigen matrices. A compressed SparseMatrix without stored zeros is read
  /// fastest. Throws an InputError for shapes or options that do not fit, and for an entry that is
  /// not finite.
  template <detail::EigenMatrix State, detail::EigenMatrix Input>
  StructuralControllability(const State& a, const Input& b, const StructureOptions& options = {})
      : inputs_{b.cols(), options.groups, options.fixed} {
    detail::check_shapes(a, b);
    a_ = detail::pattern_of("A", a);
    b_ = detail::pattern_of("B", b);
  }

  /// The number of candidates.
  Index size() const { return inputs_.size(); }
  /// The number of states: the rows of A.
  Index states() const { return a_.columns(); }

  /// Whether the inputs reach every state and [A B] has full structural rank (Lin's theorem).
  bool controllable(std::span<const Index> set) const {
    const detail::Pattern inputs = columns_of(set);
    const std::vector<bool> reached = detail::reach(a_, inputs.rows);
    return std::ranges::find(reached, false) == reached.end() &&
           detail::drive_states(detail::contract(a_, inputs, reached)).unmatched() == 0;
  }

  /// The states that a path leads to from an input, ascending.
  std::vector<Index> reachable(std::span<const Index> set) const {
    return states_where(detail::reach(a_, columns_of(set).rows), true);
  }

  /// The generic dimension of the reachable subspace: the most reachable states that disjoint
  /// cycles and paths from inputs can cover (Hosoe's theorem).
  Index dimension(std::span<const Index> set) const {
    const detail::Pattern inputs = columns_of(set);
    const std::vector<bool> reached = detail::reach(a_, inputs.rows);
    return std::ranges::count(reached, true) -
           detail::uncovered(detail::contract(a_, inputs, reached));
  }

  /// Why the set is not controllable.
  StructuralFaults faults(std::span<const Index> set) const {
    const detail::Pattern inputs = columns_of(set);
    const auto whole = detail::contract(a_, inputs, std::vector<bool>(states(), true));
    return {states_where(detail::reach(a_, inputs.rows), false),
            detail::drive_states(whole).unmatched()};
  }

 private:
  /// The columns of B that are on, each once.
  detail::Pattern columns_of(std::span<const Index> set) const {
    detail::Pattern on;
    const auto turn_on = [&](std::span<const Index> columns) {
      for (const Index column : columns) {
        on.rows.insert(on.rows.end(), b_[column].begin(), b_[column].end());
        on.end_column();
      }
    };
    turn_on(inputs_.fixed());
    std::vector<bool> seen(size());
    for (const Index candidate : set) {
      detail::check_index("candidate", candidate, size());
      if (!seen[candidate]) turn_on(inputs_[candidate]);
      seen[candidate] = true;
    }
    return on;
  }

  static std::vector<Index> states_where(const std::vector<bool>& flags, bool wanted) {
    std::vector<Index> states;
    for (Index state = 0; state < std::ssize(flags); ++state) {
      if (flags[state] == wanted) states.push_back(state);
    }
    return states;
  }

  detail::InputColumns inputs_;
  detail::Pattern a_;
  detail::Pattern b_;
};

}  // namespace cbsp
