#pragma once

#include <cbsp/detail/distinct.hpp>
#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/model/scenarios.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/placement/search_limits.hpp>
#include <cbsp/water/detail/placement/windows.hpp>
#include <cbsp/water/detail/planning/day_blocks.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/settling.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_plan(const Network& network, const PlanOptions& options) {
  check_aims(options);
  cbsp::detail::thread_count(options.threads);
  if (options.blocks < 1 || 24 % options.blocks != 0) {
    reject(options.blocks, " blocks a day are asked for: it must be 1, 2, 3, 4, 6, 8, 12 or 24");
  }
  if (options.days) check_days(*options.days);
  if (options.duration) check_time("duration", *options.duration, Seconds{1});
  if (options.target && !(*options.target >= 0 && *options.target < 1)) {
    reject("the target is ", 100 * *options.target,
           "% of the demand: it must be from 0 to under 100%");
  }
  const bool searches = options.stations || options.budget || options.target;
  if (options.at.empty() && !searches) {
    reject("a plan needs a number of stations, a budget, a target or your own sites");
  }
  if (!options.at.empty() &&
      (searches || !options.candidates.empty() || !options.excluded.empty() ||
       !options.quotas.empty() || !options.costs.empty())) {
    reject("a plan at your own sites takes no count, target, candidates, costs or quotas");
  }
  std::vector<Index> given = cbsp::detail::distinct(options.existing);
  given.insert(given.end(), options.at.begin(), options.at.end());
  check_stations(network, given);
}

/// At least three days, and up to a week if a pattern of demand takes that long to repeat.
inline Index days_to_judge(const Scenario& scenario, const PlanOptions& options) {
  if (options.days) return *options.days;
  Index days = 3;
  if (options.duration || !scenario.hydraulics.states.empty()) return days;
  const Network& network = scenario.network;
  const double step = std::chrono::duration<double>{network.times.pattern_step} / one_day;
  for (const Node& node : network.nodes) {
    for (const auto& [base, pattern] : node.demands) {
      if (base == 0 || !pattern) continue;
      check_index("a demand's pattern", *pattern, std::ssize(network.patterns));
      const auto factors = static_cast<double>(network.patterns[*pattern].factors.size());
      if (factors > 1) days = std::max(days, static_cast<Index>(std::min(7.0, factors * step)));
    }
  }
  return days;
}

/// The checked input of a plan.
struct PlanInput {
  PlanInput(std::vector<Scenario> given, const PlanOptions& options)
      : scenarios{std::move(given)}, total{total_probability(scenarios)} {
    check_plan(scenarios[0].network, options);
    for (const Scenario& scenario : scenarios) {
      orders.push_back(match_nodes(scenarios[0], scenario));
      days.push_back(days_to_judge(scenario, options));
      settles.push_back(scenario.hydraulics.states.empty() && !options.duration);
    }
    existing = cbsp::detail::distinct(options.existing);
    set_limits(options);
    for (Scenario& scenario : scenarios) {
      align_patterns(scenario.network,
                     DayBlocks{scenario.network.times, options.blocks}.interval());
    }
  }

  /// Gives hydraulics to the scenarios that have none.
  void solve(const PlanOptions& options, const Progress& on_progress) {
    solve_each(scenarios, warnings, options.threads, on_progress,
               [&](const Scenario& scenario, const Progress& own) {
                 if (!scenario.hydraulics.states.empty()) return scenario.hydraulics;
                 const Index judged = days[&scenario - scenarios.data()];
                 if (!options.duration)
                   return solve_settled(scenario.network, {.days = judged, .on_progress = own});
                 return solve_hydraulics(
                     scenario.network,
                     {.duration = options.duration, .every_event = true, .on_progress = own});
               });
  }

  std::vector<Scenario> scenarios;
  double total;                     ///< Of the probabilities.
  std::vector<NodeOrder> orders{};  ///< By scenario.
  std::vector<Index> days{};        ///< By scenario: how many are judged.
  std::vector<bool> settles{};      ///< By scenario: whether it runs until it has settled.
  std::vector<Index> existing{};
  PlacementOptions limits{};  ///< As `place` takes them. The candidates are all open sites.
  std::vector<std::string> warnings{};

 private:
  void set_limits(const PlanOptions& options) {
    limits = {.stations = options.stations,
              .objective = {.existing = existing},
              .candidates = options.at.empty() ? options.candidates : options.at,
              .excluded = options.excluded,
              .costs = options.costs,
              .budget = options.budget,
              .quotas = options.quotas};
    if (options.at.empty()) exclude_sources();
    const Index nodes = std::ssize(orders[0]);
    if (!options.at.empty()) limits.stations = std::ssize(options.at);
    if (options.target) {
      // The count is only a cap, which the candidates and quotas need not leave room for.
      limits.stations = std::min<Index>(1, options.stations.value_or(1));
      SearchOptions room = checked_limits(limits, nodes);
      room.count.reset();
      room.quotas.emplace_back();
      limits.stations = std::min(options.stations.value_or(100),
                                 cbsp::detail::Limits{room, nodes, room.candidates}.picks());
    }
    limits.candidates = checked_limits(limits, nodes).candidates;
  }

  /// EPANET takes one source at a node, so a station there would put out the one that it has.
  void exclude_sources() {
    for (Index site = 0; site < std::ssize(orders[0]); ++site) {
      for (std::size_t s = 0; s < scenarios.size(); ++s) {
        const Node& node = scenarios[s].network.nodes[orders[s][site]];
        if (!node.source || keeps_source(node) || std::ranges::count(existing, site) > 0) continue;
        limits.excluded.push_back(site);
        if (std::ranges::count(limits.candidates, site) == 0) continue;
        add_warnings(warnings, {"candidate " + node.id +
                                " has a source, and is left out. Name it as an existing station to "
                                "set its dose anew."});
      }
    }
  }
};

}  // namespace cbsp::water::detail
