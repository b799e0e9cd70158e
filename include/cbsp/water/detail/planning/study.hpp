#pragma once

/// \file
/// The input of a plan: its checks, its limits and its flows.

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/reactions.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/responses.hpp>
#include <cbsp/water/detail/transport/settling.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/detail/transport/trends.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/sites.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The day cut into equal blocks from midnight, as the elapsed time of a network sees them.
class DayBlocks {
 public:
  DayBlocks(const Times& times, Index count)
      : count_{count}, clock_{times.start_clock % one_day}, interval_{times.pattern_step} {
    check_time("start clock time", times.start_clock);
    if (count > 1) interval_ = Seconds{std::gcd(length().count(), clock_.count())};
  }

  Index count() const { return count_; }

  /// Each block starts at a multiple of this.
  Seconds interval() const { return interval_; }

  /// The doses change only at multiples of this.
  Seconds changes() const { return count_ > 1 ? interval_ : one_day; }

  /// The block that an elapsed time lies in.
  Index at(Seconds time) const { return (time + clock_) % one_day / length(); }

  UnitDose dose(Index node, Index block) const {
    return {node, block * length() - clock_, (block + 1) * length() - clock_, one_day};
  }

  /// The doses by interval, for as long as it takes them to repeat.
  StationSchedule schedule(const StationSetting& setting) const {
    const Seconds period = count_ > 1 ? one_day : interval_;
    StationSchedule schedule{setting.node};
    for (Seconds time{0}; time < period; time += interval_) {
      schedule.doses.push_back(setting.doses[at(time)]);
    }
    return schedule;
  }

 private:
  Seconds length() const { return one_day / count_; }

  Index count_;
  Seconds clock_;
  Seconds interval_;
};

inline void check_plan(const Network& network, const PlanOptions& options) {
  check_aims(options);
  thread_count(options.threads);
  if (options.blocks < 1 || 24 % options.blocks != 0) {
    reject(options.blocks, " blocks a day are asked for: it must be 1, 2, 3, 4, 6, 8, 12 or 24");
  }
  if (options.days) check_days(*options.days);
  if (options.duration.value_or(file_duration) != file_duration)
    check_time("duration", *options.duration, Seconds{1});
  if (options.target && !(*options.target >= 0 && *options.target < 1)) {
    reject("the target is ", 100 * *options.target,
           "% of the demand: it must be from 0 to under 100%");
  }
  if (!(options.decay_margin >= 0 && options.decay_margin < 1)) {
    reject("the decay margin is ", 100 * options.decay_margin,
           "%: it must be from 0 to under 100%");
  }
  const SiteLimits& limits = options.limits;
  const bool searches = options.stations || limits.budget || options.target;
  if (options.at.empty() && !searches) {
    reject("a plan needs a number of stations, a budget, a target or your own sites");
  }
  if (!options.at.empty() && (searches || !limits.candidates.empty() || !limits.excluded.empty() ||
                              !limits.quotas.empty() || !limits.costs.empty())) {
    reject("a plan at your own sites takes no count, target, candidates, costs or quotas");
  }
  std::vector<Index> given = distinct(options.existing);
  given.insert(given.end(), options.at.begin(), options.at.end());
  check_stations(network, given);
}

/// The checked input of a plan.
struct PlanInput {
  PlanInput(std::vector<Scenario> given, const PlanOptions& options)
      : scenarios{std::move(given)},
        total{total_probability(scenarios)},
        settlings(scenarios.size()) {
    check_plan(scenarios[0].network, options);
    for (Index s = 0; s < std::ssize(scenarios); ++s) {
      check_thm_limit(scenarios[s].network, options.thm_limit);
      orders.push_back(match_nodes(scenarios[0], scenarios[s]));
      within_scenario(scenarios, s, [&] { require_chlorine(scenarios[s].network); });
    }
    existing = distinct(options.existing);
    set_limits(options);
    if (options.rivals) find_sources(scenarios[0].network);
    for (Scenario& scenario : scenarios) {
      align_patterns(scenario.network,
                     DayBlocks{scenario.network.times, options.blocks}.interval());
    }
  }

  /// Gives hydraulics to the scenarios that have none. Of a given duration, three days are judged.
  void solve(const PlanOptions& options, const Progress& on_progress) {
    const auto flows_of = [&](Index s, const Progress& own) {
      Scenario& scenario = scenarios[s];
      Hydraulics flows = std::move(scenario.hydraulics);
      if (flows.states.empty() && options.duration) {
        flows = solve_hydraulics(
            scenario.network,
            {.duration = options.duration, .purpose = Purpose::dosing, .on_progress = own});
      } else if (flows.states.empty()) {
        const SettlingGoal goal{.aim = {.band = options.band, .thm_limit = options.thm_limit},
                                .days = options.days.value_or(1),
                                .doses_vary = options.blocks > 1};
        // The slower side of a margin takes longest.
        return settlings[s]
            .emplace(with_decay_times(scenario.network, 1 - options.decay_margin), goal)
            .run(own);
      }
      flows.judged_days = options.days.value_or(flows.settled ? flows.judged_days : 3);
      if (flows.settled && options.blocks > 1)
        Cycle{scenario.network}.require_daily(flows.judged_days);
      return flows;
    };
    solve_each(scenarios, warnings, options.threads, on_progress, flows_of);
  }

  std::vector<Scenario> scenarios;
  double total;                     ///< Of the probabilities.
  std::vector<NodeOrder> orders{};  ///< By scenario.
  /// By scenario: what resumes its flows, if they were solved until they had settled.
  std::vector<std::optional<Settling>> settlings{};
  std::vector<Index> existing{};
  std::vector<Index> sources{};  ///< Where water enters, if the plan is held against dosing there.
  SearchOptions limits{};        ///< The candidates are all open sites.
  std::vector<Warning> warnings{};

 private:
  void find_sources(const Network& network) {
    const NodeKind feeder = feeder_kind(network);
    for (Index site = 0; const Node& node : network.nodes) {
      if (node.kind == feeder || is_well(network, node)) sources.push_back(site);
      ++site;
    }
  }

  void set_limits(const PlanOptions& options) {
    const Index nodes = std::ssize(orders[0]);
    if (!options.at.empty()) {
      limits = checked_limits({.candidates = options.at}, std::ssize(options.at), existing, nodes);
      return;
    }
    SiteLimits sites = options.limits;
    exclude_sources(sites);
    std::optional<Index> count = options.stations;
    if (options.target) {
      // The count is only a cap, which the candidates and quotas need not leave room for.
      SearchOptions room =
          checked_limits(sites, std::min<Index>(1, count.value_or(1)), existing, nodes);
      room.count.reset();
      room.quotas.emplace_back();
      count =
          std::min(count.value_or(100), cbsp::detail::Limits{room, nodes, room.candidates}.picks());
    }
    limits = checked_limits(sites, count, existing, nodes);
  }

  /// EPANET takes one source at a node, so a station there would put out the one that it has.
  void exclude_sources(SiteLimits& sites) {
    for (Index site = 0; site < std::ssize(orders[0]); ++site) {
      for (std::size_t s = 0; s < scenarios.size(); ++s) {
        const Node& node = scenarios[s].network.nodes[orders[s][site]];
        if (!node.source || keeps_source(node) || std::ranges::count(existing, site) > 0) continue;
        sites.excluded.push_back(site);
        if (std::ranges::count(sites.candidates, site) == 0) continue;
        add_warnings(warnings, {Warning{"candidate_has_source",
                                        {"candidate ", subject_of(node),
                                         " has a source, and is left out. Name it as an existing "
                                         "station to set its dose anew."}}});
      }
    }
  }
};

}  // namespace cbsp::water::detail
