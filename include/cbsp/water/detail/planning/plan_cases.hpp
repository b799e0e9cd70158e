#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/lane_run.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>

#include <algorithm>
#include <deque>
#include <span>
#include <utility>
#include <vector>

/// What is asked of all the cases of a plan together.
namespace cbsp::water::detail {

inline bool is_costly(const std::deque<PlanScenario>& cases) {
  return std::ranges::any_of(cases, &PlanScenario::is_costly);
}

inline bool has_set_points(const std::deque<PlanScenario>& cases) {
  return std::ranges::any_of(
      cases, [](const PlanScenario& own) { return !own.baseline.linear.raised.empty(); });
}

/// By layout, then case: the run with its doses, read at that case's `taps`.
inline std::vector<std::vector<Glance>> glances(
    const std::deque<PlanScenario>& cases, std::span<const Layout> layouts,
    cbsp::detail::FunctionRef<std::span<const Tap>(Index)> taps, Accuracy accuracy, int threads) {
  std::vector<std::pair<Index, Index>> jobs;
  for (const PlanScenario& own : cases) {
    for (Index first = 0; first < std::ssize(layouts); first += own.batch())
      jobs.emplace_back(own.number, first);
  }
  std::vector<std::vector<Glance>> all(layouts.size(), std::vector<Glance>(cases.size()));
  cbsp::detail::parallel_for(std::ssize(jobs), threads, [&](Index job) {
    auto [s, i] = jobs[job];
    const auto batch = layouts.subspan(i, std::min(cases[s].batch(), std::ssize(layouts) - i));
    for (Glance& own : cases[s].glances(batch, taps(s), accuracy)) all[i++][s] = std::move(own);
  });
  return all;
}

}  // namespace cbsp::water::detail
