#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/lane_run.hpp>
#include <cbsp/water/detail/dosing/tap_terms.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// By layout, then case: rough runs, read at the model's taps.
inline std::vector<std::vector<Glance>> glances_at(const PlanModel& model,
                                                   std::span<const Layout> layouts, int threads) {
  std::vector<std::pair<Index, Index>> jobs;
  for (Index s = 0; s < model.cases(); ++s) {
    for (Index first = 0; first < std::ssize(layouts); first += model[s].scenario().batch())
      jobs.emplace_back(s, first);
  }
  std::vector<std::vector<Glance>> all(layouts.size(), std::vector<Glance>(model.cases()));
  cbsp::detail::parallel_for(std::ssize(jobs), threads, [&](Index job) {
    auto [s, i] = jobs[job];
    const PlanScenario& scenario = model[s].scenario();
    const auto batch = layouts.subspan(i, std::min(scenario.batch(), std::ssize(layouts) - i));
    for (Glance& own : scenario.glances(batch, model[s].terms().taps, Accuracy::rough))
      all[i++][s] = std::move(own);
  });
  return all;
}

/// Simulates the layouts together, shifts the model to what each gets, and doses it again, for as
/// long as that may gain half a percent. The slopes stay the model's own. Each ends with the best
/// doses that it has tried, or with better ones that the last round promises.
inline void fit_side_by_side(const PlanModel& model, std::span<Layout> layouts, double penalty,
                             int rounds, int threads) {
  std::vector<Layout> trials(layouts.begin(), layouts.end());
  std::vector<Index> open = indices_of(trials);
  for (int round = 0; round < rounds && !open.empty(); ++round) {
    const std::vector<std::vector<Glance>> got = glances_at(model, trials, threads);
    cbsp::detail::parallel_for(std::ssize(open), threads, [&](Index i) {
      Layout& trial = trials[i];
      std::vector<TapTerms> terms;
      trial.value = 0;
      for (Index s = 0; const Glance& own : got[i]) {
        const double harm =
            terms.emplace_back(model.anchored(trial, s, own.levels)).harm(own.levels);
        trial.value += model.weight(s) * (model.cost(trial, s) + penalty * harm);
        ++s;
      }
      Layout& best = layouts[open[i]];
      if (round == 0 || trial.value < best.value) best = trial;
      const double enough = 0.995 * best.value;
      trial = model.dosed(std::move(trial), penalty, 1e-4, enough, terms);
      if (!(trial.value < enough)) trial.value = HUGE_VAL;
    });
    for (Index i = std::ssize(open) - 1; i >= 0; --i) {
      if (trials[i].value < HUGE_VAL) continue;
      trials.erase(trials.begin() + i);
      open.erase(open.begin() + i);
    }
  }
  for (std::size_t i = 0; i < open.size(); ++i) layouts[open[i]] = std::move(trials[i]);
}

}  // namespace cbsp::water::detail
