#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/warm_up.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water::detail {

/// Why the chlorine on these flows may mislead, if their last `days` are judged. Without days, the
/// warm-up is not checked.
inline std::vector<std::string> chlorine_warnings(const FlowPlan& plan,
                                                  std::optional<Index> days = 1) {
  const Network& network = plan.network();
  std::vector<std::string> warnings = missing_chemistry_warnings(network);
  if (days) {
    const FlowPlan hourly = plan.with_step(WarmUp::step);
    add_warnings(warnings, WarmUp{hourly}.warnings(*days));
  }
  add_warnings(warnings, plan.warnings());
  add_warnings(warnings, linearisation_warnings(network));
  for (const Node& node : network.nodes) {
    check_supply(network, node);
    if (node.kind != NodeKind::reservoir || !node.source || !node.source->pattern) continue;
    if (std::ranges::count(network.patterns[*node.source->pattern].factors, 0.0) == 0) continue;
    warnings.push_back("the source at reservoir " + node.id +
                       " stops where its pattern is 0; EPANET keeps the last value running");
  }
  return warnings;
}

}  // namespace cbsp::water::detail
