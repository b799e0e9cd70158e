#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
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
