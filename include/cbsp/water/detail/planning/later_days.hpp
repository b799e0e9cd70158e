#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/planning/plan_scenario.hpp>
#include <cbsp/water/detail/planning/plan_warnings.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A plan on the two weeks or so after its judged days, which its doses have not seen. Flows under
/// a tank's controls never repeat, and a tank may take weeks to fill.
struct LaterDays {
  /// On a city they take too long, and its many tanks even out. Timed controls do not come again.
  static bool are_tried(const Network& network, const RunPolicy& policy) {
    return policy.settles && network.links.size() <= 2000 && !Cycle{network}.is_timed();
  }

  LaterDays(const Network& network, const ScenarioPlan& plan, const Aim& aim) {
    week_ = Cycle{network}.days(7);
    days = 14 / week_ * week_;
    after_ = message("in the ", days, " days after those that are judged, ");
    try {
      hydraulics = solve_hydraulics(
          network, {.duration = plan.duration + days * one_day, .every_event = true});
    } catch (const ComputationError& error) {
      warnings.push_back(after_ + "the plan cannot be tried: " + error.what());
      return;
    }
    const std::chrono::duration<double> affordable =
        affordable_step(network, hydraulics.states.back().time, 2e7);
    const Network dosed = with_doses(network, plan.schedule);
    const JudgedRun run{dosed, hydraulics, std::max(plan.quality_step, affordable), {days}};
    if (run.draws().volume() == 0 ||
        run.draws().share_cut_off() > plan.after.share_cut_off + 0.01) {
      warnings.push_back(after_ +
                         "customers are cut off from all water. A longer --duration shows why.");
      return;
    }
    std::vector<DecayTrial> trials{decay_trial(1, plan.after)};
    trials.insert(trials.end(), plan.margins.begin(), plan.margins.end());
    for (const DecayTrial& expected : trials) {
      const Network own = with_decay_times(dosed, expected.factor);
      const JudgedRun reacting = expected.factor == 1 ? run : run.with_rates(own);
      const Simulated later = reacting.simulate(own, aim);
      const auto [high, thm] =
          newly_over(reacting, network, later.compliance, expected, plan.before, aim);
      if (differ = compare(later, expected, high, thm); differ) return;
    }
  }

  Index days = 0;
  Hydraulics hydraulics{};  ///< To their end.
  bool differ = false;      ///< Whether the shares do, so that the plan should be made for them.
  std::vector<std::string> warnings{};

 private:
  /// What the doses put over the band, and over any limit on THM, beyond what was expected of them.
  static std::pair<double, double> newly_over(const JudgedRun& run, const Network& undosed,
                                              const Compliance& later, const DecayTrial& expected,
                                              const Compliance& before, const Aim& aim) {
    const double high = later.share_high - std::max(0.0, expected.share_high - before.share_high);
    const double thm =
        aim.thm_limit ? share_thm(later) - std::max(0.0, expected.share_thm - share_thm(before))
                      : 0;
    if (high <= 0 && thm <= 0) return {};
    const Compliance anyway =
        run.simulate(with_decay_times(undosed, expected.factor), aim).compliance;
    return {high - anyway.share_high, thm - share_thm(anyway)};
  }

  /// Warns and returns true if they differ. `high` and `thm` are those of `newly_over`.
  bool compare(const Judgement& later, const DecayTrial& expected, double high, double thm) {
    const double over = std::max(high, thm);
    double worst = expected.share_low;
    for (Index first = 0; first < days && expected.factor >= 1; first += week_) {
      Judgement::Day sum;
      for (const auto& [share, low] : std::span{later.days}.subspan(first, week_))
        sum = {sum.share + share, sum.low + low};
      const double low = sum.share > 0 ? sum.low / sum.share : worst;
      if (std::abs(low - expected.share_low) > std::abs(worst - expected.share_low)) worst = low;
    }
    const bool moves = std::abs(worst - expected.share_low) > 0.01;
    if (!moves && over <= 0.001) return false;
    warnings.push_back(message(
        "the flows do not repeat: ", after_, spell_decay(expected.factor),
        moves
            ? message(week_, " in a row have ", spell_share(worst), " of the demand under the band")
            : message("the doses put ", spell_share(over), " of the demand over the ",
                      high >= thm ? "band" : "THM limit"),
        ". Expect the shares to vary as much, or ",
        moves || high >= thm ? "raise --margin." : "lower --thm-limit."));
    return true;
  }

  Index week_ = 0;
  std::string after_;
};

}  // namespace cbsp::water::detail
