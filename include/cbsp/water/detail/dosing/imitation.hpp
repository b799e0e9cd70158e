#pragma once

#include <cbsp/error.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/dosing/epanet_faults.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/solver.hpp>

#include <chrono>
#include <optional>

namespace cbsp::water::detail {

/// The last day of a run with these faults. It has no demand if they make the hydraulics fail.
inline Compliance imitate(const EpanetFaults& faults, Network network, const Hydraulics& given,
                          const Band& band) {
  constexpr double hp_per_kw = 1 / 0.7457;
  for (const Index pump : faults.pumps) network.links[pump].power *= hp_per_kw;
  for (const Index tank : faults.tanks) network.nodes[tank].tank.overflows = true;
  std::optional<Hydraulics> own;
  try {
    if (faults.change_flows())
      own = solve_hydraulics(network, {.duration = given.states.back().time, .every_event = true});
  } catch (const ComputationError&) {
    return {.has_demand = false};
  }
  for (const Index pipe : faults.check_valves)
    network.links[pipe].length = network.links[pipe].wall_decay = 0;
  // Only differences between two runs count here, so a large network can take a long step.
  FlowPlan plan{network, own ? *own : given,
                affordable_step(network, given.states.back().time, 3e6)};
  if (!faults.reversals.empty()) plan.turn_after_standstills();
  const ChlorineSeries series =
      run_chlorine(plan, network, report_times(plan, std::chrono::hours{1}), {}).series;
  return assess_compliance(network, plan.hydraulics(), series, band);
}

}  // namespace cbsp::water::detail
