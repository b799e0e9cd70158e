#pragma once

#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <chrono>
#include <memory>
#include <vector>

namespace cbsp::water::detail {

/// The first-order rates at which the reactants of a run without stations take chlorine.
class WindowRates {
 public:
  WindowRates(const Network& network, const Hydraulics& hydraulics) {
    const JudgedRun run{network, hydraulics, repeated_step(network, hydraulics.states.back().time)};
    hourly_ = run.run(network, {.linearises = true}, [](const Block<double>&) {}).linear.exchanges;
  }

  /// The network with those of the hour as its bulk decay, in place of its reactants.
  Network linearised(Network network, Seconds time) const {
    auto rates = (*hourly_)[time / std::chrono::hours{1}].begin();
    const auto next = [&] {
      const Exchange& own = *rates++;
      return own[to_fast] + own[to_slow];
    };
    apply_chemistry(network, {.bulk_decay = 0});
    for (Link& link : network.links) link.bulk_decay = next();
    for (Node& node : network.nodes) {
      if (node.kind == NodeKind::tank) node.tank.bulk_decay = next();
    }
    return network;
  }

 private:
  std::shared_ptr<const Exchanges> hourly_;
};

}  // namespace cbsp::water::detail
