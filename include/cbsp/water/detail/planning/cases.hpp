#pragma once

/// \file
/// The runs in which a plan's doses must hold.

#include <cbsp/detail/parallel.hpp>
#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/terms.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/detail/planning/study.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/detail/transport/sources.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <deque>
#include <span>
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

inline DecayTrial decay_trial(double factor, const Compliance& got) {
  return {factor, got.share_low, got.share_high, got.thm ? got.thm->share : 0};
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
        existing{reordered(order, input.existing)},
        probability{input.scenarios[place].probability / input.total},
        run{network, input.scenarios[place].hydraulics,
            options.quality_step.value_or(default_step(input.scenarios[place])), given.blocks > 1},
        rough{roughened(run, network)},
        blocks{network.times, options.blocks} {
    run.require_demand(input.scenarios[place].hydraulics.warnings);
    std::vector<Index> sites = input.existing;
    std::erase_if(sites, [&](Index site) { return is_set_point(site); });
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

  bool is_set_point(Index site) const { return keeps_set_point(network, existing, order[site]); }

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
    if (layouts.size() == 1) return {simulate(layouts[0], at, accuracy)};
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
  std::vector<Index> existing;  ///< By its own numbers.
  double probability;
  JudgedRun run;
  JudgedRun rough;  ///< The same as `run` under reactions of first order.
  DayBlocks blocks;
  Aim aim{options.band, options.margin, 0.003, options.thm_limit};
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
    std::vector<StationOutput> outputs(all.size(), {.lowest = HUGE_VAL});
    const auto start = static_cast<double>(run.draws().start().count());
    const auto dose = [&](const Outlet& outlet, const Step& step, double& water) {
      const Index place = place_of[outlet.node];
      if (place < 0) return;
      const double added = all[place].doses[blocks.at(Seconds{static_cast<Index>(step.middle())})];
      water += added;
      if (step.end() <= start) return;
      StationOutput& own = outputs[place];
      own = {std::min(own.lowest, water), std::max(own.highest, water),
             std::max(own.peak_mass_per_day, kg_per_gram * added * outlet.outflow * units::day)};
    };
    Simulated got = judged.simulate(reacting, aim, at, {.stations = nodes, .dose = dose});
    for (StationOutput& own : outputs) own.lowest = std::min(own.lowest, own.highest);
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

inline bool is_costly(const std::deque<PlanScenario>& cases) {
  return std::ranges::any_of(cases, &PlanScenario::is_costly);
}

inline bool has_set_points(const std::deque<PlanScenario>& cases) {
  return std::ranges::any_of(
      cases, [](const PlanScenario& own) { return !own.baseline.linear.raised.empty(); });
}

/// By layout, then case: the run with its doses, read at that case's `taps`.
inline std::vector<std::vector<Glance>> glances(const std::deque<PlanScenario>& cases,
                                                std::span<const Layout> layouts,
                                                FunctionRef<std::span<const Tap>(Index)> taps,
                                                Accuracy accuracy, int threads) {
  std::vector<std::pair<Index, Index>> jobs;
  for (const PlanScenario& own : cases) {
    for (Index first = 0; first < std::ssize(layouts); first += own.batch())
      jobs.emplace_back(own.number, first);
  }
  std::vector<std::vector<Glance>> all(layouts.size(), std::vector<Glance>(cases.size()));
  parallel_for(std::ssize(jobs), threads, [&](Index job) {
    auto [s, i] = jobs[job];
    const auto batch = layouts.subspan(i, std::min(cases[s].batch(), std::ssize(layouts) - i));
    for (Glance& own : cases[s].glances(batch, taps(s), accuracy)) all[i++][s] = std::move(own);
  });
  return all;
}

}  // namespace cbsp::water::detail
