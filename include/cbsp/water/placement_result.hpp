#pragma once

#include <cbsp/detail/search/ties.hpp>
#include <cbsp/message.hpp>
#include <cbsp/search.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/weighting.hpp>

#include <cmath>
#include <optional>
#include <vector>

namespace cbsp::water {

/// One window of one scenario. Under coverage, a whole scenario is one window.
struct Window {
  Index scenario = 0;      ///< Its place among the scenarios.
  Seconds time{0};         ///< The elapsed time at its start.
  double probability = 0;  ///< Those of all windows sum to 1.
  bool critical = false;   ///< Whether it lies in the critical hours.
};

/// What a window would choose for itself, and how the final stations do in it.
/// Coverage has no linear model, and so no states and no verdicts.
struct WindowPlacement {
  Window window{};                   ///< Which one it is.
  Index states = 0;                  ///< How many its model has.
  Selection own{};                   ///< The set that it picks for itself.
  std::vector<bool> controllable{};  ///< The structural verdict after each of its own picks.
  std::optional<Index> dimension{};  ///< With its own set, if Structure::dimension was asked for.

  double final_value = 0;           ///< Of the final stations in this window.
  bool final_controllable = false;  ///< Whether they make it structurally controllable.
};

/// The final stations, what they are worth, and how the windows came to them.
struct Placement {
  std::vector<Index> stations{};  ///< Nodes, without the existing stations.
  std::vector<double> gains{};    ///< What each adds to those before it, in the mean over windows.
  double value = 0;               ///< The sum of the gains.
  double cost = 0;                ///< If there are costs.
  /// The share of the demand whose water has passed a station, the existing ones included. A
  /// district's part and a merged vote have none.
  std::optional<double> demand_reached{};

  /// No set within the same limits has a higher value. Infinite unless the metric is submodular.
  double upper_bound = 0;
  std::vector<double> upper_bounds{};  ///< Entry k − 1 is the same for at most k stations.
  /// False if a set has beaten a bound, which only a metric that breaks its promise allows.
  bool bounds_hold = true;

  std::vector<RankedSet> ranking{};        ///< The windows' own sets; their `records` are windows.
  std::vector<ItemShare> shares{};         ///< How often the windows pick each node.
  std::vector<WindowPlacement> windows{};  ///< By scenario, and by time within each.

  Index evaluations = 0;            ///< The exact gains that all searches took.
  std::optional<Message> advice{};  ///< Why the joint strategy may do better, if the vote is weak.
  std::vector<Warning> warnings{};  ///< Why the result may mislead.

  /// Whether the bound proves that no set is better by more than a tie.
  bool optimal() const {
    return bounds_hold && std::abs(upper_bound - value) <= 2 * cbsp::detail::tie_width(value);
  }
};

/// Stations placed district by district, beside those placed on the whole.
struct DistrictPlacement {
  /// By district, each valued on its own model. One without stations has an empty placement.
  std::vector<Placement> parts{};
  /// The whole network's windows and bound, with the districts' stations as the final set.
  Placement combined{};
  /// As many stations, placed without the split.
  Placement whole{};

  /// The share of the value that the split loses. It is negative where the split does better.
  double loss() const { return whole.value > 0 ? 1 - combined.value / whole.value : 0; }
};

}  // namespace cbsp::water
