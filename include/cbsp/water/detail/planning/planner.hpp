#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/planning/cases.hpp>
#include <cbsp/water/detail/planning/model.hpp>
#include <cbsp/water/detail/planning/result.hpp>
#include <cbsp/water/detail/planning/rivals.hpp>
#include <cbsp/water/detail/planning/search.hpp>
#include <cbsp/water/detail/planning/study.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/station_plan.hpp>
#include <cbsp/water/water_age.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <deque>
#include <functional>
#include <future>
#include <optional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// One plan from start to end. It refers to the options.
class Planner {
 public:
  Planner(std::vector<Scenario> scenarios, const PlanOptions& options)
      : options_{options}, input_{std::move(scenarios), options} {}

  /// A plan that does not hold on later days is made anew, on longer flows.
  StationPlan run() && {
    Meter meter{options_.on_progress};
    input_.solve(options_, meter.part(0.25));
    // The search leaves cores idle, which the Gramians and the ages take.
    if (options_.rivals && options_.at.empty() && !options_.target) start_gramians(input_.limits);
    StationPlan plan;
    meter.retry(0.75, [&](const Progress& on_progress) {
      plan = attempt(on_progress);
      return holds_later(plan);
    });
    for (Index s = 0; s < count(); ++s)
      plan.scenarios[s].hydraulics = std::move(input_.scenarios[s].hydraulics);
    return plan;
  }

 private:
  Index count() const { return std::ssize(input_.scenarios); }
  Index existing() const { return std::ssize(input_.existing); }

  /// What the doses must hold in: the scenarios, or both sides of the margin of each.
  const std::deque<PlanScenario>& cases() const { return margins_.empty() ? scenarios_ : margins_; }

  void make_cases(const Progress& on_progress) {
    Meter meter{on_progress};
    scenarios_.clear();
    margins_.clear();
    for (Index s = 0; s < count(); ++s) {
      const PlanScenario& own = scenarios_.emplace_back(
          input_, s, options_, meter.part(1 / static_cast<double>(count())));
      if (options_.decay_margin == 0) continue;
      for (const double side : {1, -1})
        margins_.push_back(own.with_decay(1 + side * options_.decay_margin, std::ssize(margins_)));
    }
  }

  void start_gramians(SearchOptions limits) {
    limits.threads = options_.threads;
    gramians_ =
        aside(options_.threads, [own = windows_of(input_.scenarios), limits = std::move(limits)] {
          return gramian_rivals(own, limits);
        });
  }

  Rivals find_rivals(const SearchOptions& limits) const {
    Rivals rivals = gramians_.get();
    rivals.found.push_back(coverage_rival(search_->screen(), limits));
    return rivals;
  }

  /// Tries the doses on the later days of each scenario that has them, also within any margin.
  bool holds_later(const StationPlan& plan) {
    std::atomic<bool> held = true;
    parallel_for(count(), options_.threads, [&](Index s) {
      std::optional<Settling>& settling = input_.settlings[s];
      if (!settling) return;
      const ScenarioPlan& own = plan.scenarios[s];
      std::vector<Network> dosed{with_doses(input_.scenarios[s].network, own.schedule)};
      for (const DecayTrial& side : own.margins)
        dosed.push_back(with_decay_times(dosed[0], side.factor));
      if (!settling->confirm(input_.scenarios[s].hydraulics, dosed, own.quality_step)) held = false;
    });
    for (Index s = 0; s < count(); ++s)
      add_warnings_of(input_.scenarios, s, input_.scenarios[s].hydraulics.warnings,
                      input_.warnings);
    return held;
  }

  StationPlan attempt(const Progress& on_progress) {
    Meter meter{on_progress};
    make_cases(meter.part(0.1));
    const bool linear = std::ranges::all_of(
        cases(), [](const PlanScenario& own) { return own.baseline.linear.is_exact(); });
    search_.emplace(input_, options_, cases(), std::vector<Simulated>{}, nullptr,
                    meter.part(linear ? 0.7 : 0.25));
    Rivals rivals;
    const auto starts = [&]() -> std::span<const RivalSites> {
      if (gramians_.valid() && rivals.found.empty()) rivals = find_rivals(input_.limits);
      return rivals.found;
    };
    std::future<std::vector<Notes>> notes =
        aside(options_.threads, [this] { return find_notes(); });

    // On a large network, the first search only finds a point for the next.
    const bool sketches = is_costly(cases()) && !options_.target && !has_set_points(cases());
    PlanSearch::Found found = sketches ? search_->sketch() : search_->find(starts, nullptr);
    std::vector<Layout> past;
    if (!linear) past = search_again(found, starts, meter.part(0.45));
    if (options_.target && options_.rivals && found.curve.size() > 1) {
      SearchOptions limits = input_.limits;
      limits.count = std::ssize(found.curve) - 1;
      start_gramians(limits);
      rivals = find_rivals(limits);
    }
    std::vector<Layout> others = search_->dosed(rivals.found, input_.sources, found.penalty);
    const std::size_t compared = others.size();
    others.insert(others.end(), found.curve.begin(), found.curve.end() - 1);
    if (!linear) {
      search_->correct(others, found.penalty);
      search_->correct(past, found.penalty);
      take_better(std::span{others}.first(compared), past);
    }
    Layout sources;
    if (!input_.sources.empty()) sources = others[compared - 1] = dosing(others[compared - 1]);
    std::future<std::vector<PlanOutcome>> simulating =
        aside(options_.threads, [&] { return simulate(others); });
    search_->confirm(found, Accuracy::exact);
    search_.reset();
    meter.advance(0.1);

    StationPlan plan = describe(found, sources, notes.get());
    add_others(plan, simulating.get(), rivals.found, sources);
    meter.advance(0.1);
    add_warnings(plan.warnings, rivals.warnings);
    review(plan, input_, options_, found.penalty);
    return plan;
  }

  /// The outcomes are those of the rivals, of any sources alone, and of the plan's curve.
  void add_others(StationPlan& plan, const std::vector<PlanOutcome>& outcomes,
                  std::span<const RivalSites> rivals, const Layout& sources) const {
    auto next = outcomes.begin();
    for (const RivalSites& rival : rivals) plan.rivals.push_back({rival.metric, *next++});
    if (!input_.sources.empty()) plan.sources_alone.emplace(*next++).stations = sources.sites();
    plan.curve.assign(next, next + std::ssize(plan.stations));
    plan.curve.push_back(plan);
  }

  /// Without the stations whose doses all round to 0.
  static Layout dosing(Layout layout) {
    std::erase_if(layout.stations,
                  [](const auto& own) { return std::ranges::max(own.doses) < 1e-6; });
    return layout;
  }

  /// Where doses do not add up, it searches as if they passed every set point, and then about the
  /// best plan so far. It does so once more if that gains much, or after a sketch if the model
  /// was far off. Returns the rivals and the sources with the doses that pass the set points, which
  /// a model about the plan does not see.
  std::vector<Layout> search_again(PlanSearch::Found& best, AwaitRivals rivals,
                                   const Progress& on_progress) {
    Meter meter{on_progress};
    const auto search = [&](const Layout* about) {
      search_.reset();
      std::vector<Simulated> points;
      points.reserve(cases().size());
      for (const PlanScenario& own : cases()) {
        points.push_back(about != nullptr ? own.simulate(*about, own.taps, Accuracy::rough)
                                          : past_set_points(own.run, own.undosed, own.aim, own.taps,
                                                            own.baseline));
      }
      search_.emplace(input_, options_, cases(), std::move(points), about, meter.part(0.3));
      PlanSearch::Found next = search_->find(rivals, about);
      const double expected = next.curve.back().value;
      search_->confirm(next, Accuracy::rough);
      const auto rank = [&](const PlanSearch::Found& own) {
        return options_.target
                   ? std::tuple{own.miss, own.curve.size(), own.penalty, own.curve.back().value}
                   : std::tuple{0.0, std::size_t{0}, 0.0, own.curve.back().value};
      };
      if (!(rank(next) < rank(best))) return false;
      const double before = std::exchange(best, std::move(next)).curve.back().value;
      const double value = best.curve.back().value;
      if (before == HUGE_VAL) return std::abs(value - expected) > 0.03 * value;
      return options_.target || value < 0.97 * before;
    };
    if (best.curve.back().value < HUGE_VAL) search_->confirm(best, Accuracy::rough);
    std::vector<Layout> past;
    if (has_set_points(cases())) {
      search(nullptr);
      past = search_->dosed(rivals(), input_.sources, best.penalty);
      search_->correct(past, best.penalty);
    }
    if (search(&best.curve.back())) search(&best.curve.back());
    if (!options_.target && is_costly(cases())) search_->adopt(best);
    on_progress(1);
    return past;
  }

  /// Each layout takes any better doses that another has for the same sites.
  static void take_better(std::span<Layout> layouts, std::span<const Layout> others) {
    for (Layout& layout : layouts) {
      for (const Layout& other : others) {
        if (other.sites() == layout.sites() && other.value < layout.value) layout = other;
      }
    }
  }

  /// What a scenario's plan says that no doses change.
  struct Notes {
    WaterAge age;
    std::vector<Warning> warnings;
  };

  std::vector<Notes> find_notes() const {
    std::vector<Notes> all;
    for (const PlanScenario& own : scenarios_) {
      const Seconds step = affordable_step(own.network, own.run.flows().duration(), 3e6);
      WaterAge age = water_age(own.network, own.run.flows().hydraulics(),
                               {.quality_step = std::max(step, Seconds{60})});
      age.times.clear();
      age.age = {};
      all.push_back({std::move(age), own.run.warnings()});
    }
    return all;
  }

  void add(PlanOutcome& mean, const PlanOutcome& own, double probability) const {
    mean.share_low = std::min(1.0, mean.share_low + probability * own.share_low);
    mean.share_high = std::min(1.0, mean.share_high + probability * own.share_high);
    mean.mass_per_day += probability * own.mass_per_day;
    mean.objective += probability * own.objective;
    const auto reacts = [](const Scenario& each) {
      return each.network.quality.reactants.has_value();
    };
    if (!own.thm || !std::ranges::all_of(input_.scenarios, reacts)) return;
    const ThmExposure sum = mean.thm.value_or(ThmExposure{});
    mean.thm = {own.thm->limit, std::min(1.0, sum.share + probability * own.thm->share),
                std::max(sum.highest, probability > 0 ? own.thm->highest : 0),
                sum.mean + probability * own.thm->mean};
  }

  static void add(DecayTrial& mean, const DecayTrial& own, double probability) {
    mean = {own.factor, std::min(1.0, mean.share_low + probability * own.share_low),
            std::min(1.0, mean.share_high + probability * own.share_high),
            std::min(1.0, mean.share_thm + probability * own.share_thm)};
  }

  /// The outcomes of the layouts beside the plan.
  std::vector<PlanOutcome> simulate(std::span<const Layout> others) const {
    const auto no_taps = [](Index) { return std::span<const Tap>{}; };
    const std::vector<std::vector<Glance>> got =
        glances(scenarios_, others, no_taps, Accuracy::exact, options_.threads);
    std::vector<PlanOutcome> means;
    for (std::size_t i = 0; i < others.size(); ++i) {
      means.push_back({others[i].sites(std::min(existing(), std::ssize(others[i].stations)))});
      for (const PlanScenario& own : scenarios_) {
        const double mass = total_mass(own.settings(others[i]));
        add(means[i], own.outcome(got[i][own.number], mass), own.probability);
      }
    }
    return means;
  }

  /// The result for the curve's last layout.
  StationPlan describe(const PlanSearch::Found& found, const Layout& sources,
                       std::vector<Notes> notes) const {
    std::deque<ScenarioResult> results;
    std::vector<std::function<void()>> jobs;
    for (const PlanScenario& own : scenarios_) {
      const Simulated* known = margins_.empty() ? &found.fits[own.number].outcome : nullptr;
      results.emplace_back(own, found.curve.back(), known).add_jobs(jobs);
    }
    parallel_for(std::ssize(jobs), options_.threads, [&](Index i) { jobs[i](); });
    StationPlan plan;
    plan.stations = found.curve.back().sites(existing());
    plan.warnings = input_.warnings;
    for (const Index site : plan.stations)
      plan.cost += input_.limits.costs.empty() ? 0 : input_.limits.costs[site];
    for (const PlanScenario& scenario : scenarios_) {
      const Index s = scenario.number;
      const ScenarioPlan& own = plan.scenarios.emplace_back(
          results[s].finish(existing(), sources, std::move(notes[s].age)));
      add(plan.before, scenario.outcome(results[s].before, 0), own.probability);
      add(plan, scenario.outcome(results[s].after, own.mass_per_day), own.probability);
      plan.share_cut_off += own.probability * own.after.share_cut_off;
      add(plan.faster_decay, own.faster_decay, own.probability);
      plan.margins.resize(own.margins.size());
      for (std::size_t side = 0; side < own.margins.size(); ++side)
        add(plan.margins[side], own.margins[side], own.probability);
      add_warnings_of(input_.scenarios, s, notes[s].warnings, plan.warnings);
      add_warnings_of(input_.scenarios, s, scenario.replaced, plan.warnings);
    }
    for (const PlanScenario& own : cases()) {
      for (const Warning& warning : fit_warnings(own.network, found.fits[own.number], Seconds{0}))
        add_warnings_of(input_.scenarios, own.scenario, {under_decay(own.decay, warning)},
                        plan.warnings);
    }
    return plan;
  }

  const PlanOptions& options_;
  PlanInput input_;
  std::shared_future<Rivals> gramians_;
  std::deque<PlanScenario> scenarios_;
  std::deque<PlanScenario> margins_;
  std::optional<PlanSearch> search_;
};

}  // namespace cbsp::water::detail
