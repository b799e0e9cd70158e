#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/responses.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/survey.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Judges layouts in one scenario by fresh simulations, at the plan's own step and at every tap. It
/// refers to its arguments. Const members may be called from several threads.
class Verdicts {
 public:
  Verdicts(const Survey& survey, Index scenario, const PlanOptions& options)
      : survey_{survey}, scenario_{scenario}, options_{options} {}

  /// How many layouts `judge` takes at once. Doses add up under reactions of first order, unless a
  /// set point raises the water.
  Index batch() const {
    const bool linear = survey_.first_order() &&
                        std::ranges::all_of(survey_.baseline.raised, &std::vector<Index>::empty);
    return linear ? ResponseBatches::lanes : 1;
  }

  ChlorineRun run(const Layout& layout) const {
    return run_chlorine(survey_.flows, with_doses(survey_.undosed, doses_of(layout).schedule),
                        survey_.baseline.series.times, {});
  }

  /// An outcome for each of up to `batch()` layouts. Its `stations` are left empty.
  std::vector<PlanOutcome> judge(std::span<const Layout> layouts) const {
    if (layouts.size() == 1)
      return {outcome(run(layouts[0]).series, doses_of(layouts[0]).mass_per_day)};
    std::vector<PlanOutcome> outcomes;
    std::vector<LaneDose> doses;
    for (const Layout& layout : layouts) {
      const ScenarioPlan plan = doses_of(layout);
      for (const StationSetting& setting : plan.settings) {
        for (Index block = 0; const double dose : setting.doses) {
          doses.push_back({survey_.blocks.dose(setting.node, block++), std::ssize(outcomes),
                           static_cast<float>(dose)});
        }
      }
      outcomes.push_back({.mass_per_day = plan.mass_per_day, .objective = plan.mass_per_day});
    }
    ResponseBatches{survey_.flows, survey_.baseline, survey_.taps.served}.follow(
        doses, [&](Index index, const Lanes& added) {
          const Tap& tap = survey_.taps.served[index];
          const double base = survey_.base(tap);
          for (Index lane = 0; PlanOutcome & outcome : outcomes)
            count(outcome, tap, base + added[lane++]);
        });
    return outcomes;
  }

  /// The scenario's plan, without its age and hydraulics, and the outcomes before and after.
  struct Verdict {
    ScenarioPlan plan;
    PlanOutcome before;
    PlanOutcome after;
  };

  Verdict judge_plan(const Layout& layout, Index existing) const {
    Verdict verdict{doses_of(layout), {}, {}};
    ScenarioPlan& plan = verdict.plan;
    for (Index i = 0; i < existing; ++i) plan.settings[i].existing = true;
    std::ranges::rotate(plan.settings, plan.settings.begin() + existing);
    std::ranges::rotate(plan.schedule.stations, plan.schedule.stations.begin() + existing);
    const ChlorineSeries before =
        survey_.replaced.empty() ? survey_.baseline.series : simulate(survey_.network);
    const ChlorineSeries after = simulate(with_doses(survey_.network, plan.schedule));
    verdict.before = outcome(before, 0);
    verdict.after = outcome(after, plan.mass_per_day);
    plan.before = compliance(before);
    plan.after = compliance(after);
    plan.share_low_by_day = by_day(after);
    return verdict;
  }

 private:
  /// The settings and the schedule, with each dose rounded up to a thousandth of a mg/L.
  ScenarioPlan doses_of(const Layout& layout) const {
    ScenarioPlan plan{
        .probability = survey_.probability,
        .schedule = {survey_.blocks.interval()},
        .duration = survey_.flows.duration(),
        .quality_step = survey_.flows.step(),
        .days = std::min<Index>(
            survey_.days, std::chrono::ceil<std::chrono::days>(survey_.flows.duration()).count())};
    const Index blocks = survey_.blocks.count();
    for (const auto& [site, doses] : layout.stations) {
      StationSetting setting{survey_.order[site]};
      for (Index block = 0; block < blocks; ++block) {
        const double rounded =
            std::abs(std::ceil(1000 * doses[scenario_ * blocks + block] - 1e-3)) / 1000;
        setting.doses.push_back(std::min(rounded, options_.max_dose));
        setting.mass_per_day += kg_per_gram * setting.doses.back() *
                                survey_.treated(survey_.blocks.dose(setting.node, block));
      }
      plan.mass_per_day += setting.mass_per_day;
      plan.schedule.stations.push_back(survey_.blocks.schedule(survey_.network, setting));
      plan.settings.push_back(std::move(setting));
    }
    return plan;
  }

  ChlorineSeries simulate(const Network& network) const {
    return run_chlorine(survey_.flows, network, survey_.baseline.series.times, {}).series;
  }

  void count(PlanOutcome& outcome, const Tap& tap, double chlorine) const {
    outcome.share_low += chlorine < options_.band.low ? tap.demand : 0;
    outcome.share_high += chlorine > options_.band.high ? tap.demand : 0;
    outcome.objective += price_ * tap.demand * std::max(0.0, floor_ - chlorine);
  }

  PlanOutcome outcome(const ChlorineSeries& series, double mass_per_day) const {
    PlanOutcome sums{.mass_per_day = mass_per_day, .objective = mass_per_day};
    for (const Tap& tap : survey_.taps.served)
      count(sums, tap, series.chlorine[tap.time][tap.node]);
    return sums;
  }

  Compliance compliance(const ChlorineSeries& series) const {
    return detail::judge(series, survey_.taps, options_.band, survey_.start());
  }

  std::vector<double> by_day(const ChlorineSeries& series) const {
    std::vector<double> low;
    std::vector<double> all;
    for (const Tap& tap : survey_.taps.served) {
      const auto day =
          static_cast<std::size_t>((series.times.back() - series.times[tap.time]) / one_day);
      low.resize(std::max(low.size(), day + 1));
      all.resize(low.size());
      all[day] += tap.demand;
      low[day] += series.chlorine[tap.time][tap.node] < options_.band.low ? tap.demand : 0;
    }
    for (std::size_t day = 0; day < low.size(); ++day) low[day] /= all[day] > 0 ? all[day] : 1;
    std::ranges::reverse(low);
    return low;
  }

  const Survey& survey_;
  Index scenario_;
  const PlanOptions& options_;
  double floor_ = TapTerms::of(options_).floor;
  double price_ = kg_per_gram * options_.penalty * survey_.volume;
};

/// From a scenario's own numbers for the nodes to those of the first scenario.
inline void renumber(ScenarioPlan& plan, const NodeOrder& order) {
  NodeOrder shared(order.size());
  for (Index site = 0; const Index node : order) shared[node] = site++;
  const auto reorder = [&](auto& by_node) {
    const auto own = by_node;
    for (std::size_t site = 0; site < order.size(); ++site) by_node[site] = own[order[site]];
  };
  for (StationSetting& setting : plan.settings) setting.node = shared[setting.node];
  for (Compliance* compliance : {&plan.before, &plan.after}) {
    reorder(compliance->lowest);
    for (Index& node : compliance->cut_off) node = shared[node];
    std::ranges::sort(compliance->cut_off);
    for (Excursion& excursion : compliance->excursions) excursion.node = shared[excursion.node];
  }
  reorder(plan.age.mean);
  reorder(plan.age.understated);
}

}  // namespace cbsp::water::detail
