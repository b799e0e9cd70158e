#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Each window picks its own set; the strategy makes one of them; each window scores that.
/// It refers to its arguments.
class PlacementRun {
 public:
  PlacementRun(std::span<const Scenario> scenarios, const PlacementOptions& options)
      : options_{options},
        windows_{scenarios, options.objective, options.threads, options.critical},
        limits_{checked_limits(options, windows_.nodes())},
        joint_{options.strategy_in_force() == Strategy::joint},
        meter_{options.on_progress},
        metrics_(windows_.size()),
        controllable_at_all_(windows_.size()) {
    check_search(options.search, windows_.promises());
    // A built-in metric takes some 170 bytes for each node and link, and a custom one with its
    // model may take twenty times that. Past 350 MB, each is built anew for the scoring.
    const Index room = options.objective.custom ? 100'000 : 2'000'000;
    const auto elements = windows_.nodes() + std::ssize(scenarios[0].network.links);
    keep_ = joint_ || !windows_.linear() || windows_.size() * elements <= room;
  }

  Placement run() {
    Placement placement = hold_vote(solve_windows(), windows_.nodes(), options_);
    add_warnings(placement.warnings, windows_.warnings());
    const bool gave_up = joint_ && solve_jointly(placement);
    score(placement);
    warn_of_options(placement, gave_up);
    return placement;
  }

  /// Fills in what the placement's stations are worth, after `run`.
  void score(Placement& placement) {
    std::vector<std::vector<double>> gains(windows_.size());
    parallel_for(windows_.size(), windows_.threads(), [&](Index i) {
      gains[i] = score_window(i, placement.stations, placement.windows[i]);
      meter_.advance(0.15 / static_cast<double>(windows_.size()));
    });
    placement.gains.assign(placement.stations.size(), 0);
    for (Index i = 0; i < windows_.size(); ++i) {
      for (std::size_t k = 0; k < gains[i].size(); ++k)
        placement.gains[k] += windows_[i].probability * gains[i][k];
    }
    placement.value = std::accumulate(placement.gains.begin(), placement.gains.end(), 0.0);
    if (placement.upper_bounds.size() < placement.gains.size())
      placement.upper_bounds.resize(placement.gains.size(), placement.upper_bound);
    settle_bounds(placement);
    placement.advice = vote_advice(placement, options_.strategy_in_force());
  }

 private:
  std::vector<WindowPlacement> solve_windows() {
    std::vector<WindowPlacement> solved(windows_.size());
    const auto solve = [&](const OpenWindow& open) {
      solved[open.index] = solve_window(windows_, open, limits_,
                                        joint_ ? Search::greedy : options_.search, options_);
      if (keep_) metrics_[open.index] = open.metric;
      controllable_at_all_[open.index] =
          open.model == nullptr || open.model->has_stagnant_link() ? 0 : 1;
    };
    windows_.for_each(limits_.candidates, joint_ ? windows_.size() : 1,
                      meter_.part(joint_ ? 0.5 : 0.85), solve);
    return solved;
  }

  /// Returns whether an exact search gave up.
  bool solve_jointly(Placement& placement) {
    // A gain of trace or coverage is far too little work to start a thread for.
    const bool dear = windows_.linear() && !windows_.promises().additive;
    WeightedSumOptions sum{.threads = dear ? windows_.threads() : 1};
    std::vector<NodeMetric> terms;
    for (Index i = 0; i < windows_.size(); ++i) {
      terms.push_back(metrics_[i].frugal());
      sum.weights.push_back(windows_[i].probability);
    }
    const Progress report = meter_.part(0.35);
    const Index most_picks =
        cbsp::detail::Limits{limits_, windows_.nodes(), limits_.candidates}.picks();
    std::size_t picked = 0;
    SearchOptions limits = limits_;
    limits.on_pick = [&](const Selection& picks) {
      picked = std::max(picked, picks.items.size());  // Under a budget there are two passes.
      report(static_cast<double>(picked) / static_cast<double>(most_picks));
      return true;
    };
    const Selection best =
        run_search(MetricSum{std::move(terms), std::move(sum)}, windows_.promises(),
                   std::move(limits), options_.search, options_);
    report(1);
    set_stations(placement, best.items, options_.limits.costs);
    placement.evaluations += best.evaluations;
    take_warnings(placement, best.warnings);
    placement.upper_bound =
        std::min(placement.upper_bound, best.upper_bound.value_or(placement.upper_bound));
    for (std::size_t k = 0; k < std::min(best.upper_bounds.size(), placement.upper_bounds.size());
         ++k) {
      placement.upper_bounds[k] = std::min(placement.upper_bounds[k], best.upper_bounds[k]);
    }
    return best.stopped;
  }

  /// Gives the stations' gains in one window, and stores their value and verdict there.
  std::vector<double> score_window(Index i, std::span<const Index> stations,
                                   WindowPlacement& window) const {
    std::vector<double> gains;
    const auto judge = [&](const QualityModel& model) {
      window.final_controllable = WindowStructure{windows_, i, model}.controllable(stations);
    };
    if (keep_) {
      gains = gains_in_turn(metrics_[i], options_.objective.existing, stations);
      if (controllable_at_all_[i] != 0) judge(windows_.model(i));
    } else {
      windows_.open(i, {}, 1, {}, [&](const OpenWindow& open) {
        gains = gains_in_turn(open.metric, options_.objective.existing, stations);
        judge(*open.model);
      });
    }
    window.final_value = std::accumulate(gains.begin(), gains.end(), 0.0);
    return gains;
  }

  void warn_of_options(Placement& placement, bool gave_up) const {
    bool critical = false;
    for (const WindowPlacement& window : placement.windows) {
      gave_up = gave_up || window.own.stopped;
      critical = critical || window.window.critical;
    }
    if (gave_up) {
      placement.warnings.push_back(
          {"exact_search_gave_up",
           {"the exact search gave up at its limit of ", options_.max_evaluations,
            " evaluations, with the best set so far. A higher limit narrows the gap."}});
    }
    if (options_.critical.empty()) return;
    if (options_.strategy_in_force() != Strategy::weighted || !windows_.linear()) {
      placement.warnings.push_back({"critical_hours_unused",
                                    {"critical hours have no effect: they count only in the "
                                     "weighted strategy, with trace or log det"}});
    } else if (!critical) {
      placement.warnings.push_back(
          {"critical_hours_empty", {"critical hours have no effect: no window lies in them"}});
    }
  }

  const PlacementOptions& options_;
  Windows windows_;
  SearchOptions limits_;
  bool joint_;
  bool keep_ = false;  ///< Whether `metrics_` holds each window's metric.
  Meter meter_;
  std::vector<NodeMetric> metrics_;
  /// By window, 0 if no set can make it structurally controllable, which saves building its model
  /// again. Threads cannot share a vector<bool>.
  std::vector<char> controllable_at_all_;
};

}  // namespace cbsp::water::detail
