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
#include <cstddef>
#include <deque>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One plan from start to end. It refers to the options.
class Planner {
 public:
  Planner(std::vector<Scenario> scenarios, const PlanOptions& options)
      : options_{options},
        meter_{options.on_progress},
        input_{std::move(scenarios), options, meter_.part(0.2)},
        ages_(input_.scenarios.size()),
        warnings_(input_.scenarios.size() + 1) {}

  StationPlan run() && {
    prepare();
    SiteChoice choice{input_, options_, *screen_, *fine_, meter_.part(0.1)};
    const Progress searching = meter_.part(0.25);
    LayoutCurve curve;
    double penalty = options_.penalty;
    if (!options_.at.empty()) {
      curve = choice.at_own_sites();
    } else if (options_.target) {
      std::tie(curve, penalty) = meet_target(choice, searching);
    } else {
      if (options_.rivals)
        rivals_.push_back(coverage_rival(*screen_, input_.limits, options_.band.low));
      curve = choice.within_limits(rivals_, searching);
    }
    if (options_.target && options_.rivals && curve.size() > 1) {
      PlacementOptions limits = input_.limits;
      limits.stations = std::ssize(curve) - 1;
      limits.threads = options_.threads;
      rivals_ = gramian_rivals(input_, limits, warnings_.back());
      rivals_.push_back(coverage_rival(*screen_, limits, options_.band.low));
    }
    std::vector<Layout> rivals;
    for (const RivalSites& rival : rivals_) rivals.push_back(choice.layout(rival.sites));
    choice.refine(rivals, penalty);
    searching(1);
    return judge(curve, rivals);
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

  /// All that does not depend on the sites. The jobs are in an order that keeps two cores busy.
  void prepare() {
    std::vector<Index> given = input_.existing;
    given.insert(given.end(), options_.at.begin(), options_.at.end());
    std::vector<Job> jobs{[&] {
      for (Index s = 0; s < scenarios(); ++s) {
        const Scenario& scenario = input_.scenarios[s];
        surveys_.emplace_back(scenario, input_.orders[s], scenario.probability / input_.total,
                              input_.days[s], given, options_, Progress{});
      }
    }};
    for (Index s = 0; s < scenarios(); ++s) jobs.emplace_back([this, s] { find_age(s); });
    run_jobs(jobs, 0.1);

    std::vector<Index> sites = input_.existing;
    sites.insert(sites.end(), input_.limits.candidates.begin(), input_.limits.candidates.end());
    // A small target rests on few taps, and so needs a larger sample.
    const double taps =
        std::clamp(200 / std::max(options_.target.value_or(1), 1e-9), 8192.0, 65536.0);
    const Index blocks = std::gcd(options_.blocks, Index{options_.blocks % 4 == 0 ? 4 : 6});
    jobs = {[&] {
              fine_.emplace(surveys_, sites, options_,
                            Resolution{1.5e7, 200'000, options_.blocks, 1e-5F});
            },
            [&] {
              screen_.emplace(surveys_, sites, options_,
                              Resolution{4e6, static_cast<Index>(taps), blocks, 2e-4F});
            }};
    if (options_.rivals && options_.at.empty() && !options_.target) {
      jobs.emplace_back([&] {
        PlacementOptions limits = input_.limits;
        limits.threads = options_.threads;
        rivals_ = gramian_rivals(input_, limits, warnings_.back());
      });
    }
    for (Index s = 0; s < scenarios(); ++s) {
      jobs.emplace_back(
          [this, s] { warnings_[s] = chlorine_warnings(surveys_[s].flows, input_.days[s]); });
    }
    run_jobs(jobs, 0.15);
  }

  void find_age(Index s) {
    const Scenario& scenario = input_.scenarios[s];
    AgeOptions options{.quality_step = std::chrono::minutes{15}, .days = input_.days[s]};
    ages_[s] = water_age(scenario.network, scenario.hydraulics, options);
    ages_[s].times.clear();
    ages_[s].age = {};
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
      plan.rivals.push_back({rivals_[i].metric, plan.curve[curve.size() - 1 + i]});
    plan.curve.resize(curve.size() - 1);
    plan.curve.push_back(plan);
    for (const Index site : plan.stations)
      plan.cost += options_.costs.empty() ? 0 : options_.costs[site];
    add_warnings(plan.warnings, warnings_.back());
    review(plan, input_, options_);
    return plan;
  }

  const PlanOptions& options_;
  Meter meter_;
  PlanInput input_;
  std::deque<Survey> surveys_;
  std::optional<PlanModel> screen_;
  std::optional<PlanModel> fine_;
  std::vector<RivalSites> rivals_;
  std::vector<WaterAge> ages_;
  std::vector<std::vector<std::string>> warnings_;  ///< By scenario, and then those of the rivals.
};

}  // namespace cbsp::water::detail
