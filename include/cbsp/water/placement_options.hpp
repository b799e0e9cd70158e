#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/model_options.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/sites.hpp>
#include <cbsp/water/window_metric.hpp>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// Two times of day, from midnight. `until` is not included, and lies before `from` in a range that
/// passes midnight.
struct ClockRange {
  Seconds from{0};   ///< From 0 to 24 h.
  Seconds until{0};  ///< From 0 to 24 h, and other than `from`.
};

/// The windows whose sets earn the fourth term of the weight.
struct CriticalHours {
  std::vector<ClockRange> clock{};  ///< Every window that overlaps one of these.
  bool peak = false;                ///< Every window within 5% of its scenario's highest demand.

  /// Whether it asks for no critical window.
  bool empty() const { return clock.empty() && !peak; }
};

/// What a set of stations is worth.
struct Objective {
  Metric metric = Metric::log_det;  ///< It has no effect if there is a `custom` one.
  ModelOptions model{};             ///< The windows' length, and how each is modelled.
  double epsilon = 1;               ///< Of log det.
  std::vector<Index> existing{};    ///< Stations already built. A value is what a set adds to them.
  double dose = 2;                  ///< Of coverage: what each station adds, in mg/L.
  double floor = 0.2;               ///< Of coverage: what each tap should have, in mg/L.
  WindowMetric custom{};            ///< Your own metric. If given, it takes the place of `metric`.
};

/// The options that solve or fit the hydraulics as the objective needs them.
inline HydraulicsOptions hydraulics_for(const Objective& objective,
                                        std::optional<Seconds> duration = {}) {
  const bool coverage = objective.metric == Metric::coverage && !objective.custom;
  return {.duration = duration,
          .step = objective.model.window,
          .purpose = coverage ? Purpose::dosing : Purpose::windows};
}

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
  SiteLimits limits{};    ///< Where they may go.
  /// How the windows come to one set. Empty means `joint`, or `weighted` if any of the vote's three
  /// options below differs from its default.
  std::optional<Strategy> strategy{};

  /// The factors of the weight's terms; see RankedSet. The last needs critical hours.
  std::array<double, 4> mu{1, 1, 1, 1};
  Structure structure = Structure::controllable;  ///< What the weight's second term measures.
  CriticalHours critical{};                       ///< The windows that earn the weight's last term.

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

/// A part of the network whose stations are placed on its own model.
struct District {
  std::string name{};               ///< For messages and results.
  std::vector<Index> nodes{};       ///< Their places in Network::nodes.
  std::optional<Index> stations{};  ///< If not given, it gets a part of the stations left over.
};

}  // namespace cbsp::water
