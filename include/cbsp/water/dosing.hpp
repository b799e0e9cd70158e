#pragma once

/// \file
/// The doses that hold the band with the least chlorine. Needs Clp: link to cbsp::dosing.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <vector>

namespace cbsp::water {

/// The schedule that keeps every junction with demand in the band with the least chlorine. The
/// bottom of the band is soft, so every placement gets its best schedule. That is simulated, and
/// refined where it leaves the band between the checks.
///
/// It solves the flows until the network has settled. Without a horizon, the schedule repeats every
/// day or with the patterns' cycle, and has been tried on the days after the judged ones.
///
/// Throws as `solve_settled` does, an InputError for bad stations or options, for chemistry that
/// cannot be chlorine's and for a network without demand, and a ComputationError if Clp fails.
CBSP_ENTRY DosingPlan plan_doses(const Network& network, const std::vector<Index>& stations,
                                 const DosingOptions& options = {});

/// The same on given flows, which should be those for `Purpose::dosing` of the network after
/// `align_patterns`. Events that they skip are handled as by `simulate_chlorine`. Unless they have
/// settled, the schedule is for their duration, by receding-horizon control: at each interval a
/// linear program finds the doses over the horizon, and the first interval's are kept.
CBSP_ENTRY DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                                 const std::vector<Index>& stations,
                                 const DosingOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_DOSING

#include <cbsp/water/detail/dosing/controller.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/settling.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/dose_schedule.hpp>

#include <utility>

namespace cbsp::water {

CBSP_ENTRY DosingPlan plan_doses(const Network& network, const Hydraulics& hydraulics,
                                 const std::vector<Index>& stations, const DosingOptions& options) {
  const Seconds interval = detail::checked_interval(network, stations, options);
  const detail::JudgedRun run{network, hydraulics, options.quality_step, true};
  (hydraulics.settled ? run : run.whole()).require_demand(hydraulics.warnings);
  detail::Meter meter{options.on_progress};
  const detail::DoseController controller{run, stations, options, interval};
  const detail::DoseFit fit = controller.run(meter.part(0.9));
  DosingPlan plan{.schedule = controller.schedule(fit.doses),
                  .repeats = controller.repeats(),
                  .warnings = run.warnings()};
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
    const StationMass& mass = plan.masses.emplace_back(controller.mass(station));
    plan.mass_per_day += mass.per_day;
    for (const double day : mass.by_day) plan.mass += day;
  }
  return plan;
}

CBSP_ENTRY DosingPlan plan_doses(const Network& network, const std::vector<Index>& stations,
                                 const DosingOptions& options) {
  DosingOptions own = options;
  own.interval = detail::checked_interval(network, stations, options);
  Network aligned = network;
  align_patterns(aligned, *own.interval);
  detail::Meter meter{options.on_progress};
  detail::Settling settling{aligned,
                            {.aim = {.band = options.band, .thm_limit = options.thm_limit},
                             .doses_vary = !options.horizon}};
  Hydraulics flows = settling.run(meter.part(0.1));
  DosingPlan plan;
  meter.retry(0.9, [&](const Progress& on_progress) {
    own.on_progress = on_progress;
    plan = plan_doses(aligned, flows, stations, own);
    const Network dosed = with_doses(aligned, plan.schedule);
    return !plan.repeats || settling.confirm(flows, {&dosed, 1}, options.quality_step);
  });
  detail::add_warnings(plan.warnings, flows.warnings);
  plan.hydraulics = std::move(flows);
  return plan;
}

}  // namespace cbsp::water

#endif
