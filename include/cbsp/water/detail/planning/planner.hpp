#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/warnings.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/plan_search.hpp>
#include <cbsp/water/detail/planning/plan_warnings.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_choice.hpp>
#include <cbsp/water/detail/planning/survey.hpp>
#include <cbsp/water/detail/planning/verdicts.hpp>
#include <cbsp/water/station_plan.hpp>
#include <cbsp/water/water_age.hpp>

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <deque>
#include <functional>
#include <future>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One plan from start to end. It refers to the options.
class Planner {
 public:
  Planner(std::vector<Scenario> scenarios, const PlanOptions& options)
      : options_{options},
        meter_{options.on_progress},
        input_{std::move(scenarios), options},
        ages_(input_.scenarios.size()),
        warnings_(input_.scenarios.size()) {}

  StationPlan run() && {
    // The hydraulics and the search leave cores idle, which the Gramians and the ages take.
    const bool starts_from_rivals = options_.rivals && options_.at.empty() && !options_.target;
    std::future<Rivals> gramians;
    if (starts_from_rivals) gramians = start_gramians(input_.limits);
    input_.solve(options_, meter_.part(0.15));
    survey();
    const bool first_order = std::ranges::all_of(surveys_, &Survey::first_order);
    search_.emplace(input_, options_, surveys_, nullptr, meter_.part(first_order ? 0.55 : 0.19));
    if (starts_from_rivals) find_rivals(gramians, input_.limits);
    std::future<void> ages = aside([this] { find_ages_and_warnings(); });

    PlanSearch::Found found = search_->find(rivals_.found);
    for (int round = 0; !first_order && round < 2; ++round) search_about(found, meter_.part(0.18));
    auto& [curve, penalty, miss] = found;
    if (options_.target && options_.rivals && curve.size() > 1) {
      PlacementOptions limits = input_.limits;
      limits.stations = std::ssize(curve) - 1;
      gramians = start_gramians(limits);
      find_rivals(gramians, limits);
    }
    search_->correct(std::span{curve}.first(curve.size() - 1), penalty);
    const std::vector<Layout> rivals = search_->dosed(rivals_.found, penalty);
    search_.reset();
    ages.get();
    StationPlan plan = judge(curve, rivals);
    review(plan, input_, options_, penalty);
    for (Index s = 0; s < scenarios(); ++s)
      plan.scenarios[s].hydraulics = std::move(input_.scenarios[s].hydraulics);
    return plan;
  }

 private:
  using Job = std::function<void()>;

  Index scenarios() const { return std::ssize(input_.scenarios); }
  Index existing() const { return std::ssize(input_.existing); }

  /// Starts a task on a further thread. With one thread, it runs when its result is asked for.
  template <std::invocable Task>
  std::future<std::invoke_result_t<Task>> aside(Task task) const {
    const bool alone = cbsp::detail::thread_count(options_.threads) == 1;
    return std::async(alone ? std::launch::deferred : std::launch::async, std::move(task));
  }

  std::future<Rivals> start_gramians(PlacementOptions limits) const {
    limits.threads = options_.threads;
    return aside([own = input_.scenarios, limits = std::move(limits)]() mutable {
      return gramian_rivals(std::move(own), limits);
    });
  }

  void find_rivals(std::future<Rivals>& gramians, const PlacementOptions& limits) {
    rivals_ = gramians.get();
    rivals_.found.push_back(coverage_rival(search_->screen(), limits, options_.band.low));
  }

  void survey() {
    std::vector<Index> given = input_.existing;
    given.insert(given.end(), options_.at.begin(), options_.at.end());
    for (Index s = 0; s < scenarios(); ++s) {
      const Scenario& scenario = input_.scenarios[s];
      surveys_.emplace_back(scenario, input_.orders[s], scenario.probability / input_.total,
                            input_.days[s], given, options_,
                            meter_.part(0.1 / static_cast<double>(scenarios())));
    }
  }

  /// Linearises the reactions about the best plan so far, and searches again.
  void search_about(PlanSearch::Found& best, const Progress& on_progress) {
    const Layout& plan = best.curve.back();
    search_.reset();
    for (Index s = 0; s < scenarios(); ++s)
      surveys_[s].dosed = Verdicts{surveys_[s], s, options_}.run(plan);
    search_.emplace(input_, options_, surveys_, &plan, on_progress);
    PlanSearch::Found next = search_->find(rivals_.found);
    const bool better = options_.target ? std::tuple{next.miss, next.curve.size(), next.penalty} <=
                                              std::tuple{best.miss, best.curve.size(), best.penalty}
                                        : next.curve.back().value < plan.value;
    if (better) best = std::move(next);
  }

  void find_ages_and_warnings() {
    for (Index s = 0; s < scenarios(); ++s) {
      const Scenario& scenario = input_.scenarios[s];
      const Index days = input_.days[s];
      const Seconds step = affordable_step(scenario.network, surveys_[s].flows.duration(), 3e6);
      ages_[s] = water_age(scenario.network, scenario.hydraulics,
                           {.quality_step = std::max(step, Seconds{60}), .days = days});
      ages_[s].times.clear();
      ages_[s].age = {};
      warnings_[s] = chlorine_warnings(surveys_[s].flows, days, input_.settles[s]);
    }
  }

  static void add(PlanOutcome& mean, const PlanOutcome& own, double probability) {
    mean.share_low = std::min(1.0, mean.share_low + probability * own.share_low);
    mean.share_high = std::min(1.0, mean.share_high + probability * own.share_high);
    mean.mass_per_day += probability * own.mass_per_day;
    mean.objective += probability * own.objective;
  }

  /// What fresh simulations give, by scenario.
  struct Simulated {
    std::vector<Verdicts::Verdict> verdicts;         ///< Of the plan.
    std::vector<std::vector<PlanOutcome>> outcomes;  ///< Of each of the other layouts.
  };

  Simulated simulate(const Layout& plan, std::span<const Layout> others) {
    std::vector<std::vector<PlanOutcome>> outcomes(scenarios(),
                                                   std::vector<PlanOutcome>(others.size()));
    std::vector<Verdicts::Verdict> verdicts(scenarios());
    std::vector<Job> jobs;
    for (Index s = 0; s < scenarios(); ++s) {
      const Verdicts own{surveys_[s], s, options_};
      for (Index first = 0; first < std::ssize(others); first += own.batch()) {
        const auto batch = others.subspan(first, std::min(own.batch(), std::ssize(others) - first));
        jobs.emplace_back([&, own, s, first, batch] {
          std::ranges::move(own.judge(batch), outcomes[s].begin() + first);
        });
      }
      jobs.emplace_back([&, own, s] { verdicts[s] = own.judge_plan(plan, existing()); });
    }
    cbsp::detail::parallel_for(std::ssize(jobs), options_.threads, [&](Index i) {
      jobs[i]();
      meter_.advance(0.2 / static_cast<double>(jobs.size()));
    });
    return {std::move(verdicts), std::move(outcomes)};
  }

  /// The result for the curve's last layout, beside the rest of the curve and the rivals.
  StationPlan judge(const LayoutCurve& curve, std::span<const Layout> rivals) {
    std::vector<Layout> others(curve.begin(), curve.end() - 1);
    others.insert(others.end(), rivals.begin(), rivals.end());
    auto [verdicts, outcomes] = simulate(curve.back(), others);
    StationPlan plan;
    plan.stations = curve.back().sites(existing());
    for (const Layout& layout : others) plan.curve.push_back({layout.sites(existing())});
    plan.warnings = input_.warnings;
    for (Index s = 0; s < scenarios(); ++s) {
      const double probability = surveys_[s].probability;
      for (std::size_t i = 0; i < others.size(); ++i)
        add(plan.curve[i], outcomes[s][i], probability);
      add(plan.before, verdicts[s].before, probability);
      add(plan, verdicts[s].after, probability);
      plan.scenarios.push_back(std::move(verdicts[s].plan));
      plan.scenarios.back().age = std::move(ages_[s]);
      renumber(plan.scenarios.back(), surveys_[s].order);
      for (const Index node : surveys_[s].replaced)
        warnings_[s].push_back(replaced_source_warning(surveys_[s].network.nodes[node]));
      for (const std::string& warning : warnings_[s])
        add_warnings(plan.warnings,
                     {naming(input_.scenarios[s], input_.scenarios.size(), warning)});
    }
    for (std::size_t i = 0; i < rivals.size(); ++i)
      plan.rivals.push_back({rivals_.found[i].metric, plan.curve[curve.size() - 1 + i]});
    plan.curve.resize(curve.size() - 1);
    plan.curve.push_back(plan);
    for (const Index site : plan.stations)
      plan.cost += options_.costs.empty() ? 0 : options_.costs[site];
    add_warnings(plan.warnings, rivals_.warnings);
    return plan;
  }

  const PlanOptions& options_;
  Meter meter_;
  PlanInput input_;
  std::deque<Survey> surveys_;
  std::optional<PlanSearch> search_;
  Rivals rivals_;
  std::vector<WaterAge> ages_;
  std::vector<std::vector<std::string>> warnings_;  ///< By scenario.
};

}  // namespace cbsp::water::detail
