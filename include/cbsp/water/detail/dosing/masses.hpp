#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>

#include <algorithm>
#include <chrono>

/// How much chlorine doses take.
namespace cbsp::water::detail {

/// In m³/s, a junction's demand included.
inline double outflow(const Flows& plan, const HydraulicState& state, Index node) {
  double flow = plan.kind(node) == NodeKind::junction ? std::max(state.demand[node], 0.0) : 0;
  for (const Flows::Branch& branch : plan.branches(node)) {
    flow += std::max(-branch.inflow(state), 0.0);
  }
  return flow;
}

/// The water that leaves a node between two times, in m³.
inline double outflow_volume(const Flows& plan, Index node, Seconds from, Seconds until) {
  const auto end_time = [](const Flows::Period& period) { return period.end->time; };
  double volume = 0;
  for (auto period = std::ranges::upper_bound(plan.periods(), from, {}, end_time);
       period != plan.periods().end() && period->start->time < until; ++period) {
    const Seconds span = std::min(until, period->end->time) - std::max(from, period->start->time);
    volume += outflow(plan, *period->start, node) *
              static_cast<double>(std::max(span, Seconds{0}).count());
  }
  return volume;
}

inline StationMass station_mass(const Flows& plan, const StationSchedule& station,
                                Seconds interval) {
  const auto between = [&](Seconds from, Seconds until) {
    double grams = 0;
    for (Index k = from / interval; k < std::ssize(station.doses) && k * interval < until; ++k) {
      grams += station.doses[k] * outflow_volume(plan, station.node, std::max(from, k * interval),
                                                 std::min(until, (k + 1) * interval));
    }
    return kg_per_gram * grams;
  };
  const std::chrono::duration<double> duration = plan.duration();
  StationMass mass{.per_day = between(Seconds{0}, plan.duration()) * (one_day / duration)};
  for (Seconds day{0}; day < duration; day += one_day) {
    mass.by_day.push_back(between(day, day + one_day));
  }
  return mass;
}

}  // namespace cbsp::water::detail
