#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/critical_hours.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/placement/window_metric.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/objective.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/quality_model.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline NodeOrder match_nodes(const Scenario& first, const Scenario& other) {
  std::vector<Index> order(first.network.nodes.size());
  std::iota(order.begin(), order.end(), Index{0});
  const auto match = [&](const Scenario& from, const Scenario& to) {
    const NodeLookup lookup{to.network};
    order.clear();
    for (const Node& node : from.network.nodes) {
      const auto found = lookup.find(node.id);
      if (!found) {
        cbsp::detail::reject("scenario \"", from.name, "\" has node \"", node.id, "\", but \"",
                             to.name, "\" has not. All scenarios must have the same nodes.");
      }
      order.push_back(*found);
    }
  };
  if (&first != &other) {
    match(other, first);
    match(first, other);
  }
  return std::make_shared<const std::vector<Index>>(std::move(order));
}

/// The state at each window's start.
inline std::vector<const HydraulicState*> window_starts(const Scenario& scenario, Seconds window) {
  const std::vector<HydraulicState>& states = scenario.hydraulics.states;
  if (states.size() < 2) cbsp::detail::reject("the hydraulics hold no window: the duration is 0");
  std::vector<const HydraulicState*> starts;
  for (Seconds time{0}; time < states.back().time; time += window) {
    const auto state = std::ranges::lower_bound(states, time, {}, &HydraulicState::time);
    if (state == states.end() || state->time != time) {
      cbsp::detail::reject("the hydraulics have no state at ", time.count(),
                           " s, where a window starts. Solve them with a step of ", window.count(),
                           " s.");
    }
    starts.push_back(&*state);
  }
  return starts;
}

/// All windows of all scenarios, and the model and metric of each. It refers to the scenarios.
/// Const members may be called from several threads.
class Windows {
 public:
  Windows(std::span<const Scenario> scenarios, Objective objective, const CriticalHours& hours = {})
      : scenarios_{scenarios}, objective_{std::move(objective)} {
    horizon_of(objective_.model);
    if (!linear() && !objective_.model.district.empty()) {
      cbsp::detail::reject(
          "coverage follows chlorine through the whole network, so it cannot be "
          "split into districts. Give each district a quota instead.");
    }
    const double total = total_probability(scenarios);
    for (Index index = 0; index < std::ssize(scenarios); ++index) {
      const Scenario& scenario = scenarios[index];
      orders_.push_back(match_nodes(scenarios[0], scenario));
      auto starts = window_starts(scenario, objective_.model.window);
      const auto critical =
          critical_windows(scenario.network, starts, objective_.model.window, hours);
      if (!linear()) starts.resize(1);
      const double probability = scenario.probability / total / static_cast<double>(starts.size());
      for (std::size_t k = 0; k < starts.size(); ++k) {
        windows_.push_back({index, starts[k]->time, probability, linear() && critical[k]});
        states_.push_back(starts[k]);
      }
    }
  }

  Index size() const { return std::ssize(windows_); }
  Index nodes() const { return std::ssize(*orders_[0]); }
  const Window& operator[](Index window) const { return windows_[window]; }
  const Objective& objective() const { return objective_; }

  /// Whether the metric is a Gramian's, on a linear model of each window.
  bool linear() const { return objective_.metric != Metric::coverage; }

  /// The nodes by the numbers of the window's own scenario.
  std::vector<Index> own_numbers(Index window, std::span<const Index> nodes) const {
    return reordered(orders_[windows_[window].scenario], nodes);
  }

  QualityModel model(Index window) const {
    ModelOptions options = objective_.model;
    options.district = own_numbers(window, options.district);
    return {scenarios_[windows_[window].scenario].network, *states_[window], options};
  }

  /// `sharing` is the number of metrics that are searched at once, and so share the memory.
  WindowMetric gramian(Index window, const QualityModel& model, Index sharing = 1) const {
    const GramianOptions options{.horizon = model.horizon(),
                                 .epsilon = objective_.epsilon,
                                 .fixed = model.inflow_columns(),
                                 .cache_bytes = (Index{2} << 30) / std::max<Index>(4, sharing)};
    const NodeOrder& order = orders_[windows_[window].scenario];
    if (objective_.metric == Metric::trace)
      return {TraceGramian<>{model.short_a(), model.short_b(), options}, order};
    return {LogDetGramian<>{model.short_a(), model.short_b(), options}, order};
  }

  /// Only the `wanted` nodes can then be in a set.
  WindowMetric coverage(Index window, std::span<const Index> wanted, int threads,
                        Progress on_progress) const {
    const Scenario& scenario = scenarios_[windows_[window].scenario];
    return {Coverage{scenario.network,
                     scenario.hydraulics,
                     {.quality_step = objective_.model.quality_step,
                      .dose = objective_.dose,
                      .floor = objective_.floor,
                      .candidates = own_numbers(window, wanted),
                      .existing = own_numbers(window, objective_.existing),
                      .threads = threads,
                      .on_progress = std::move(on_progress)}},
            orders_[windows_[window].scenario]};
  }

  /// What the model simplifies, once each.
  std::vector<std::string> warnings() const {
    std::vector<std::string> all;
    for (const Scenario& scenario : scenarios_) {
      for (std::string& warning : linearisation_warnings(scenario.network)) {
        if (std::ranges::find(all, warning) == all.end()) all.push_back(std::move(warning));
      }
    }
    return all;
  }

 private:
  static double total_probability(std::span<const Scenario> scenarios) {
    if (scenarios.empty()) cbsp::detail::reject("there are no scenarios");
    double total = 0;
    for (const Scenario& scenario : scenarios) {
      total += scenario.probability;
      if (scenario.probability >= 0 && std::isfinite(total)) continue;
      cbsp::detail::reject("the probability of scenario \"", scenario.name, "\" is ",
                           scenario.probability, ": it must be finite, and 0 or more");
    }
    if (total == 0) cbsp::detail::reject("the probability of every scenario is 0");
    return total;
  }

  std::span<const Scenario> scenarios_;
  Objective objective_;
  std::vector<NodeOrder> orders_;
  std::vector<Window> windows_;
  std::vector<const HydraulicState*> states_;
};

}  // namespace cbsp::water::detail
