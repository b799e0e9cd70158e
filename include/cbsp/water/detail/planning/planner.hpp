#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/meter.hpp>
#include <cbsp/water/detail/planning/later_days.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/detail/planning/plan_model.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>
#include <cbsp/water/detail/planning/plan_search.hpp>
#include <cbsp/water/detail/planning/plan_warnings.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/site_choice.hpp>
#include <cbsp/water/station_plan.hpp>
#include <cbsp/water/water_age.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <future>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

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

/// One plan from start to end. It refers to the options.
class Planner {
 public:
  Planner(std::vector<Scenario> scenarios, const PlanOptions& options)
      : options_{options}, input_{std::move(scenarios), options} {}

  /// A plan that does not hold on later days is made once more, for those.
  StationPlan run() && {
    // The hydraulics and the search leave cores idle, which the Gramians and the ages take.
    if (options_.rivals && options_.at.empty() && !options_.target) start_gramians(input_.limits);
    Meter meter{options_.on_progress};
    input_.solve(options_, meter.part(0.15));
    std::vector<Index> tried = indices_of(input_.scenarios);
    std::erase_if(tried, [&](Index s) {
      return !LaterDays::are_tried(input_.scenarios[s].network, input_.policies[s]);
    });
    const Progress second = meter.part(tried.empty() ? 0 : 0.35);
    StationPlan plan = attempt(meter.part(tried.empty() ? 0.85 : 0.5));
    if (try_later_days(plan, tried, true)) try_later_days(plan = attempt(second), tried, false);
    second(1);
    for (Index s = 0; s < count(); ++s)
      plan.scenarios[s].hydraulics = std::move(input_.scenarios[s].hydraulics);
    return plan;
  }

 private:
  Index count() const { return std::ssize(input_.scenarios); }
  Index existing() const { return std::ssize(input_.existing); }

  void start_gramians(PlacementOptions limits) {
    limits.threads = options_.threads;
    gramians_ = aside(options_.threads,
                      [this, own = input_.scenarios, limits = std::move(limits)]() mutable {
                        return gramian_rivals(std::move(own), input_.orders, limits);
                      });
  }

  Rivals find_rivals(const PlacementOptions& limits) const {
    Rivals rivals = gramians_.get();
    rivals.found.push_back(coverage_rival(search_->screen(), limits, options_.band.low));
    return rivals;
  }

  void warn(StationPlan& plan, Index scenario, std::span<const std::string> warnings) const {
    for (const std::string& text : warnings)
      add_warnings(plan.warnings,
                   {naming(input_.scenarios[scenario], input_.scenarios.size(), text)});
  }

  /// Returns whether a scenario now has those days as its judged ones, which only `retry` allows.
  bool try_later_days(StationPlan& plan, std::span<const Index> tried, bool retry) {
    bool moved = false;
    for (const Index s : tried) {
      LaterDays later{input_.scenarios[s].network, plan.scenarios[s], options_.band};
      warn(plan, s, later.warnings);
      if (!retry || !later.differ) continue;
      moved = true;
      input_.policies[s].days = options_.days.value_or(later.days);
      input_.scenarios[s].hydraulics = std::move(later.hydraulics);
      for (const std::string& text : input_.scenarios[s].hydraulics.warnings)
        add_warnings(input_.warnings, {naming(input_.scenarios[s], input_.scenarios.size(), text)});
    }
    return moved;
  }

  StationPlan attempt(const Progress& on_progress) {
    Meter meter{on_progress};
    scenarios_.clear();
    for (Index s = 0; s < count(); ++s)
      scenarios_.emplace_back(input_, s, options_, meter.part(0.1 / static_cast<double>(count())));
    const bool linear = std::ranges::all_of(
        scenarios_, [](const PlanScenario& own) { return own.baseline.linear.is_exact(); });
    search_.emplace(input_, options_, scenarios_, std::vector<Simulated>{}, nullptr,
                    meter.part(linear ? 0.7 : 0.25));
    Rivals rivals;
    const auto starts = [&]() -> std::span<const RivalSites> {
      if (gramians_.valid() && rivals.found.empty()) rivals = find_rivals(input_.limits);
      return rivals.found;
    };
    std::future<std::vector<Notes>> notes =
        aside(options_.threads, [this] { return find_notes(); });

    PlanSearch::Found found = search_->find(starts);
    if (!linear) search_again(found, starts, meter.part(0.45));
    if (options_.target && options_.rivals && found.curve.size() > 1) {
      PlacementOptions limits = input_.limits;
      limits.stations = std::ssize(found.curve) - 1;
      start_gramians(limits);
      rivals = find_rivals(limits);
    }
    std::vector<Layout> others = search_->dosed(rivals.found, found.penalty);
    others.insert(others.end(), found.curve.begin(), found.curve.end() - 1);
    if (!linear) search_->correct(others, found.penalty);
    const std::vector<PlanOutcome> outcomes = simulate(found, others, meter.part(0.2));
    search_.reset();

    StationPlan plan = describe(found, notes.get());
    for (std::size_t i = 0; i < rivals.found.size(); ++i)
      plan.rivals.push_back({rivals.found[i].metric, outcomes[i]});
    const auto curve = std::span{outcomes}.subspan(rivals.found.size(), plan.stations.size());
    plan.curve.assign(curve.begin(), curve.end());
    plan.curve.push_back(plan);
    add_warnings(plan.warnings, rivals.warnings);
    review(plan, input_, options_, found.penalty);
    return plan;
  }

  /// Where doses do not add up, it searches as if they passed every set point, and then about the
  /// best plan so far, for as long as that improves.
  void search_again(PlanSearch::Found& best, AwaitRivals rivals, const Progress& on_progress) {
    Meter meter{on_progress};
    const auto search = [&](const Layout* about) {
      search_.reset();
      std::vector<Simulated> points;
      points.reserve(scenarios_.size());
      for (const PlanScenario& own : scenarios_) {
        points.push_back(about != nullptr ? own.run.simulate(own.dosed(*about), own.aim, own.taps)
                                          : past_set_points(own.run, own.undosed, own.aim, own.taps,
                                                            own.baseline));
      }
      search_.emplace(input_, options_, scenarios_, std::move(points), about, meter.part(0.3));
      PlanSearch::Found next = search_->find(rivals);
      search_->confirm(next);
      const auto rank = [&](const PlanSearch::Found& own) {
        return options_.target
                   ? std::tuple{own.miss, own.curve.size(), own.penalty, own.curve.back().value}
                   : std::tuple{0.0, std::size_t{0}, 0.0, own.curve.back().value};
      };
      const bool better = rank(next) < rank(best);
      if (better) best = std::move(next);
      return better;
    };
    search_->confirm(best);
    if (std::ranges::any_of(scenarios_, [](const PlanScenario& own) {
          return !own.baseline.linear.raised.empty();
        }))
      search(nullptr);
    if (search(&best.curve.back())) search(&best.curve.back());
    on_progress(1);
  }

  /// What a scenario's plan says that no doses change.
  struct Notes {
    WaterAge age;
    std::vector<std::string> warnings;
  };

  std::vector<Notes> find_notes() const {
    std::vector<Notes> all;
    for (const PlanScenario& own : scenarios_) {
      const Seconds step = affordable_step(own.network, own.run.flows().duration(), 3e6);
      WaterAge age = water_age(
          own.network, own.run.flows().hydraulics(),
          {.quality_step = std::max(step, Seconds{60}), .days = input_.policies[own.number].days});
      age.times.clear();
      age.age = {};
      all.push_back({std::move(age), own.run.warnings()});
    }
    return all;
  }

  static void add(PlanOutcome& mean, const PlanOutcome& own, double probability) {
    mean.share_low = std::min(1.0, mean.share_low + probability * own.share_low);
    mean.share_high = std::min(1.0, mean.share_high + probability * own.share_high);
    mean.mass_per_day += probability * own.mass_per_day;
    mean.objective += probability * own.objective;
  }

  /// Confirms the plan, and meanwhile finds the outcomes of the other layouts.
  std::vector<PlanOutcome> simulate(PlanSearch::Found& found, std::span<const Layout> others,
                                    const Progress& on_progress) const {
    std::vector<std::vector<PlanOutcome>> by_scenario(count(),
                                                      std::vector<PlanOutcome>(others.size()));
    std::vector<std::function<void()>> jobs{[&] { search_->confirm(found); }};
    for (const PlanScenario& own : scenarios_) {
      for (Index first = 0; first < std::ssize(others); first += own.batch()) {
        const auto batch = others.subspan(first, std::min(own.batch(), std::ssize(others) - first));
        jobs.emplace_back([&, first, batch] {
          std::ranges::move(own.outcomes(batch), by_scenario[own.number].begin() + first);
        });
      }
    }
    Meter meter{on_progress};
    cbsp::detail::parallel_for(std::ssize(jobs), options_.threads, [&](Index i) {
      jobs[i]();
      meter.advance(1 / static_cast<double>(jobs.size()));
    });
    std::vector<PlanOutcome> means;
    for (std::size_t i = 0; i < others.size(); ++i) {
      means.push_back({others[i].sites(existing())});
      for (const PlanScenario& own : scenarios_)
        add(means[i], by_scenario[own.number][i], own.probability);
    }
    return means;
  }

  /// The result for the curve's last layout.
  StationPlan describe(const PlanSearch::Found& found, std::vector<Notes> notes) const {
    StationPlan plan;
    plan.stations = found.curve.back().sites(existing());
    plan.warnings = input_.warnings;
    for (const Index site : plan.stations)
      plan.cost += options_.costs.empty() ? 0 : options_.costs[site];
    for (const PlanScenario& scenario : scenarios_) {
      const Index s = scenario.number;
      const Judgement& after = found.fits[s].outcome;
      const Judgement before = scenario.replaced.empty()
                                   ? scenario.baseline
                                   : scenario.run.simulate(scenario.network, scenario.aim);
      ScenarioPlan& own = plan.scenarios.emplace_back(scenario.settings(found.curve.back()));
      for (Index i = 0; i < existing(); ++i) own.settings[i].existing = true;
      std::ranges::rotate(own.settings, own.settings.begin() + existing());
      std::ranges::rotate(own.schedule.stations, own.schedule.stations.begin() + existing());
      own.before = before.compliance;
      own.after = after.compliance;
      for (const auto& [share, low] : after.days)
        own.share_low_by_day.push_back(share > 0 ? std::min(low / share, 1.0) : 0);
      own.age = std::move(notes[s].age);
      renumber(own, scenario.order);
      add(plan.before, scenario.outcome(before, 0), scenario.probability);
      add(plan, scenario.outcome(after, own.mass_per_day), scenario.probability);
      warn(plan, s, notes[s].warnings);
      warn(plan, s, scenario.replaced);
      warn(plan, s, fit_warnings(scenario.network, found.fits[s], Seconds{0}));
    }
    return plan;
  }

  const PlanOptions& options_;
  PlanInput input_;
  std::shared_future<Rivals> gramians_;
  std::deque<PlanScenario> scenarios_;
  std::optional<PlanSearch> search_;
};

}  // namespace cbsp::water::detail
