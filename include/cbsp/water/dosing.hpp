#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <vector>

/// \file
/// The doses that hold the band with the least chlorine. Needs Clp: link to cbsp::dosing.

namespace cbsp::water {

/// Schedules the stations by receding-horizon control: at each interval a linear program finds the
/// least chlorine that keeps every junction with demand in the band over the horizon, and the first
/// interval's doses are kept. The band is soft, so every placement gets its best schedule.
///
/// The hydraulics should be those for `Purpose::dosing`, of the network after `align_patterns`.
/// Events that they skip are handled as by `simulate_chlorine`. Throws as that does, an InputError
/// for bad stations or options and for a network without demand, and a ComputationError if Clp
/// fails.
CBSP_ENTRY DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                                 const std::vector<Index>& stations,
                                 const DosingOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_DOSING

#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/warnings.hpp>
#include <cbsp/water/detail/dosing/dose_controller.hpp>
#include <cbsp/water/detail/dosing/masses.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/meter.hpp>

namespace cbsp::water {

CBSP_ENTRY DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                                 const std::vector<Index>& stations, const DosingOptions& options) {
  const Seconds interval = options.interval.value_or(default_dose_interval(network));
  detail::check_stations(network, stations);
  detail::check_dosing(options, interval);
  const detail::Flows flows{network, hydraulics, options.quality_step};
  detail::Meter meter{options.on_progress};
  DosingPlan plan{detail::DoseController{flows, stations, options, interval, meter}.run()};
  const auto judge = [&](const Network& sourced) {
    const detail::ChlorineRun run = detail::run_chlorine(
        flows, sourced, detail::report_times(flows, std::chrono::hours{1}), meter.part(0.05));
    return assess_compliance(network, flows.hydraulics(), run.series, options.band);
  };
  plan.before = judge(network);
  plan.after = judge(with_doses(network, plan.schedule));
  plan.warnings = detail::chlorine_warnings(flows);
  for (const StationSchedule& station : plan.schedule.stations) {
    const StationMass& mass =
        plan.masses.emplace_back(detail::station_mass(flows, station, interval));
    plan.mass_per_day += mass.per_day;
    for (const double day : mass.by_day) plan.mass += day;
    if (const Node& node = network.nodes[station.node];
        node.source && !detail::keeps_source(node)) {
      plan.warnings.push_back(detail::replaced_source_warning(node));
    }
  }
  return plan;
}

}  // namespace cbsp::water

#endif
