#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/warnings.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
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
#include <numeric>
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
    prepare();
    SiteChoice choice{input_, options_, *screen_, *fine_, meter_.part(0.1)};
    if (starts_from_rivals) find_rivals(gramians, input_.limits);
    std::future<void> ages = aside([this] { find_ages_and_warnings(); });

    const Progress searching = meter_.part(0.25);
    LayoutCurve curve;
    double penalty = options_.penalty;
    if (!options_.at.empty()) {
      curve = choice.at_own_sites();
    } else if (options_.target) {
      std::tie(curve, penalty) = meet_target(choice, searching);
    } else {
      curve = choice.within_limits(rivals_.found, searching);
    }
    if (options_.target && options_.rivals && curve.size() > 1) {
      PlacementOptions limits = input_.limits;
      limits.stations = std::ssize(curve) - 1;
      gramians = start_gramians(limits);
      find_rivals(gramians, limits);
    }
    std::vector<Layout> rivals;
    for (const RivalSites& rival : rivals_.found) rivals.push_back(choice.layout(rival.sites));
    choice.refine(rivals, penalty);
    searching(1);
    ages.get();
    StationPlan plan = judge(curve, rivals);
    review(plan, input_, options_, penalty);
    return plan;
  }

 private:
  using Job = std::function<void()>;

  Index scenarios() const { return std::ssize(input_.scenarios); }
  Index existing() const { return std::ssize(input_.existing); }

  /// Runs jobs that are together worth that share of the progress.
  void run_jobs(const std::vector<Job>& jobs, double share) {
    cbsp::detail::parallel_for(std::ssize(jobs), options_.threads, [&](Index i) {
      jobs[i]();
      meter_.advance(share / static_cast<double>(jobs.size()));
    });
  }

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
    rivals_.found.push_back(coverage_rival(*screen_, limits, options_.band.low));
  }

  /// The surveys and the models, which do not depend on the sites.
  void prepare() {
    std::vector<Index> given = input_.existing;
    given.insert(given.end(), options_.at.begin(), options_.at.end());
    for (Index s = 0; s < scenarios(); ++s) {
      const Scenario& scenario = input_.scenarios[s];
      surveys_.emplace_back(scenario, input_.orders[s], scenario.probability / input_.total,
                            input_.days[s], given, options_,
                            meter_.part(0.1 / static_cast<double>(scenarios())));
    }
    std::vector<Index> sites = input_.existing;
    sites.insert(sites.end(), input_.limits.candidates.begin(), input_.limits.candidates.end());
    // A small target rests on few taps, and so needs a larger sample.
    const double taps =
        std::clamp(200 / std::max(options_.target.value_or(1), 1e-9), 8192.0, 65536.0);
    const Index blocks = std::gcd(options_.blocks, Index{options_.blocks % 4 == 0 ? 4 : 6});
    const Resolution fine{1.5e7, 200'000, options_.blocks, 1e-5F};
    const Resolution coarse{4e6, static_cast<Index>(taps), blocks, 2e-4F};
    run_jobs({[&] { fine_.emplace(surveys_, sites, options_, fine); },
              [&] { screen_.emplace(surveys_, sites, options_, coarse); }},
             0.2);
  }

  void find_ages_and_warnings() {
    for (Index s = 0; s < scenarios(); ++s) {
      const Scenario& scenario = input_.scenarios[s];
      const Index days = input_.days[s];
      ages_[s] = water_age(scenario.network, scenario.hydraulics,
                           {.quality_step = std::chrono::minutes{15}, .days = days});
      ages_[s].times.clear();
      ages_[s].age = {};
      warnings_[s] = chlorine_warnings(surveys_[s].flows,
                                       input_.settles[s] ? std::nullopt : std::optional{days});
    }
  }

  /// On a large network the fine model is not exact, so a miss tightens the aim.
  std::pair<LayoutCurve, double> meet_target(SiteChoice& choice, const Progress& on_progress) {
    double aim = *options_.target;
    for (int attempt = 1;; ++attempt) {
      auto found = choice.fewest(aim, attempt == 1 ? on_progress : [](double) {});
      const double expected = fine_->share_out(found.first.back());
      if (expected > aim || aim == 0 || attempt == 4) return found;
      double share = 0;
      for (Index s = 0; s < scenarios(); ++s) {
        if (surveys_[s].probability == 0) continue;
        const PlanOutcome own =
            Verdicts{surveys_[s], s, options_}.judge({&found.first.back(), 1})[0];
        share = std::max(share, own.share_low + own.share_high);
      }
      if (share <= *options_.target) return found;
      aim = std::max(0.0, expected - (1 + attempt) * (share - *options_.target));
    }
  }

  static void add(PlanOutcome& mean, const PlanOutcome& own, double probability) {
    mean.share_low = std::min(1.0, mean.share_low + probability * own.share_low);
    mean.share_high = std::min(1.0, mean.share_high + probability * own.share_high);
    mean.mass_per_day += probability * own.mass_per_day;
    mean.objective += probability * own.objective;
  }

  StationPlan judge(const LayoutCurve& curve, std::span<const Layout> rivals) {
    std::vector<Layout> others(curve.begin(), curve.end() - 1);
    others.insert(others.end(), rivals.begin(), rivals.end());
    std::vector<std::vector<PlanOutcome>> outcomes(scenarios(),
                                                   std::vector<PlanOutcome>(others.size()));
    std::vector<Verdicts::Verdict> verdicts(scenarios());
    std::vector<Job> jobs;
    for (Index s = 0; s < scenarios(); ++s) {
      const Verdicts own{surveys_[s], s, options_};
      for (Index first = 0; first < std::ssize(others); first += own.batch()) {
        const auto batch =
            std::span{others}.subspan(first, std::min(own.batch(), std::ssize(others) - first));
        jobs.emplace_back([&, own, s, first, batch] {
          std::ranges::move(own.judge(batch), outcomes[s].begin() + first);
        });
      }
      jobs.emplace_back([&, own, s] { verdicts[s] = own.judge_plan(curve.back(), existing()); });
    }
    run_jobs(jobs, 0.2);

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
  std::optional<PlanModel> screen_;
  std::optional<PlanModel> fine_;
  Rivals rivals_;
  std::vector<WaterAge> ages_;
  std::vector<std::vector<std::string>> warnings_;  ///< By scenario.
};

}  // namespace cbsp::water::detail
