#pragma once

/// \file
/// What a finished plan gives in each scenario, and where it falls short.

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/planning/cases.hpp>
#include <cbsp/water/detail/planning/study.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

inline double total_mass(std::span<const StationSetting> settings) {
  double sum = 0;
  for (const StationSetting& own : settings) sum += own.mass_per_day;
  return sum;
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
    for (Index i = 0; StationSetting & setting : plan.settings) {
      setting.existing = i < existing;
      setting.output = after.outputs[i++];
      setting.output.serves_only_itself = serves_only_itself(setting.node);
    }
    std::ranges::rotate(plan.settings, plan.settings.begin() + existing);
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

/// The warning, said of a case whose decay is so many times as fast as was given.
inline Warning under_decay(double factor, const Warning& warning) {
  if (factor == 1) return warning;
  const std::string side = factor > 1 ? "faster" : "slower";
  return {warning.code() + "_if_" + side,
          {"if decay is ", spell_share(std::abs(factor - 1)), ' ', side, ", ", warning},
          warning.severity()};
}

inline void review_target(StationPlan& plan, const PlanInput& input, const PlanOptions& options,
                          double penalty) {
  const double target = *options.target;
  double worst = 0;
  double cut_off = 0;
  for (const ScenarioPlan& own : plan.scenarios) {
    if (own.probability == 0) continue;
    const double dry = own.after.share_cut_off;
    cut_off = std::max(cut_off, dry);
    worst = std::max(worst, own.after.share_low + own.after.share_high + dry);
    for (const auto& [factor, low, high, thm] : own.margins)
      worst = std::max(worst, low + high + dry);
  }
  plan.meets_target = worst <= target;
  if (!plan.stations.empty() && penalty > 3 * options.penalty) {
    plan.warnings.push_back(
        {"target_needs_high_doses",
         {"the target calls for high doses with so few stations. A plan for more ",
          Option{"stations"}, " may need much less chlorine."}});
  }
  if (plan.meets_target) return;
  if (cut_off > target) {
    plan.warnings.push_back({"target_cut_off",
                             {"the target of ", 100 * target, "% is not met, as ",
                              spell_share(cut_off), " of the demand gets no water at all"}});
    return;
  }
  const bool capped = std::ssize(plan.stations) == input.limits.count;
  plan.warnings.push_back(
      {capped ? "target_needs_more_stations" : "target_out_of_reach",
       {"the target of ", 100 * target, "% is not met: the nearest plan, with ",
        plan.stations.size(), plan.stations.size() == 1 ? " station" : " stations", ", leaves ",
        spell_share(worst), " of the demand out of band",
        plan.margins.empty() ? ". " : " within the decay margin. ",
        capped
            ? "Allow more stations or candidates."
            : "No further station within the limits helps, so widen them, or see whether the taps "
              "that are left need flushing."}});
}

/// Sets `meets_target`, and adds the warnings that the finished plan calls for. Its doses are the
/// best for that penalty.
inline void review(StationPlan& plan, const PlanInput& input, const PlanOptions& options,
                   double penalty) {
  if (options.target) {
    review_target(plan, input, options, penalty);
  } else if (options.stations && !options.limits.budget &&
             std::ssize(plan.stations) < *options.stations) {
    Message fewer{"the plan has ",
                  plan.stations.size(),
                  " of the ",
                  *options.stations,
                  " stations that were asked for: no further one is worth its chlorine",
                  options.thm_limit ? " within the THM limit" : ""};
    if (plan.share_low > 0)
      fewer += {". A higher ", Option{"penalty"}, " values the taps that are left more."};
    plan.warnings.emplace_back("fewer_stations", fewer);
  }
  for (Index s = 0; const ScenarioPlan& own : plan.scenarios) {
    std::vector<Warning> all;
    if (std::min(own.before.share_high, own.after.share_high) > 0) {
      all.push_back({"over_band_undosed",
                     {spell_share(own.before.share_high),
                      " of the demand is over the band without any station, and stations only add "
                      "chlorine. Lower it at the sources."}});
    }
    add_warnings(all, thm_warnings(input.scenarios[0].network, own.before, own.after,
                                   options.thm_limit.has_value()));
    add_warnings_of(input.scenarios, s++, all, plan.warnings);
  }
}

}  // namespace cbsp::water::detail
