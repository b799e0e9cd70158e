#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/fit.hpp>
#include <cbsp/water/detail/dosing/horizon_program.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Checks all the input but the flows.
inline Seconds checked_interval(const Network& network, const std::vector<Index>& stations,
                                const DosingOptions& options) {
  const Seconds interval = options.interval.value_or(default_dose_interval(network));
  check_stations(network, stations);
  check_thm_limit(network, options.thm_limit);
  check_aims(options);
  for (const auto& [name, time] :
       {std::pair{"dosing interval", interval}, {"check step", options.check_step}}) {
    if (time <= Seconds{0}) reject("the ", name, " is ", time.count(), " s: it must be above 0");
  }
  check_time("dosing interval", interval);
  if (options.horizon && *options.horizon < interval) {
    reject("the horizon of ", options.horizon->count(),
           " s is shorter than the dosing interval of ", interval.count(), " s");
  }
  require_chlorine(network);
  return interval;
}

/// The time after which a schedule repeats, or 0 for a receding horizon. It is the patterns' cycle
/// where the flows repeat with that, and else a day.
inline Seconds schedule_period(const JudgedRun& run, const DosingOptions& options,
                               Seconds interval) {
  const Hydraulics& flows = run.flows().hydraulics();
  if (options.horizon || !flows.settled) return Seconds{0};
  if (one_day % interval != Seconds{0}) {
    reject("a schedule that repeats needs an ", Option{"interval"}, " that divides a day, which ",
           spell_time(interval), " does not");
  }
  const Cycle cycle{run.network()};
  const Index days = flows.judged_days;
  cycle.require_daily(days);
  return (days <= 14 && days == cycle.days() ? days : 1) * one_day;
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

/// Finds the doses of some stations: all at once for a schedule that repeats, and else by a
/// receding horizon. Dose k · stations + s is station s in interval k.
class DoseController {
 public:
  static constexpr Index max_doses = 100'000;
  static constexpr double max_checks = 2e7;

  /// It refers to its arguments. Under a receding horizon the warm-up counts too.
  DoseController(const JudgedRun& run, const std::vector<Index>& stations,
                 const DosingOptions& options, Seconds interval)
      : period_{schedule_period(run, options, interval)},
        run_{repeats() ? run : run.whole()},
        stations_{stations},
        options_{options},
        interval_{interval},
        intervals_{covering(repeats() ? period_ : run.flows().duration())},
        ahead_{repeats() ? intervals_
                         : covering(std::min(options.horizon.value_or(std::max(
                                                 DosingOptions::default_horizon, interval)),
                                             run.flows().duration()))} {
    if (intervals_ * std::ssize(stations) > max_doses) {
      reject(stations.size(), " stations with ", intervals_,
             " intervals each are over the limit of ", max_doses, " doses. ", remedy);
    }
    const double checks =
        static_cast<double>((run_.draws().end() - run_.draws().start()) / options.check_step +
                            intervals_) *
        static_cast<double>(run.network().nodes.size());
    if (checks > max_checks) {
      reject("the band would be checked ", checks, " times, and the limit is ", max_checks,
             ". Choose a longer check step or a shorter duration.");
    }
  }

  DoseFit run(const Progress& on_progress) const {
    Meter meter{on_progress};
    const Network undosed = without_sources(run_.network(), stations_);
    const Aim aim{
        .band = options_.band, .margin = options_.margin, .thm_limit = options_.thm_limit};
    std::vector<Tap> taps = run_.draws().taps(std::min(options_.check_step, interval_));
    if (aim.thm_limit) taps = under_thm_limit(undosed, aim, with_thm_taps(std::move(taps), aim));
    const Simulated baseline = run_.simulate(undosed, aim, taps);
    const bool linear = baseline.linear.is_exact();
    const int rounds = linear ? 6 : 16;
    const auto simulate = [&](std::span<const double> doses, std::span<const Tap> at) {
      return run_.simulate(with_doses(run_.network(), schedule(doses)), aim, at);
    };
    // Most fits end after a round or two.
    double left = 1;
    const auto solve = [&](std::span<const DoseModel> models, std::span<const double>) {
      left /= 2;
      return control(models[0], meter.part(left));
    };
    const DoseCase only{
        .model_flows = &run_.flows(),
        .interval = interval_,
        .options = {1e-4 / options_.max_dose, options_.memory_limit, remedy, options_.threads},
        .penalty = options_.penalty,
        .tolerated = 5e-4,
        .linear = linear,
        .simulate = simulate,
        .adds_short_moments = true};
    const auto fit_from = [&](const Simulated& start) {
      DoseModel model = with_units(
          {aim, options_.max_dose, OverAlready{baseline.compliance}, taps, start.levels});
      model.passes_set_points = start.linear.raised.empty();
      only.respond(model, start.linear);
      std::vector<DoseModel> models;
      models.push_back(std::move(model));
      std::vector<double> doses = solve(models, {});
      return std::move(
          DoseFitter{{&only, 1}, std::move(models), std::move(doses)}.fit(solve, rounds)[0]);
    };
    DoseFit best = fit_from(baseline);
    if (!baseline.linear.raised.empty()) {
      DoseFit other = fit_from(past_set_points(run_, undosed, aim, taps, baseline));
      if (other.value < best.value) best = std::move(other);
    }
    meter.advance(left);
    return best;
  }

  /// How far ahead each decision sees, in s.
  double sight() const {
    return repeats() ? HUGE_VAL : static_cast<double>((ahead_ * interval_).count());
  }

  bool repeats() const { return period_ > Seconds{0}; }

  StationMass mass(const StationSchedule& station) const {
    return station_mass(run_, station, interval_, period_);
  }

  DoseSchedule schedule(std::span<const double> all) const {
    const Index count = std::ssize(stations_);
    const Hydraulics& flows = run_.flows().hydraulics();
    DoseSchedule schedule{interval_, {}, flows.settled, flows.shortened_step};
    for (Index station = 0; station < count; ++station) {
      std::vector<double> doses(intervals_);
      for (Index k = 0; k < intervals_; ++k) {
        doses[k] = std::abs(std::round(1e6 * all[k * count + station]) / 1e6);
      }
      schedule.stations.push_back({stations_[station], std::move(doses)});
    }
    return schedule;
  }

 private:
  static constexpr const char* remedy = "Choose a longer interval or a shorter duration.";

  /// How many intervals it takes.
  Index covering(Seconds time) const { return (time + interval_ - Seconds{1}) / interval_; }

  /// A model with a dose for each interval and station, whose responses are still to be found.
  DoseModel with_units(TapTerms terms) const {
    DoseModel model{std::move(terms)};
    for (Index k = 0; k < intervals_; ++k) {
      for (const Index node : stations_) {
        model.units.push_back({node, k * interval_, (k + 1) * interval_, period_});
        model.effects.push_back({treated_volume(run_, model.units.back()) / run_.draws().volume()});
      }
    }
    return model;
  }

  /// Without the taps whose THM is over the limit before any dose.
  std::vector<Tap> under_thm_limit(const Network& undosed, const Aim& aim,
                                   const std::vector<Tap>& taps) const {
    const std::vector<double> levels = run_.simulate(undosed, aim, taps).levels;
    std::vector<Tap> kept;
    for (std::size_t i = 0; i < taps.size(); ++i) {
      if (!taps[i].of_thm || levels[i] <= aim.top(true)) kept.push_back(taps[i]);
    }
    return kept;
  }

  std::vector<double> control(const DoseModel& model, const Progress& on_progress) const {
    BandProgram program{model.terms, model.effects, options_.penalty};
    const std::vector<Tap>& taps = model.terms.taps;
    const auto taps_until = [&](Index intervals) -> Index {
      if (intervals == intervals_) return std::ssize(taps);
      const auto time = static_cast<double>((intervals * interval_).count());
      return std::ranges::lower_bound(taps, time, {}, &Tap::time) - taps.begin();
    };
    const Index count = std::ssize(stations_);
    const Index decisions = std::max<Index>(1, intervals_ - ahead_ + 1);
    for (Index now = 0; now < decisions; ++now) {
      const Index end = std::min(now + ahead_, intervals_);
      if (count > 0)
        program.optimise({now * count, end * count}, {taps_until(now), taps_until(end)});
      on_progress(static_cast<double>(now + 1) / static_cast<double>(decisions));
    }
    return program.doses();
  }

  Seconds period_;
  JudgedRun run_;
  const std::vector<Index>& stations_;
  const DosingOptions& options_;
  Seconds interval_;
  Index intervals_;
  Index ahead_;  ///< The horizon, in intervals.
};

}  // namespace cbsp::water::detail
