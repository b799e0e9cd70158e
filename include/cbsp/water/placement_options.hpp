#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/search.hpp>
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

/// ForwardGreedy, StochasticGreedy or BranchAndBound. Under the joint strategy it applies to the
/// final set, and the windows' own sets are greedy.
enum class Search { greedy, stochastic, exact };

struct PlacementOptions {
  /// Exactly so many new stations, or at most so many under a budget.
  std::optional<Index> stations{};
  Objective objective{};
  Strategy strategy = Strategy::weighted;

  /// The factors of the weight's terms; see RankedSet. The last needs critical hours.
  std::array<double, 4> mu{1, 1, 1, 1};
  Structure structure = Structure::controllable;
  CriticalHours critical{};

  std::vector<Index> candidates{};  ///< Empty means all nodes.
  std::vector<Index> excluded{};
  std::vector<double> costs{};  ///< Empty, or one for each node.
  std::optional<double> budget{};
  std::vector<Quota> quotas{};

  Search search = Search::greedy;
  std::uint64_t seed = 0;
  Index max_evaluations = 100'000;  ///< For each exact search.

  int threads = 0;  ///< 0 means one for each core. It changes nothing in the result.
  Progress on_progress{};
};

}  // namespace cbsp::water
