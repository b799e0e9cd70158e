#pragma once

/// \file
/// The windows of a placement: which are critical, and the model and the metric of each.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/gramian.hpp>
#include <cbsp/structural.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/quality_model.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/window_metric.hpp>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Whether a window shares any time of day with the range. `start` counts from a midnight.
inline bool overlaps(const ClockRange& range, Seconds start, Seconds length) {
  if (std::min(range.from, range.until) < Seconds{0} ||
      std::max(range.from, range.until) > one_day || range.from == range.until) {
    reject("the critical hours run from ", range.from.count(), " s to ", range.until.count(),
           " s: these must be two different times of day");
  }
  const Seconds span = range.until - range.from + (range.until < range.from ? one_day : Seconds{0});
  const Seconds into = (start % one_day - range.from + one_day) % one_day;
  // The window starts within the range, or lasts until the range next starts.
  return into < span || (span > Seconds{0} && into + length > one_day);
}

inline double consumption(const Network& network, const HydraulicState& state) {
  check_values("demand", state.demand, network.nodes, state.time);
  double total = 0;
  for (std::size_t i = 0; i < network.nodes.size(); ++i) {
    if (network.nodes[i].kind == NodeKind::junction) total += std::max(0.0, state.demand[i]);
  }
  return total;
}

/// Which of the windows that start at these states are critical.
inline std::vector<bool> critical_windows(const Network& network,
                                          const std::vector<const HydraulicState*>& starts,
                                          Seconds window, const CriticalHours& hours) {
  if (!hours.clock.empty()) check_time("start clock time", network.times.start_clock);
  double highest = 0;
  for (const auto* state : starts) {
    if (hours.peak) highest = std::max(highest, consumption(network, *state));
  }
  std::vector<bool> critical;
  for (const auto* state : starts) {
    const auto within = [&](const ClockRange& range) {
      return overlaps(range, network.times.start_clock + state->time, window);
    };
    critical.push_back(std::ranges::any_of(hours.clock, within) ||
                       (hours.peak && consumption(network, *state) >= 0.95 * highest));
  }
  return critical;
}

/// The first-order rates at which the reactants of a run without stations take chlorine.
class WindowRates {
 public:
  WindowRates(const Network& network, const Hydraulics& hydraulics) {
    const JudgedRun run{network, hydraulics, repeated_step(network, hydraulics.states.back().time)};
    hourly_ = run.run(network, {.linearises = true}, [](const Block<double>&) {}).linear.exchanges;
  }

  /// The network with those of the hour as its bulk decay, in place of its reactants.
  Network linearised(Network network, Seconds time) const {
    auto rates = (*hourly_)[time / std::chrono::hours{1}].begin();
    const auto next = [&] {
      const Exchange& own = *rates++;
      return own[to_fast] + own[to_slow];
    };
    apply_chemistry(network, {.bulk_decay = 0});
    for (Link& link : network.links) link.bulk_decay = next();
    for (Node& node : network.nodes) {
      if (node.kind == NodeKind::tank) node.tank.bulk_decay = next();
    }
    return network;
  }

 private:
  std::shared_ptr<const Exchanges> hourly_;
};

/// The state at each window's start.
inline std::vector<const HydraulicState*> window_starts(const Scenario& scenario, Seconds window) {
  const std::vector<HydraulicState>& states = scenario.hydraulics.states;
  check_period(scenario.hydraulics);
  std::vector<const HydraulicState*> starts;
  for (Seconds time{0}; time < states.back().time; time += window) {
    const auto state = std::ranges::lower_bound(states, time, {}, &HydraulicState::time);
    if (state->time != time) {
      reject("the hydraulics have no state at ", time.count(),
             " s, where a window starts. Solve them with a step of ", window.count(), " s.");
    }
    starts.push_back(&*state);
  }
  return starts;
}

/// A window made ready for a search.
struct OpenWindow {
  Index index;
  const QualityModel* model;  ///< Null under coverage.
  const NodeMetric& metric;
  int threads;  ///< For the work within this window.
};

/// All windows of all scenarios, and the model and metric of each. It refers to the scenarios and
/// the objective, and its metrics refer to it. Const members may be called from several threads.
class Windows {
 public:
  Windows(std::span<const Scenario> scenarios, const Objective& objective, int threads,
          const CriticalHours& hours = {})
      : scenarios_{scenarios},
        objective_{objective},
        metric_{objective.custom ? objective.custom : built_in_metric()},
        threads_{std::min(thread_count(threads), promises().thread_safe ? 1 << 16 : 1)},
        warnings_(scenarios.size()) {
    horizon_of(objective.model);
    if (!linear() && !objective.model.district.empty()) {
      reject(
          "coverage follows chlorine through the whole network, so it cannot be split into "
          "districts. Give each district a quota instead.");
    }
    const double total = total_probability(scenarios);
    for (Index index = 0; index < std::ssize(scenarios); ++index) {
      const Scenario& scenario = scenarios[index];
      orders_.push_back(match_nodes(scenarios[0], scenario));
      auto starts = window_starts(scenario, objective.model.window);
      const auto critical =
          critical_windows(scenario.network, starts, objective.model.window, hours);
      if (!linear()) starts.resize(1);
      const double probability = scenario.probability / total / static_cast<double>(starts.size());
      for (std::size_t k = 0; k < starts.size(); ++k) {
        windows_.push_back({index, starts[k]->time, probability, linear() && critical[k]});
        states_.push_back(starts[k]);
      }
      warnings_[index] = linearisation_warnings(scenario.network);
      rates_.push_back(linear() && scenario.network.quality.reactants
                           ? std::optional{WindowRates{scenario.network, scenario.hydraulics}}
                           : std::nullopt);
    }
  }
  Windows(const Windows&) = delete;
  Windows& operator=(const Windows&) = delete;

  Index size() const { return std::ssize(windows_); }
  Index nodes() const { return std::ssize(orders_[0]); }
  const Window& operator[](Index window) const { return windows_[window]; }
  const Objective& objective() const { return objective_; }
  const Promises& promises() const { return metric_.promises_; }

  /// As many as were asked for, or 1 if the metric is not thread safe.
  int threads() const { return threads_; }

  /// Whether each window has a linear model. Under coverage a whole scenario is one window.
  bool linear() const { return hydraulics_for(objective_).purpose == Purpose::windows; }

  /// That of the window's scenario.
  const NodeOrder& order(Index window) const { return orders_[windows_[window].scenario]; }

  QualityModel model(Index window) const {
    ModelOptions options = objective_.model;
    options.district = reordered(order(window), options.district);
    const Network& network = scenarios_[windows_[window].scenario].network;
    if (const std::optional<WindowRates>& rates = rates_[windows_[window].scenario])
      return {rates->linearised(network, windows_[window].time), *states_[window], options};
    return {network, *states_[window], options};
  }

  /// `sharing` is the number of metrics that share the memory for searches.
  GramianOptions gramian_options(const QualityModel& model, Index sharing) const {
    return {.horizon = model.horizon(),
            .epsilon = objective_.epsilon,
            .fixed = model.inflow_columns(),
            .cache_bytes = (Index{2} << 30) / std::max<Index>(4, sharing)};
  }

  /// Builds a window's model and metric, for `visit`. Only the `wanted` nodes may then be in sets,
  /// or all if it is empty.
  template <std::invocable<const OpenWindow&> Visit>
  void open(Index window, std::span<const Index> wanted, Index sharing, const Progress& on_progress,
            const Visit& visit) const {
    const auto seen = view(window, wanted, sharing, on_progress);
    visit(OpenWindow{window, seen->model_.get(), metric(seen), across() ? 1 : threads_});
    if (on_progress) on_progress(1);
  }

  /// Opens every window.
  template <std::invocable<const OpenWindow&> Visit>
  void for_each(std::span<const Index> wanted, Index sharing, const Progress& on_progress,
                const Visit& visit) const {
    Meter meter{on_progress};
    parallel_for(size(), across() ? threads_ : 1, [&](Index window) {
      open(window, wanted, sharing, meter.part(1 / static_cast<double>(size())), visit);
    });
  }

  /// Why the values of the windows opened so far may mislead, once each.
  std::vector<Warning> warnings() const {
    std::vector<Warning> all;
    for (const std::vector<Warning>& own : warnings_) add_warnings(all, own);
    return all;
  }

 private:
  /// Whether the threads go across the windows, and not into each. Coverage has its own threads,
  /// and takes too much memory to run twice at once.
  bool across() const { return linear() && size() > 1; }

  template <SetFunction Gramian>
  static Gramian gramian(const WindowView& window) {
    return {window.model().short_a(), window.model().short_b(), window.gramian_options()};
  }

  Coverage coverage(const WindowView& window) const {
    const NodeOrder& order = orders_[window.scenario()];
    CoverageOptions options{.quality_step = objective_.model.quality_step,
                            .dose = objective_.dose,
                            .floor = objective_.floor,
                            .threads = threads_,
                            .on_progress = window.on_progress_};
    options.candidates = reordered(order, window.wanted_);
    options.existing = reordered(order, objective_.existing);
    Coverage f{window.network(), scenarios_[window.scenario()].hydraulics, options};
    warnings_[window.scenario()] = f.warnings();
    return f;
  }

  WindowMetric built_in_metric() const {
    if (objective_.metric == Metric::trace) return gramian<TraceGramian<>>;
    if (objective_.metric != Metric::coverage) return gramian<LogDetGramian<>>;
    return [this](const WindowView& window) { return coverage(window); };
  }

  std::shared_ptr<const WindowView> view(Index window, std::span<const Index> wanted, Index sharing,
                                         const Progress& on_progress) const {
    WindowView seen;
    seen.scenario_ = windows_[window].scenario;
    seen.network_ = &scenarios_[seen.scenario_].network;
    seen.flows_ = states_[window];
    seen.wanted_ = wanted;
    seen.on_progress_ = on_progress;
    if (linear()) {
      seen.model_ = std::make_shared<const QualityModel>(model(window));
      seen.gramian_ = gramian_options(*seen.model_, sharing);
    }
    return std::make_shared<const WindowView>(std::move(seen));
  }

  NodeMetric metric(const std::shared_ptr<const WindowView>& window) const {
    // The built-in metrics copy what they need, so their models need not take up memory.
    auto f = metric_.make_(*window, objective_.custom ? window : nullptr);
    if (f->size() != nodes()) {
      reject("the metric has ", f->size(), " candidates, but it needs one for each of the ",
             nodes(), " nodes. For a Gramian, start from the window's gramian_options().");
    }
    return {std::move(f), orders_[window->scenario()]};
  }

  std::span<const Scenario> scenarios_;
  const Objective& objective_;
  WindowMetric metric_;
  int threads_;
  std::vector<NodeOrder> orders_;
  std::vector<std::optional<WindowRates>> rates_;  ///< By scenario, for those with reactants.
  std::vector<Window> windows_;
  std::vector<const HydraulicState*> states_;
  /// By scenario. Coverage replaces them with its own, as it has no linear model.
  mutable std::vector<std::vector<Warning>> warnings_;
};

/// The structural tests of one window, always with the existing stations. It refers to its
/// arguments, and builds the pattern only when an answer needs it.
class WindowStructure {
 public:
  WindowStructure(const Windows& windows, Index window, const QualityModel& model)
      : windows_{&windows}, window_{window}, model_{&model} {}

  bool controllable(std::span<const Index> stations) {
    return !model_->has_stagnant_link() && pattern().controllable(inputs(stations));
  }

  /// The verdict after each pick. A further station never loses it, so bisection finds the first.
  std::vector<bool> verdicts(std::span<const Index> picks) {
    std::vector<bool> after(picks.size(), false);
    if (picks.empty() || !controllable(picks)) return after;
    const auto first = std::ranges::partition_point(
        picks, [&](const Index& pick) { return !controllable({picks.data(), &pick + 1}); });
    std::fill(after.begin() + (first - picks.begin()), after.end(), true);
    return after;
  }

  Index dimension(std::span<const Index> stations) { return pattern().dimension(inputs(stations)); }

 private:
  const StructuralControllability& pattern() {
    if (!pattern_) {
      pattern_.emplace(model_->structure_a(), model_->structure_b(),
                       StructureOptions{.fixed = model_->inflow_columns()});
    }
    return *pattern_;
  }

  std::vector<Index> inputs(std::span<const Index> stations) const {
    std::vector<Index> all = windows_->objective().existing;
    all.insert(all.end(), stations.begin(), stations.end());
    return reordered(windows_->order(window_), all);
  }

  const Windows* windows_;
  Index window_;
  const QualityModel* model_;
  std::optional<StructuralControllability> pattern_;
};

/// What a window would choose for itself by that `search`, and its structural verdicts.
inline WindowPlacement solve_window(const Windows& windows, const OpenWindow& open,
                                    SearchOptions limits, Search search,
                                    const PlacementOptions& options) {
  limits.threads = open.threads;
  WindowPlacement solved{.window = windows[open.index],
                         .own = run_search(MetricSum{{open.metric}}, windows.promises(),
                                           std::move(limits), search, options)};
  if (open.model == nullptr) return solved;
  WindowStructure structure{windows, open.index, *open.model};
  solved.states = open.model->states();
  solved.controllable = structure.verdicts(solved.own.items);
  if (options.structure == Structure::dimension)
    solved.dimension = structure.dimension(solved.own.items);
  return solved;
}

}  // namespace cbsp::water::detail
