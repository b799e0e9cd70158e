#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/window_loop.hpp>
#include <cbsp/water/detail/placement/window_structure.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/vote.hpp>

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail {

/// Each window picks its own set; the strategy makes one of them; each window scores that.
class PlacementRun {
 public:
  PlacementRun(std::span<const Scenario> scenarios, const PlacementOptions& options)
      : options_{options},
        windows_{scenarios, options.objective, options.critical},
        limits_{checked_limits(options, windows_.nodes())},
        joint_{options.strategy == Strategy::joint},
        meter_{options.on_progress},
        kept_(windows_.size()) {
    // A metric takes some 170 bytes for each node and link. Past 350 MB it is built anew instead.
    const auto elements = windows_.nodes() + std::ssize(scenarios[0].network.links);
    keep_ = joint_ || !windows_.linear() || windows_.size() * elements <= 2'000'000;
  }

  Placement run() {
    Placement placement = vote(solve_windows(), windows_.nodes(), options_);
    if (joint_) solve_jointly(placement);
    score(placement, placement.stations);
    add_warnings(placement);
    return placement;
  }

  /// Makes the stations the placement's final set.
  void score(Placement& placement, std::vector<Index> stations) {
    placement.stations = std::move(stations);
    std::vector<std::vector<double>> gains(windows_.size());
    cbsp::detail::parallel_for(windows_.size(), options_.threads, [&](Index i) {
      Kept kept = kept_[i];
      WindowPlacement& window = placement.windows[i];
      if (kept.controllable_at_all || !kept.metric) {
        const QualityModel model = windows_.model(i);
        if (!kept.metric) kept.metric = windows_.gramian(i, model);
        window.final_controllable =
            WindowStructure{windows_, i, model}.controllable(placement.stations);
      }
      gains[i] = gains_in_turn(*kept.metric, options_.objective.existing, placement.stations);
      window.final_value = std::accumulate(gains[i].begin(), gains[i].end(), 0.0);
      meter_.advance(0.15 / static_cast<double>(windows_.size()));
    });
    placement.gains.assign(placement.stations.size(), 0);
    placement.value = placement.cost = 0;
    for (Index i = 0; i < windows_.size(); ++i) {
      for (std::size_t k = 0; k < gains[i].size(); ++k)
        placement.gains[k] += windows_[i].probability * gains[i][k];
    }
    // The same sum in another order may round to just above a bound that it meets.
    for (std::size_t k = 0; k < placement.gains.size(); ++k) {
      if (!options_.costs.empty()) placement.cost += options_.costs[placement.stations[k]];
      placement.value += placement.gains[k];
      placement.upper_bounds[k] = std::max(placement.upper_bounds[k], placement.value);
    }
    placement.upper_bound = std::max(placement.upper_bound, placement.value);
  }

 private:
  struct Kept {
    std::optional<WindowMetric> metric;
    bool controllable_at_all = false;
  };

  std::vector<WindowPlacement> solve_windows() {
    std::vector<WindowPlacement> solved(windows_.size());
    const LoopOptions loop{.wanted = limits_.candidates,
                           .threads = options_.threads,
                           .sharing = joint_ ? windows_.size() : 1,
                           .on_progress = meter_.part(joint_ ? 0.5 : 0.85)};
    for_each_window(windows_, loop, [&](const OpenWindow& open) {
      SearchOptions limits = limits_;
      limits.threads = open.threads;
      WindowPlacement& window = solved[open.index];
      window.window = windows_[open.index];
      window.own = run_search(MetricSum{{open.metric}}, limits,
                              joint_ ? Search::greedy : options_.search, options_);
      if (keep_) kept_[open.index].metric = open.metric;
      if (open.model == nullptr) return;
      WindowStructure structure{windows_, open.index, *open.model};
      window.states = open.model->states();
      window.controllable = structure.verdicts(window.own.items);
      if (options_.structure == Structure::dimension)
        window.dimension = structure.dimension(window.own.items);
      kept_[open.index].controllable_at_all = !open.model->has_stagnant_link();
    });
    return solved;
  }

  void solve_jointly(Placement& placement) {
    std::vector<WindowMetric> terms;
    // A trace's gain is a look-up, far too little to start a thread for.
    WeightedSumOptions sum{.threads =
                               options_.objective.metric == Metric::log_det ? options_.threads : 1};
    for (Index i = 0; i < windows_.size(); ++i) {
      terms.push_back(kept_[i].metric.value());
      sum.weights.push_back(windows_[i].probability);
    }
    SearchOptions limits = limits_;
    limits.on_pick = [&, report = meter_.part(0.35)](const Selection& picks) {
      report(static_cast<double>(picks.items.size()) /
             static_cast<double>(placement.upper_bounds.size()));
      return true;
    };
    const Selection best =
        run_search(MetricSum{std::move(terms), std::move(sum)}, limits, options_.search, options_);
    placement.stations = best.items;
    gave_up_ = best.stopped;
    placement.evaluations += best.evaluations;
    placement.upper_bound = std::min(placement.upper_bound, best.upper_bound.value());
    for (std::size_t k = 0; k < std::min(best.upper_bounds.size(), placement.upper_bounds.size());
         ++k) {
      placement.upper_bounds[k] = std::min(placement.upper_bounds[k], best.upper_bounds[k]);
    }
  }

  void add_warnings(Placement& placement) const {
    placement.warnings = windows_.warnings();
    const auto& solved = placement.windows;
    if (gave_up_ || std::ranges::any_of(solved, [](const auto& w) { return w.own.stopped; })) {
      placement.warnings.push_back(cbsp::detail::message(
          "the exact search gave up at its limit of ", options_.max_evaluations,
          " evaluations, with the best set so far. A higher limit narrows the gap."));
    }
    if (options_.critical.empty()) return;
    if (options_.strategy != Strategy::weighted || !windows_.linear()) {
      placement.warnings.emplace_back(
          "critical hours have no effect: they count only in the weighted strategy, with trace or "
          "log det");
    } else if (std::ranges::none_of(solved, [](const auto& w) { return w.window.critical; })) {
      placement.warnings.emplace_back("critical hours have no effect: no window lies in them");
    }
  }

  const PlacementOptions& options_;
  Windows windows_;
  SearchOptions limits_;
  bool joint_;
  bool keep_ = false;
  bool gave_up_ = false;
  Meter meter_;
  std::vector<Kept> kept_;
};

}  // namespace detail

/// Where to put booster stations: the paper's Algorithm 1 in every window of every scenario, and
/// then one set for them all.
inline Placement place(std::span<const Scenario> scenarios, const PlacementOptions& options) {
  return detail::PlacementRun{scenarios, options}.run();
}

inline Placement place(Network network, Hydraulics hydraulics, const PlacementOptions& options) {
  const Scenario only{.network = std::move(network), .hydraulics = std::move(hydraulics)};
  return place({&only, 1}, options);
}

}  // namespace cbsp::water
