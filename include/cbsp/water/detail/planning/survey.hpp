#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/dosing/masses.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/placement/node_metric.hpp>
#include <cbsp/water/detail/planning/day_blocks.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One scenario before it gets any doses. It refers to the scenario.
struct Survey {
  /// The `given` stations, by the first scenario's numbers, lose their own sources.
  Survey(const Scenario& own, NodeOrder own_order, double share, Index judged,
         std::span<const Index> given, const PlanOptions& options, const Progress& on_progress)
      : network{own.network},
        undosed{own.network},
        order{std::move(own_order)},
        probability{share},
        days{judged},
        flows{own.network, own.hydraulics, options.quality_step.value_or(default_step(own))},
        blocks{network.times, options.blocks},
        hours{report_times(flows, std::chrono::hours{1})},
        taps{judged_taps(network, flows.hydraulics(), hours, days)},
        volume{largest_outflow()} {
    if (taps.served.empty() || volume == 0)
      reject("no junction has a demand, so there is none to dose for");
    for (const Index node : reordered(order, given)) {
      if (!network.nodes[node].source || keeps_source(network.nodes[node])) continue;
      undosed.nodes[node].source.reset();
      replaced.push_back(node);
    }
    std::vector<Seconds> times = stops();
    for (Tap& tap : taps.served)
      tap.time = std::ranges::lower_bound(times, hours[tap.time]) - times.begin();
    baseline = run_chlorine(flows, undosed, std::move(times), on_progress);
  }

  /// Of the judged days.
  Seconds start() const { return judged_from(flows.duration(), days); }

  bool first_order() const { return baseline.first_order(); }
  /// The run about which the reactions are linearised.
  const ChlorineRun& point() const { return dosed ? *dosed : baseline; }

  double base(const Tap& tap) const { return baseline.series.chlorine[tap.time][tap.node]; }

  /// The m³ a day that a daily dose treats.
  double treated(const UnitDose& dose) const {
    double sum = 0;
    for (Seconds day = (start() / one_day - 1) * one_day; day + dose.from < flows.duration();
         day += one_day) {
      sum += outflow_volume(flows, dose.node, std::max(day + dose.from, start()), day + dose.until);
    }
    return per_day(sum);
  }

  const Network& network;
  Network undosed;
  NodeOrder order;
  double probability;
  Index days;
  Flows flows;
  DayBlocks blocks;
  std::vector<Seconds> hours;
  JudgedTaps taps;  ///< At the whole hours of the judged days, by the baseline's times.
  double volume;    ///< A day's water, in m³: the most that leaves any one node.
  std::vector<Index> replaced{};  ///< The nodes whose sources the baseline lacks.
  ChlorineRun baseline{};
  std::optional<ChlorineRun>
      dosed{};  ///< With a plan's doses, if reactions are not of first order.

 private:
  /// Where a few taps make a point of the share, a front must not be blurred.
  static Seconds default_step(const Scenario& own) {
    Events::check(own.network, own.hydraulics);
    return std::clamp(affordable_step(own.network, own.hydraulics.states.back().time, 2e6),
                      Seconds{30}, Seconds{300});
  }

  double per_day(double sum) const {
    return sum * (one_day / std::chrono::duration<double>{flows.duration() - start()});
  }

  double largest_outflow() const {
    std::vector<double> sums(network.nodes.size());
    for (const Flows::Period& period : flows.periods()) {
      const std::chrono::duration<double> span =
          period.end->time - std::max(period.start->time, start());
      for (Index node = 0; span.count() > 0 && node < std::ssize(sums); ++node) {
        sums[node] += span.count() * outflow(flows, *period.start, node);
      }
    }
    return sums.empty() ? 0 : per_day(std::ranges::max(sums));
  }

  /// The hours, and the times at which a block starts.
  std::vector<Seconds> stops() const {
    std::vector<Seconds> times = hours;
    for (Seconds time = blocks.interval(); time < flows.duration(); time += blocks.interval()) {
      if (blocks.at(time) != blocks.at(time - Seconds{1})) times.push_back(time);
    }
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    return times;
  }
};

}  // namespace cbsp::water::detail
