#pragma once

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/fit.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/planning/study.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Sites and their doses. A *site* is a node by the first scenario's number. A *setting* is one set
/// of doses, which one scenario has or several share.
struct Layout {
  struct Station {
    Index site;
    std::vector<double> doses{};  ///< By setting, then block.
  };

  std::vector<Station> stations{};  ///< The existing ones first.
  double value = HUGE_VAL;          ///< The objective, in g a day.

  std::vector<Index> sites(Index from = 0) const {
    std::vector<Index> all;
    for (const Station& station : std::span{stations}.subspan(from)) all.push_back(station.site);
    return all;
  }

  Layout without(Index place) const {
    Layout rest{stations};
    rest.stations.erase(rest.stations.begin() + place);
    return rest;
  }
};

inline double total_mass(std::span<const StationSetting> settings) {
  double sum = 0;
  for (const StationSetting& own : settings) sum += own.mass_per_day;
  return sum;
}

inline Glance glance(const Judgement& judged, std::vector<double> levels = {}) {
  const Compliance& got = judged.compliance;
  return {got.share_low, got.share_high, judged.lack, got.thm, std::move(levels)};
}

inline double share_thm(const Compliance& got) { return got.thm ? got.thm->share : 0; }

inline DecayTrial decay_trial(double factor, const Compliance& got) {
  return {factor, got.share_low, got.share_high, share_thm(got)};
}

/// A search for doses that do not add up takes many runs, for which rough ones do.
enum class Accuracy { rough, exact };

/// One scenario of a plan, as it is judged, and its chlorine without any doses. It refers to its
/// arguments. Const members may be called from several threads.
struct PlanScenario {
  PlanScenario(const PlanInput& input, Index place, const PlanOptions& given,
               const Progress& on_progress)
      : options{given},
        number{place},
        scenario{place},
        setting{given.same_doses ? 0 : place},
        network{input.scenarios[place].network},
        order{input.orders[place]},
        probability{input.scenarios[place].probability / input.total},
        run{network, input.scenarios[place].hydraulics,
            options.quality_step.value_or(default_step(input.scenarios[place])), given.blocks > 1},
        rough{roughened(run, network)},
        blocks{network.times, options.blocks} {
    run.require_demand(input.scenarios[place].hydraulics.warnings);
    std::vector<Index> sites;
    for (const Index site : input.existing) {
      (has_set_point(network.nodes[order[site]]) ? set_points : sites).push_back(site);
    }
    sites.insert(sites.end(), options.at.begin(), options.at.end());
    undosed = without_sources(network, reordered(order, sites), &replaced);
    volume = run.draws().volume();
    for (const Index node : order)
      volume = std::max(volume, treated_volume(run, {node, Seconds{0}, run.draws().end()}));
    volume /= run.draws().days();
    taps = with_thm_taps(run.draws().taps(run.draws().slice_for(1e5)), aim);
    baseline = run.simulate(undosed, aim, taps, {.on_progress = on_progress});
  }

  /// The same with all decay so many times as fast, as the case of that number.
  PlanScenario with_decay(double factor, Index place) const {
    PlanScenario other = *this;
    other.number = place;
    other.decay = factor;
    if (other.guards()) other.aim.band.low = 0;
    other.undosed = with_decay_times(undosed, factor);
    other.run = run.with_rates(other.undosed);
    other.rough = roughened(other.run, other.undosed);
    other.baseline = other.run.simulate(other.undosed, other.aim, taps);
    return other;
  }

  /// Less decay never lowers the chlorine, so a slower case only guards the top of the band.
  bool guards() const { return decay < 1; }

  bool is_set_point(Index site) const { return std::ranges::count(set_points, site) > 0; }

  /// A site's dose in one of these blocks of the day. That of a set point never runs.
  UnitDose unit(const DayBlocks& day, Index site, Index block) const {
    return is_set_point(site) ? UnitDose{order[site], {}, {}} : day.dose(order[site], block);
  }

  /// With each dose rounded up to a thousandth of a mg/L, and by this scenario's own numbers.
  std::vector<StationSetting> settings(const Layout& layout) const {
    std::vector<StationSetting> all;
    for (const auto& [site, doses] : layout.stations) {
      StationSetting& own = all.emplace_back(StationSetting{order[site]});
      if (is_set_point(site)) own.set_point = network.nodes[own.node].source->strength;
      for (Index block = 0; block < blocks.count(); ++block) {
        const double rounded =
            std::abs(std::ceil(1000 * doses[setting * blocks.count() + block] - 1e-3)) / 1000;
        own.doses.push_back(is_set_point(site) ? 0 : std::min(rounded, options.max_dose));
        own.mass_per_day += kg_per_gram * own.doses.back() *
                            treated_volume(run, blocks.dose(own.node, block)) / run.draws().days();
      }
    }
    return all;
  }

  /// Whether a rough run differs from the exact one, which it does only where that saves much time.
  bool is_costly() const {
    return !baseline.linear.first_order && run.flows().work(run.flows().step()) > 4e6;
  }

  /// The run with the layout's doses.
  Simulated simulate(const Layout& layout, std::span<const Tap> at = {},
                     Accuracy accuracy = Accuracy::exact) const {
    return simulate(run_of(accuracy), undosed, layout, at);
  }

  DecayTrial try_decay(const Layout& layout, double factor) const {
    const Network other = with_decay_times(undosed, factor);
    return decay_trial(factor, simulate(run.with_rates(other), other, layout, {}).compliance);
  }

  /// Its `stations` are left empty.
  PlanOutcome outcome(const Glance& got, double mass_per_day) const {
    return {.share_low = got.low,
            .share_high = got.high,
            .mass_per_day = mass_per_day,
            .objective = mass_per_day + kg_per_gram * options.penalty * volume * got.lack,
            .thm = got.thm};
  }

  /// How many layouts `glances` takes at once.
  Index batch() const { return lane_count(network); }

  /// The runs with the layouts' doses, side by side.
  std::vector<Glance> glances(std::span<const Layout> layouts, std::span<const Tap> at,
                              Accuracy accuracy) const {
    if (layouts.size() == 1) {
      Simulated only = simulate(layouts[0], at, accuracy);
      return {glance(only, std::move(only.levels))};
    }
    std::vector<Index> stations;
    std::vector<std::vector<StationSetting>> plans;
    for (const Layout& layout : layouts) {
      for (const StationSetting& own : plans.emplace_back(settings(layout)))
        stations.push_back(own.node);
    }
    const auto dose = [&](Seconds now, std::span<Lanes> added) {
      for (Index lane = 0; lane < std::ssize(plans); ++lane) {
        for (const StationSetting& own : plans[lane])
          added[own.node][lane] = static_cast<float>(own.doses[blocks.at(now)]);
      }
    };
    return run_of(accuracy).simulate(undosed, LaneRuns{std::ssize(plans), stations, dose, aim, at});
  }

  const PlanOptions& options;
  Index number;  ///< Among the cases.
  Index scenario;
  Index setting;
  double decay = 1;  ///< Times the scenario's own.
  const Network& network;
  const NodeOrder& order;
  double probability;
  JudgedRun run;
  JudgedRun rough;  ///< The same as `run` under reactions of first order.
  DayBlocks blocks;
  Aim aim{options.band, options.margin, 0.003, options.thm_limit};
  std::vector<Index> set_points{};  ///< The existing stations that stay set points.
  Network undosed{};                ///< Without the sources that given stations replace,
  std::vector<Warning> replaced{};  ///< of which these warn.
  /// A day's water in m³: what customers draw, or the most that leaves one node if that is more.
  double volume = 0;
  std::vector<Tap> taps{};
  Simulated baseline{};

 private:
  const JudgedRun& run_of(Accuracy accuracy) const {
    return accuracy == Accuracy::rough && is_costly() ? rough : run;
  }

  Simulated simulate(const JudgedRun& judged, const Network& reacting, const Layout& layout,
                     std::span<const Tap> at) const {
    const std::vector<StationSetting> all = settings(layout);
    const std::vector<Index> nodes = reordered(order, layout.sites());
    std::vector<Index> place_of(order.size(), -1);
    for (Index place = 0; const Index node : nodes) place_of[node] = place++;
    std::vector<Simulated::Output> outputs(all.size());
    const auto start = static_cast<double>(run.draws().start().count());
    const auto dose = [&](const Outlet& outlet, const Step& step, double& water) {
      const Index place = place_of[outlet.node];
      if (place < 0) return;
      const double added = all[place].doses[blocks.at(Seconds{static_cast<Index>(step.middle())})];
      water += added;
      if (step.end() <= start) return;
      Simulated::Output& own = outputs[place];
      own = {std::min(own.lowest, water), std::max(own.highest, water),
             std::max(own.peak_mass_per_day, kg_per_gram * added * outlet.outflow * units::day)};
    };
    Simulated got = judged.simulate(reacting, aim, at, {.stations = nodes, .dose = dose});
    got.outputs = std::move(outputs);
    return got;
  }

  static JudgedRun roughened(const JudgedRun& exact, const Network& reacting) {
    return is_first_order(reacting) ? exact : exact.rough(exact.flows().step());
  }

  static Seconds default_step(const Scenario& own) {
    Events::check(own.network, own.hydraulics);
    return repeated_step(own.network, own.hydraulics.states.back().time);
  }
};

}  // namespace cbsp::water::detail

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

/// From a scenario's own numbers for the nodes to those of the first scenario.
inline void renumber(ScenarioPlan& plan, const NodeOrder& order) {
  NodeOrder shared(order.size());
  for (Index site = 0; const Index node : order) shared[node] = site++;
  const auto reorder = [&](auto& by_node) {
    const auto own = by_node;
    for (std::size_t site = 0; site < order.size(); ++site) by_node[site] = own[order[site]];
  };
  for (auto* settings : {&plan.settings, &plan.source_settings}) {
    for (StationSetting& setting : *settings) setting.node = shared[setting.node];
  }
  for (Compliance* compliance : {&plan.before, &plan.after}) {
    reorder(compliance->lowest);
    if (compliance->thm) reorder(compliance->highest_thm);
    for (Index& node : compliance->over_thm) node = shared[node];
    for (Index& node : compliance->cut_off) node = shared[node];
    std::ranges::sort(compliance->cut_off);
    for (Excursion& excursion : compliance->excursions) excursion.node = shared[excursion.node];
  }
  reorder(plan.age.mean);
  reorder(plan.age.understated);
}

/// What a finished layout gives in one scenario. It refers to its arguments.
class ScenarioResult {
 public:
  /// The layout's exact run may be `known` already.
  ScenarioResult(const PlanScenario& scenario, const Layout& layout, const Simulated* known)
      : scenario_{scenario}, layout_{layout}, known_{known} {}

  /// Adds the simulations, which may run at once and must have run before all else.
  void add_jobs(std::vector<std::function<void()>>& jobs) {
    jobs.emplace_back(
        [this] { after = known_ != nullptr ? *known_ : scenario_.simulate(layout_); });
    jobs.emplace_back([this] {
      before = scenario_.replaced.empty()
                   ? scenario_.baseline
                   : scenario_.run.simulate(scenario_.network, scenario_.aim);
    });
    trials_[faster] = {};
    for (const double factor : margins()) trials_[factor] = {};
    for (auto& entry : trials_)
      jobs.emplace_back(
          [this, &entry] { entry.second = scenario_.try_decay(layout_, entry.first); });
  }

  /// The layout's first so many stations exist already. `sources` has the doses at those alone.
  ScenarioPlan finish(Index existing, const Layout& sources, WaterAge age) {
    ScenarioPlan plan;
    plan.probability = scenario_.probability;
    plan.duration = scenario_.run.flows().duration();
    plan.quality_step = scenario_.run.flows().step();
    plan.days = std::ssize(after.days);
    plan.settings = scenario_.settings(layout_);
    plan.mass_per_day = total_mass(plan.settings);
    for (Index i = 0; i < existing; ++i) plan.settings[i].existing = true;
    for (Index i = 0; const auto& [lowest, highest, peak] : after.outputs)
      plan.outputs.push_back(
          {std::min(lowest, highest), highest, peak, serves_only_itself(plan.settings[i++].node)});
    std::ranges::rotate(plan.settings, plan.settings.begin() + existing);
    std::ranges::rotate(plan.outputs, plan.outputs.begin() + existing);
    const Hydraulics& flows = scenario_.run.flows().hydraulics();
    plan.schedule = {scenario_.blocks.interval(), {}, flows.settled, flows.shortened_step};
    for (const StationSetting& setting : plan.settings) {
      if (!setting.set_point) plan.schedule.stations.push_back(scenario_.blocks.schedule(setting));
    }
    plan.source_settings = scenario_.settings(sources);
    plan.before = before.compliance;
    plan.after = after.compliance;
    for (const Judgement::Day& day : after.days)
      plan.share_low_by_day.push_back(day.share > 0 ? std::min(day.low / day.share, 1.0) : 0);
    plan.faster_decay = trials_.at(faster);
    for (const double factor : margins()) plan.margins.push_back(trials_.at(factor));
    plan.age = std::move(age);
    renumber(plan, scenario_.order);
    return plan;
  }

  Judgement before{};
  Simulated after{};

 private:
  static constexpr double faster = 1.25;

  std::vector<double> margins() const {
    const double margin = scenario_.options.decay_margin;
    if (margin == 0) return {};
    return {1 + margin, 1 - margin};
  }

  bool serves_only_itself(Index node) const {
    std::vector<Index> served =
        scenario_.run.flows().reach({&node, 1}, Flows::Direction::downstream);
    std::erase_if(served, [&](Index other) {
      return !std::ranges::binary_search(scenario_.run.draws().customers(), other);
    });
    return served == std::vector{node};
  }

  const PlanScenario& scenario_;
  const Layout& layout_;
  const Simulated* known_;
  std::map<double, DecayTrial> trials_;  ///< By factor.
};

}  // namespace cbsp::water::detail
