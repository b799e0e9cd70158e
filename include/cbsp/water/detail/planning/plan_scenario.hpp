#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/dosing/masses.hpp>
#include <cbsp/water/detail/dosing/stations.hpp>
#include <cbsp/water/detail/planning/day_blocks.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// Sites and their doses. A *site* is a node by the first scenario's number.
struct Layout {
  struct Station {
    Index site;
    std::vector<double> doses{};  ///< By scenario, then block.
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

/// One scenario of a plan, as it is judged, and its chlorine without any doses. It refers to its
/// arguments. Const members may be called from several threads.
struct PlanScenario {
  PlanScenario(const PlanInput& input, Index place, const PlanOptions& given,
               const Progress& on_progress)
      : options{given},
        number{place},
        network{input.scenarios[place].network},
        order{input.orders[place]},
        probability{input.scenarios[place].probability / input.total},
        run{network, input.scenarios[place].hydraulics,
            options.quality_step.value_or(default_step(input.scenarios[place])),
            input.policies[place]},
        blocks{network.times, options.blocks} {
    run.require_demand(input.scenarios[place].hydraulics.warnings);
    std::vector<Index> sites = input.existing;
    sites.insert(sites.end(), options.at.begin(), options.at.end());
    undosed = without_sources(network, reordered(order, sites), &replaced);
    volume = run.draws().volume();
    for (const Index node : order)
      volume = std::max(volume, treated_volume(run, {node, Seconds{0}, run.draws().end()}));
    volume /= run.draws().days();
    taps = run.draws().taps(run.draws().slice_for(1e5));
    baseline = run.simulate(undosed, aim, taps, {.on_progress = on_progress});
  }

  /// The settings and the schedule, with each dose rounded up to a thousandth of a mg/L.
  ScenarioPlan settings(const Layout& layout) const {
    ScenarioPlan plan{.probability = probability,
                      .schedule = {blocks.interval()},
                      .duration = run.flows().duration(),
                      .quality_step = run.flows().step(),
                      .days = std::ssize(baseline.days)};
    for (const auto& [site, doses] : layout.stations) {
      StationSetting setting{order[site]};
      for (Index block = 0; block < blocks.count(); ++block) {
        const double rounded =
            std::abs(std::ceil(1000 * doses[number * blocks.count() + block] - 1e-3)) / 1000;
        setting.doses.push_back(std::min(rounded, options.max_dose));
        setting.mass_per_day += kg_per_gram * setting.doses.back() *
                                treated_volume(run, blocks.dose(setting.node, block)) /
                                run.draws().days();
      }
      plan.mass_per_day += setting.mass_per_day;
      plan.schedule.stations.push_back(blocks.schedule(network, setting));
      plan.settings.push_back(std::move(setting));
    }
    return plan;
  }

  Network dosed(const Layout& layout) const {
    return with_doses(undosed, settings(layout).schedule);
  }

  /// Its `stations` are left empty.
  PlanOutcome outcome(double low, double high, double lack, double mass_per_day) const {
    return {
        {}, low, high, mass_per_day, mass_per_day + kg_per_gram * options.penalty * volume * lack};
  }
  PlanOutcome outcome(const Judgement& judged, double mass_per_day) const {
    return outcome(judged.compliance.share_low, judged.compliance.share_high, judged.lack,
                   mass_per_day);
  }

  /// How many layouts `outcomes` takes at once.
  Index batch() const { return baseline.linear.first_order ? Lanes::SizeAtCompileTime : 1; }

  /// From a fresh simulation, with a lane for each layout.
  std::vector<PlanOutcome> outcomes(std::span<const Layout> layouts) const {
    if (layouts.size() == 1)
      return {outcome(run.simulate(dosed(layouts[0]), aim), settings(layouts[0]).mass_per_day)};
    Supply supply{undosed};
    std::vector<Index> sources = supply.nodes;
    std::vector<ScenarioPlan> plans;
    for (const Layout& layout : layouts) {
      for (const StationSetting& own : plans.emplace_back(settings(layout)).settings)
        sources.push_back(own.node);
    }
    std::vector<Lanes> added;
    added.reserve(supply.initial.size());
    for (const double chlorine : supply.initial)
      added.emplace_back(Lanes::Constant(static_cast<float>(chlorine) + clean_water));
    Transport<FirstOrder<float, Lanes>> transport{
        run.flows(), {baseline.linear.rates.get()}, indices_of(network.links), sources,
        added,       Lanes::Constant(clean_water)};
    const auto source = [&](const Outlet& outlet, const Step&, Lanes& water) {
      for (float& own : water) own = static_cast<float>(supply(outlet, own));
      water += added[outlet.node];
    };
    Shares<Lanes::SizeAtCompileTime> shares;
    const auto judge = [&](const Block<Lanes>& block) {
      shares.add<float>(run.draws(), aim, block, [](auto&&...) {});
    };
    for (Seconds now{0}; now < run.flows().duration();) {
      for (const Index node : sources) added[node].setZero();
      for (Index lane = 0; lane < std::ssize(plans); ++lane) {
        for (const StationSetting& own : plans[lane].settings)
          added[own.node][lane] = static_cast<float>(own.doses[blocks.at(now)]);
      }
      transport.advance(now = std::min(run.flows().duration(), supply.set_time(now)), source,
                        judge);
    }
    std::vector<PlanOutcome> all;
    all.reserve(plans.size());
    for (Index lane = 0; lane < std::ssize(plans); ++lane)
      all.push_back(outcome(shares.low[lane], shares.high[lane], shares.lack[lane],
                            plans[lane].mass_per_day));
    return all;
  }

  const PlanOptions& options;
  Index number;
  const Network& network;
  const NodeOrder& order;
  double probability;
  JudgedRun run;
  DayBlocks blocks;
  Aim aim{options.band, options.margin, 0.003};
  Network undosed{};                    ///< Without the sources that given stations replace,
  std::vector<std::string> replaced{};  ///< of which these warn.
  /// A day's water in m³: what customers draw, or the most that leaves one node if that is more.
  double volume = 0;
  std::vector<Tap> taps{};
  Simulated baseline{};

 private:
  /// Where a few taps make a point of the share, a front must not be blurred.
  static Seconds default_step(const Scenario& own) {
    Events::check(own.network, own.hydraulics);
    return std::clamp(affordable_step(own.network, own.hydraulics.states.back().time, 2e6),
                      Seconds{30}, Seconds{300});
  }
};

}  // namespace cbsp::water::detail
