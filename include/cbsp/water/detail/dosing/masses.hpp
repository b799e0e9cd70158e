#pragma once

#include <cbsp/index.hpp>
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
  for (Seconds day = dose.daily ? -one_day : Seconds{0}; day + dose.from < draws.end();
       day += one_day) {
    draws.for_each_state(std::max(day + dose.from, draws.start()),
                         std::min(day + dose.until, draws.end()), add);
    if (!dose.daily) break;
  }
  return volume;
}

/// Over a `whole` run.
inline StationMass station_mass(const JudgedRun& whole, const StationSchedule& station,
                                Seconds interval) {
  const auto between = [&](Seconds from, Seconds until) {
    double grams = 0;
    for (Index k = from / interval; k < std::ssize(station.doses) && k * interval < until; ++k) {
      grams += station.doses[k] * treated_volume(whole, {station.node, std::max(from, k * interval),
                                                         std::min(until, (k + 1) * interval)});
    }
    return kg_per_gram * grams;
  };
  const std::chrono::duration<double> duration = whole.draws().end();
  StationMass mass{.per_day = between(Seconds{0}, whole.draws().end()) * (one_day / duration)};
  for (Seconds day{0}; day < duration; day += one_day) {
    mass.by_day.push_back(between(day, day + one_day));
  }
  return mass;
}

}  // namespace cbsp::water::detail
