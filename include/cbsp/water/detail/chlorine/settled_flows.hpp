#pragma once

#include <cbsp/index.hpp>
#include <cbsp/progress.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/warm_up.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/solver/check.hpp>
#include <cbsp/water/detail/solver/simulation.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

struct SettledFlows {
  Hydraulics hydraulics;
  std::vector<std::string> warm_up;  ///< A warning, if they end before they have settled.
};

/// Runs for the `least` time, and on until so many last days have settled.
inline SettledFlows settled_flows(const Network& network, Index days, Seconds step, Seconds least,
                                  const Progress& on_progress) {
  check_days(days);
  solver::check_network(network);
  least = std::max<Seconds>(least, days * one_day);
  check_windows(network, one_day, step);
  solver::Simulation simulation{network, step, true};
  Seconds end{0};
  const auto run_until = [&](Seconds time) {
    end = (time + step - Seconds{1}) / step * step;
    simulation.run_until(end, {});
    // The end is not known yet, and most networks take about a week.
    const double past = std::chrono::duration<double>{end} / one_day;
    if (on_progress) on_progress(past / (past + 4));
  };
  run_until(least);
  Flows flows{network, simulation.hydraulics(), WarmUp::step};
  DecayRates slowest;
  WarmUp warm_up{flows, slowest};
  for (;; run_until(end + one_day), flows.extend()) {
    add_slowest(slowest, network, flows);
    if (warm_up.unsettled(days) <= WarmUp::tolerated || end >= WarmUp::cap(network)) break;
  }
  std::vector<std::string> warnings = warm_up.warnings(days);
  if (on_progress) on_progress(1);
  return {std::move(simulation).finish(), std::move(warnings)};
}

}  // namespace cbsp::water::detail
