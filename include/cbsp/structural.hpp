#pragma once

#include <cbsp/detail/structure/cover.hpp>
#include <cbsp/detail/structure/graph.hpp>
#include <cbsp/detail/structure/matching.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

namespace cbsp {

/// Where the fewest inputs that make a system structurally controllable must act.
struct DriverNodes {
  /// A state for each input, ascending. There is at least one, unless A is empty.
  std::vector<Index> states{};
  /// The states that some input must touch as well, ascending: one in each strong component that
  /// no edge enters and that holds none of `states`.
  std::vector<Index> further{};
  /// The number of states of A.
  Index state_count = 0;

  /// The pattern of B, as ones: column j drives states[j], and column 0 all of `further` too.
  /// Throws an InputError if the members were edited so that they do not fit.
  Eigen::SparseMatrix<double> input_matrix() const {
    if (state_count < 0) detail::reject("state_count is ", state_count, ": it cannot be negative");
    if (states.empty() && !further.empty()) detail::reject("there is no input for further states");
    std::vector<Eigen::Triplet<double, Index>> ones;
    const auto drive = [&](Index state, Index input) {
      detail::check_index("state", state, state_count);
      ones.emplace_back(state, input, 1.0);
    };
    for (Index input = 0; input < std::ssize(states); ++input) drive(states[input], input);
    for (const Index state : further) drive(state, 0);
    Eigen::SparseMatrix<double> b(state_count, std::ssize(states));
    b.setFromTriplets(ones.begin(), ones.end());
    return b;
  }
};

/// The states that a maximum matching of A leaves unmatched, where A(i, j) is an edge from j to i.
/// Of all such matchings it takes one that needs the fewest further states, so no B at all touches
/// fewer states than the two lists hold. Give it Aᵀ for the fewest sensors.
///
/// A is any Eigen matrix. Throws an InputError if it is not square, or an entry is not finite.
template <detail::EigenMatrix State>
DriverNodes driver_nodes(const State& a) {
  detail::check_shapes(a, a);
  detail::Pattern pattern = detail::pattern_of("A", a);
  const detail::Pattern sources = detail::source_components(pattern);
  DriverNodes drivers{.state_count = pattern.columns()};
  const detail::Assignment matching = detail::match_around_sources(std::move(pattern), sources);
  constexpr detail::Vertex none = detail::Assignment::none;
  for (Index state = 0; state < drivers.state_count; ++state) {
    const detail::Vertex mate = matching.rows()[state].mate;
    if (mate == none || mate >= drivers.state_count) drivers.states.push_back(state);
  }
  for (Index source = 0; source < sources.columns(); ++source) {
    if (matching.columns()[drivers.state_count + source].mate != none) continue;
    drivers.further.push_back(sources[source].front());
  }
  std::ranges::sort(drivers.further);
  // A perfect matching leaves no state, but nothing moves without an input.
  if (drivers.states.empty() && !drivers.further.empty()) {
    drivers.states = {drivers.further.front()};
    drivers.further.erase(drivers.further.begin());
  }
  return drivers;
}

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
