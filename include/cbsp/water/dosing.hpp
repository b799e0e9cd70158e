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
/// interval's doses are kept. The bottom of the band is soft, so every placement gets its best
/// schedule. That is simulated, and refined where it leaves the band between the checks.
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

#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/dosing/dose_controller.hpp>
#include <cbsp/water/detail/dosing/masses.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/meter.hpp>

namespace cbsp::water {

CBSP_ENTRY DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                                 const std::vector<Index>& stations, const DosingOptions& options) {
  const Seconds interval = options.interval.value_or(default_dose_interval(network));
  detail::check_stations(network, stations);
  detail::check_dosing(options, interval);
  detail::check_thm_limit(network, options.thm_limit);
  detail::RunPolicy policy = detail::warmed_up;
  policy.doses_vary = true;
  const detail::JudgedRun run{network, hydraulics, options.quality_step, policy};
  const detail::JudgedRun whole = run.whole();
  whole.require_demand(hydraulics.warnings);
  detail::Meter meter{options.on_progress};
  const detail::DoseController controller{run, stations, options, interval};
  const detail::DoseFit fit = controller.run(meter.part(0.9));
  DosingPlan plan{.schedule = controller.schedule(fit.doses), .warnings = run.warnings()};
  const auto judge = [&](const Network& sourced) {
    return run
        .simulate(sourced, {.band = options.band, .thm_limit = options.thm_limit}, {},
                  {.on_progress = meter.part(0.05)})
        .compliance;
  };
  plan.before = judge(network);
  plan.after = judge(with_doses(network, plan.schedule));
  detail::add_warnings(plan.warnings,
                       detail::fit_warnings(network, fit, run.draws().start(), controller.sight()));
  detail::add_warnings(plan.warnings, detail::thm_warnings(network, plan.before, plan.after,
                                                           options.thm_limit.has_value()));
  detail::without_sources(network, stations, &plan.warnings);
  for (const StationSchedule& station : plan.schedule.stations) {
    const StationMass& mass =
        plan.masses.emplace_back(detail::station_mass(whole, station, interval));
    plan.mass_per_day += mass.per_day;
    for (const double day : mass.by_day) plan.mass += day;
  }
  return plan;
}

}  // namespace cbsp::water

#endif
