#pragma once

#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/critical_hours.hpp>
#include <cbsp/water/objective.hpp>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace cbsp::water {

/// How the windows come to one set.
enum class Strategy {
  weighted,  ///< The windows' own set of the highest weight.
  frequent,  ///< The nodes that the windows pick most often.
  joint      ///< One search on the mean over all windows, so the final set has the guarantee.
};

/// What the second term of a set's weight measures.
enum class Structure {
  controllable,  ///< 1 if the window is structurally controllable, else 0.
  dimension      ///< The generic dimension of the reachable subspace, as a share of the states.
};

/// How a set is found. Under the joint strategy it applies to the final set, and the windows' own
/// sets are greedy.
enum class Search {
  greedy,      ///< By ForwardGreedy.
  stochastic,  ///< By StochasticGreedy.
  exact        ///< By BranchAndBound, which needs a submodular metric.
};

/// What `place` takes. It needs a number of stations, a budget or quotas.
struct PlacementOptions {
  /// Exactly so many new stations, or at most so many under a budget.
  std::optional<Index> stations{};
  Objective objective{};  ///< What the stations are chosen for.
  /// How the windows come to one set. Empty means `joint`, or `weighted` if any of the vote's three
  /// options below differs from its default.
  std::optional<Strategy> strategy{};

  /// The factors of the weight's terms; see RankedSet. The last needs critical hours.
  std::array<double, 4> mu{1, 1, 1, 1};
  Structure structure = Structure::controllable;  ///< What the weight's second term measures.
  CriticalHours critical{};                       ///< The windows that earn the weight's last term.

  std::vector<Index> candidates{};  ///< Empty means all nodes.
  std::vector<Index> excluded{};    ///< Nodes that are never picked.
  std::vector<double> costs{};      ///< Empty, or one for each node.
  std::optional<double> budget{};   ///< The most that the new stations may cost.
  std::vector<Quota> quotas{};      ///< Limits on the stations in groups of nodes.

  Search search = Search::greedy;  ///< How a set is found.
  std::uint64_t seed = 0;          ///< For the stochastic search, and the random sets of `compare`.
  Index max_evaluations = 100'000;  ///< For each exact search.

  int threads = 0;         ///< 0 means one for each core. It changes nothing in the result.
  Progress on_progress{};  ///< Hears what share is done.

  /// The `strategy`, or the one that an empty one stands for.
  Strategy strategy_in_force() const {
    const PlacementOptions usual;
    const bool votes = mu != usual.mu || structure != usual.structure || !critical.empty();
    return strategy.value_or(votes ? Strategy::weighted : Strategy::joint);
  }
};

}  // namespace cbsp::water
