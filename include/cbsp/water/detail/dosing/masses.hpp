#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>

#include <algorithm>
#include <chrono>

/// How much chlorine doses take.
namespace cbsp::water::detail {

/// The m³ that a dose treats in a run's judged time: all that leaves its node, any demand included.
inline double treated_volume(const JudgedRun& run, const UnitDose& dose) {
  const Draws& draws = run.draws();
  double volume = 0;
  const auto add = [&](Index number, const Step& span) {
    const HydraulicState& state = run.flows().hydraulics().states[number];
    if (run.flows().kind(dose.node) == NodeKind::junction)
      volume += std::max(state.demand[dose.node], 0.0) * span.length;
    for (const Flows::Branch& branch : run.flows().branches(dose.node))
      volume += std::max(-branch.inflow(state), 0.0) * span.length;
  };
  for (Seconds shift = -dose.period; shift + dose.from < draws.end(); shift += dose.period) {
    draws.for_each_state(std::max(shift + dose.from, draws.start()),
                         std::min(shift + dose.until, draws.end()), add);
    if (dose.period == Seconds{0}) break;
  }
  return volume;
}

/// Of a schedule for the whole judged time, or of the mean turn of one that has a `period`.
inline StationMass station_mass(const JudgedRun& run, const StationSchedule& station,
                                Seconds interval, Seconds period) {
  const Seconds judged = run.draws().end() - run.draws().start();
  const std::chrono::duration<double> turn = period > Seconds{0} ? period : judged;
  StationMass mass;
  for (Seconds from{0}; from < turn; from += one_day) {
    const Seconds until = from + one_day;
    double grams = 0;
    for (Index k = from / interval; k < std::ssize(station.doses) && k * interval < until; ++k) {
      const UnitDose part{station.node, std::max(from, k * interval),
                          std::min(until, (k + 1) * interval), period};
      grams += station.doses[k] * treated_volume(run, part);
    }
    mass.per_day +=
        mass.by_day.emplace_back(kg_per_gram * grams * (turn / judged)) * (one_day / turn);
  }
  return mass;
}

}  // namespace cbsp::water::detail
