#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/dosing/band_program.hpp>
#include <cbsp/water/detail/dosing/masses.hpp>
#include <cbsp/water/detail/dosing/relinearise.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosing_plan.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline void check_dosing(const DosingOptions& options, Seconds interval) {
  check_aims(options);
  for (const auto& [name, time] :
       {std::pair{"dosing interval", interval}, {"check step", options.check_step}}) {
    if (time <= Seconds{0}) reject("the ", name, " is ", time.count(), " s: it must be above 0");
  }
  check_time("dosing interval", interval);
  if (options.horizon < interval) {
    reject("the horizon of ", options.horizon.count(), " s is shorter than the dosing interval of ",
           interval.count(), " s");
  }
}

/// Receding-horizon control of some stations. Dose k · stations + s is station s in interval k.
class DoseController {
 public:
  static constexpr Index max_doses = 100'000;
  static constexpr double max_checks = 2e7;

  /// It refers to its arguments, and with `run` advances the meter by 0.9 in all.
  DoseController(const Flows& plan, const std::vector<Index>& stations,
                 const DosingOptions& options, Seconds interval, Meter& meter)
      : plan_{plan},
        stations_{stations},
        options_{options},
        meter_{meter},
        interval_{interval},
        intervals_{(plan.duration() + interval - Seconds{1}) / interval} {
    if (intervals_ * std::ssize(stations) > max_doses) {
      cbsp::detail::reject(stations.size(), " stations with ", intervals_,
                           " intervals each are over the limit of ", max_doses, " doses. ", remedy);
    }
    const double checks = static_cast<double>(plan.duration() / options.check_step + intervals_) *
                          static_cast<double>(plan.network().nodes.size());
    if (checks > max_checks) {
      cbsp::detail::reject("the band would be checked ", checks, " times, and the limit is ",
                           max_checks, ". Choose a longer check step or a shorter duration.");
    }
    std::vector<Seconds> times = report_times(plan, options.check_step);
    for (const Seconds time : report_times(plan, interval)) times.push_back(time);
    std::ranges::sort(times);
    times.erase(std::ranges::unique(times).begin(), times.end());
    Network undosed = plan.network();
    for (const Index node : stations) {
      if (!keeps_source(undosed.nodes[node])) undosed.nodes[node].source.reset();
    }
    taps_ = open_taps(undosed, plan.hydraulics(), times, Seconds{0});
    if (taps_.empty())
      cbsp::detail::reject("no junction has a demand, so there is none to dose for");
    baseline_ = run_chlorine(plan, undosed, std::move(times), meter.part(0.05));
  }

  DoseSchedule run() const {
    const std::vector<double> none(intervals_ * stations_.size());
    if (baseline_.first_order()) return schedule(control(terms(), responses(baseline_, 1), 1));
    constexpr int rounds = 16;
    double left = 1;
    const std::vector<double> doses =
        iterate_doses(none, rounds, options_.max_dose, [&](std::span<const double> present) {
          left -= 1.0 / rounds;
          return relinearise(present, 1.0 / rounds);
        });
    meter_.advance(0.85 * left);
    return schedule(doses);
  }

 private:
  static constexpr const char* remedy = "Choose a longer interval or a shorter duration.";

  /// `share` is this pass's part of the progress, here and below.
  std::vector<double> control(BandProgram::Terms terms, std::vector<Response> responses,
                              double share) const {
    BandProgram program{std::move(terms), std::move(responses)};
    const Index count = std::ssize(stations_);
    const Index ahead =
        (std::min(options_.horizon, plan_.duration()) + interval_ - Seconds{1}) / interval_;
    const Index decisions = std::max<Index>(1, intervals_ - ahead + 1);
    for (Index now = 0; now < decisions; ++now) {
      const Index end = std::min(now + ahead, intervals_);
      if (count > 0)
        program.optimise({now * count, end * count}, {taps_until(now), taps_until(end)});
      meter_.advance(0.4 * share / static_cast<double>(decisions));
    }
    return program.doses();
  }

  Relinearised relinearise(std::span<const double> doses, double share) const {
    const ChlorineRun exact = run_chlorine(plan_, with_doses(plan_.network(), schedule(doses)),
                                           baseline_.series.times, {});
    std::vector<Response> slopes = responses(exact, share);
    BandProgram::Terms model = terms();
    double value = 0;
    std::vector<double> added(taps_.size());
    for (std::size_t j = 0; j < doses.size(); ++j) {
      value += model.cost[j] * doses[j];
      for (const auto [tap, chlorine] : slopes[j]) added[tap] += chlorine * doses[j];
    }
    // Half of the margin is there for what the iteration leaves.
    const Band aim{model.band.low - options_.margin / 2, model.band.high + options_.margin / 2};
    for (std::size_t i = 0; i < taps_.size(); ++i) {
      const double level = exact.series.chlorine[taps_[i].time][taps_[i].node];
      value += model.penalty[i] * std::max({0.0, aim.low - level, level - aim.high});
      model.base[i] = base_behind(level, added[i]);
    }
    return {value, control(std::move(model), std::move(slopes), share)};
  }

  DoseSchedule schedule(std::span<const double> all) const {
    const Index count = std::ssize(stations_);
    DoseSchedule schedule{interval_};
    for (Index station = 0; station < count; ++station) {
      std::vector<double> doses(intervals_);
      for (Index k = 0; k < intervals_; ++k) {
        doses[k] = std::abs(std::round(1e6 * all[k * count + station]) / 1e6);
      }
      schedule.stations.push_back({stations_[station], std::move(doses)});
    }
    return schedule;
  }

  /// How many taps lie in the first intervals.
  Index taps_until(Index intervals) const {
    const auto time = [&](const Tap& tap) { return baseline_.series.times[tap.time]; };
    return std::ranges::upper_bound(taps_, intervals * interval_, {}, time) - taps_.begin();
  }

  /// Volumes are in units of an average tap's, which keeps Clp's numbers near 1. A tap counts with
  /// the mean of its own volume and the average, so that small ones are served too.
  BandProgram::Terms terms() const {
    BandProgram::Terms terms{
        .band = {options_.band.low + options_.margin, options_.band.high - options_.margin},
        .max_dose = options_.max_dose};
    if (options_.band.low == 0) terms.band.low = 0;
    const ChlorineSeries& series = baseline_.series;
    double unit = 0;
    for (const Tap& tap : taps_) {
      const Seconds span = series.times[tap.time] - series.times[tap.time - 1];
      terms.base.push_back(series.chlorine[tap.time][tap.node]);
      terms.penalty.push_back(tap.demand * static_cast<double>(span.count()));
      unit += terms.penalty.back() / static_cast<double>(taps_.size());
    }
    for (double& penalty : terms.penalty) penalty = options_.penalty * (penalty / unit + 1) / 2;
    for (Index k = 0; k < intervals_; ++k) {
      for (const Index node : stations_) {
        terms.cost.push_back(outflow_volume(plan_, node, k * interval_, (k + 1) * interval_) /
                             unit);
      }
    }
    return terms;
  }

  /// Simulated station by station, since one station's pulses share their part of the network.
  std::vector<Response> responses(const ChlorineRun& about, double share) const {
    std::vector<UnitDose> pulses;
    for (const Index node : stations_) {
      for (Index k = 0; k < intervals_; ++k) {
        pulses.push_back({node, k * interval_, (k + 1) * interval_});
      }
    }
    std::vector<Response> by_station =
        ResponseBatches{plan_, about, taps_}(pulses, {.negligible = 1e-4 / options_.max_dose,
                                                      .memory_limit = options_.memory_limit,
                                                      .remedy = remedy,
                                                      .threads = options_.threads,
                                                      .on_progress = meter_.part(0.45 * share)});
    std::vector<Response> by_time;
    for (Index k = 0; k < intervals_; ++k) {
      for (Index station = 0; station < std::ssize(stations_); ++station) {
        by_time.push_back(std::move(by_station[station * intervals_ + k]));
      }
    }
    return by_time;
  }

  const Flows& plan_;
  const std::vector<Index>& stations_;
  const DosingOptions& options_;
  Meter& meter_;
  Seconds interval_;
  Index intervals_;
  std::vector<Tap> taps_;
  ChlorineRun baseline_;
};

}  // namespace cbsp::water::detail
