#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/dosing/shortfall.hpp>
#include <cbsp/water/detail/model/scenarios.hpp>
#include <cbsp/water/detail/planning/plan_input.hpp>
#include <cbsp/water/station_plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

namespace cbsp::water::detail {

/// "if decay is 25% faster, ", or nothing for the decay as given.
inline std::string spell_decay(double factor) {
  if (factor == 1) return "";
  return message("if decay is ", spell_share(std::abs(factor - 1)),
                 factor > 1 ? " faster, " : " slower, ");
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
    plan.warnings.emplace_back(
        "the target calls for high doses with so few stations. A plan for more --stations may need "
        "much less chlorine.");
  }
  if (plan.meets_target) return;
  if (cut_off > target) {
    plan.warnings.push_back(message("the target of ", 100 * target, "% is not met, as ",
                                    spell_share(cut_off), " of the demand gets no water at all"));
    return;
  }
  const bool capped = std::ssize(plan.stations) == input.limits.stations;
  plan.warnings.push_back(message(
      "the target of ", 100 * target, "% is not met: the nearest plan, with ", plan.stations.size(),
      plan.stations.size() == 1 ? " station" : " stations", ", leaves ", spell_share(worst),
      " of the demand out of band", plan.margins.empty() ? ". " : " within the decay margin. ",
      capped ? "Allow more stations or candidates."
             : "No further station within the limits helps, so widen them, or see whether the taps "
               "that are left need flushing."));
}

/// Sets `meets_target`, and adds the warnings that the finished plan calls for. Its doses are the
/// best for that penalty.
inline void review(StationPlan& plan, const PlanInput& input, const PlanOptions& options,
                   double penalty) {
  if (options.target) {
    review_target(plan, input, options, penalty);
  } else if (options.stations && !options.budget && std::ssize(plan.stations) < *options.stations) {
    plan.warnings.push_back(message(
        "the plan has ", plan.stations.size(), " of the ", *options.stations,
        " stations that were asked for: no further one is worth its chlorine",
        options.thm_limit ? " within the THM limit" : "",
        plan.share_low > 0 ? ". A higher --penalty values the taps that are left more." : ""));
  }
  for (std::size_t s = 0; s < plan.scenarios.size(); ++s) {
    const ScenarioPlan& own = plan.scenarios[s];
    const auto warn = [&](const std::string& text) {
      plan.warnings.push_back(naming(input.scenarios[s], plan.scenarios.size(), text));
    };
    if (std::min(own.before.share_high, own.after.share_high) > 0) {
      warn(message(spell_share(own.before.share_high),
                   " of the demand is over the band without any station, and stations only add "
                   "chlorine. Lower it at the sources."));
    }
    for (const std::string& text : thm_warnings(input.scenarios[0].network, own.before, own.after,
                                                options.thm_limit.has_value()))
      warn(text);
  }
}

}  // namespace cbsp::water::detail
