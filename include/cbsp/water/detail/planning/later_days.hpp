#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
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

  LaterDays(const Network& network, const ScenarioPlan& plan, const Band& band) {
    const Index week = Cycle{network}.days(7);
    days = 14 / week * week;
    const std::string after = message("in the ", days, " days after those that are judged, ");
    try {
      hydraulics = solve_hydraulics(
          network, {.duration = plan.duration + days * one_day, .every_event = true});
    } catch (const ComputationError& error) {
      warnings.push_back(after + "the plan cannot be tried: " + error.what());
      return;
    }
    const std::chrono::duration<double> affordable =
        affordable_step(network, hydraulics.states.back().time, 2e7);
    const Network dosed = with_doses(network, plan.schedule);
    const JudgedRun run{dosed, hydraulics, std::max(plan.quality_step, affordable), {days}};
    if (run.draws().volume() == 0 ||
        run.draws().share_cut_off() > plan.after.share_cut_off + 0.01) {
      warnings.push_back(after +
                         "customers are cut off from all water. A longer --duration shows why.");
      return;
    }
    const Simulated later = run.simulate(dosed, {band});
    double worst = plan.after.share_low;
    for (Index first = 0; first < days; first += week) {
      Judgement::Day sum;
      for (const auto& [share, low] : std::span{later.days}.subspan(first, week))
        sum = {sum.share + share, sum.low + low};
      const double low = sum.share > 0 ? sum.low / sum.share : worst;
      if (std::abs(low - plan.after.share_low) > std::abs(worst - plan.after.share_low))
        worst = low;
    }
    double over =
        later.compliance.share_high - std::max(0.0, plan.after.share_high - plan.before.share_high);
    if (over > 0) over -= run.simulate(network, {band}).compliance.share_high;
    const bool moves = std::abs(worst - plan.after.share_low) > 0.01;
    differ = moves || over > 0.001;
    if (!differ) return;
    warnings.push_back(message(
        "the flows do not repeat: ", after,
        moves
            ? message(week, " in a row have ", spell_share(worst), " of the demand under the band")
            : message("the doses put ", spell_share(over), " of the demand over the band"),
        ". Expect the shares to vary as much, or raise --margin."));
  }

  Index days = 0;
  Hydraulics hydraulics{};  ///< To their end.
  bool differ = false;      ///< Whether the shares do, so that the plan should be made for them.
  std::vector<std::string> warnings{};
};

}  // namespace cbsp::water::detail
