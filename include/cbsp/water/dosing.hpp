#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/dosing/dose_controller.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

/// The doses that hold the band with the least chlorine. Needs Clp: link to cbsp::dosing.
namespace cbsp::water {

namespace detail {

inline void check_dosing(const DosingOptions& options, Seconds interval) {
  using cbsp::detail::reject;
  check_band(options.band);
  if (!(options.margin >= 0 && 2 * options.margin < options.band.high - options.band.low)) {
    reject("the margin is ", options.margin, " mg/L: it must be from 0 to under half the band");
  }
  if (!(options.max_dose > 0 && options.max_dose <= 1e3)) {
    reject("the largest dose is ", options.max_dose, " mg/L: it must be above 0, up to 1000");
  }
  if (!(options.penalty > 0 && options.penalty <= 1e9)) {
    reject("the penalty is ", options.penalty, ": it must be above 0, up to 1e9");
  }
  for (const auto& [name, time] :
       {std::pair{"dosing interval", interval}, {"check step", options.check_step}}) {
    if (time <= Seconds{0}) reject("the ", name, " is ", time.count(), " s: it must be above 0");
  }
  if (options.horizon < interval) {
    reject("the horizon of ", options.horizon.count(), " s is shorter than the dosing interval of ",
           interval.count(), " s");
  }
}

inline StationMass station_mass(const FlowPlan& plan, const StationSchedule& station,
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

}  // namespace detail

/// Schedules the stations by receding-horizon control: at each interval a linear program finds the
/// least chlorine that keeps every junction with demand in the band over the horizon, and the first
/// interval's doses are kept. The band is soft, so every placement gets its best schedule.
/// The hydraulics should hold every event, and some days of warm-up.
inline DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                             const std::vector<Index>& stations,
                             const DosingOptions& options = {}) {
  const Seconds interval = options.interval.value_or(default_dose_interval(network));
  detail::check_stations(network, stations);
  detail::check_dosing(options, interval);
  const detail::FlowPlan flows{network, hydraulics, options.quality_step};
  DosingPlan plan{detail::DoseController{flows, hydraulics, stations, options, interval}.run()};
  const auto judge = [&](const Network& sourced, double from, double to) {
    const detail::ChlorineRun run =
        detail::run_chlorine(flows, sourced, detail::report_times(flows, std::chrono::hours{1}),
                             detail::stage(options.on_progress, from, to));
    return assess_compliance(network, hydraulics, run.series, options.band);
  };
  plan.before = judge(network, 0.9, 0.95);
  plan.after = judge(with_doses(network, plan.schedule), 0.95, 1);
  plan.warnings = detail::chlorine_warnings(network);
  for (const StationSchedule& station : plan.schedule.stations) {
    const StationMass& mass =
        plan.masses.emplace_back(detail::station_mass(flows, station, interval));
    plan.mass_per_day += mass.per_day;
    for (const double day : mass.by_day) plan.mass += day;
    if (const Node& node = network.nodes[station.node];
        node.source && !detail::keeps_source(node)) {
      plan.warnings.push_back("the station at " + node.id + " replaces the source that is there");
    }
  }
  return plan;
}

}  // namespace cbsp::water
