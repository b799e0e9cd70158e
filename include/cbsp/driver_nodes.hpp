#pragma once

#include <cbsp/detail/structure/assignment.hpp>
#include <cbsp/detail/structure/drivers.hpp>
#include <cbsp/detail/structure/pattern.hpp>
#include <cbsp/detail/structure/pattern_of.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/detail/system.hpp>
#include <cbsp/types.hpp>

#include <Eigen/SparseCore>

#include <algorithm>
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

}  // namespace cbsp
