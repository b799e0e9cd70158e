#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace cbsp::water::detail {

/// Carries the time at which the water entered the network. That mixes as its age does and, unlike
/// the age, stays the same on the way. It refers to the flows.
class AgeRun {
 public:
  explicit AgeRun(const Flows& flows)
      : flows_{&flows},
        transport_{flows,
                   {&no_decay},
                   indices_of(flows.network().links),
                   inlets(flows),
                   initial(flows.network()),
                   Water::Zero()} {}

  void advance(Seconds until) {
    const Network& network = flows_->network();
    const auto enter = [&](const Outlet& outlet, const Step& step, Water& water) {
      const double now = step.middle();
      if (const Node& node = network.nodes[outlet.node]; node.kind == NodeKind::reservoir) {
        water = {now - given_age(network, node), 0};
      } else if (outlet.demand < 0) {
        water[0] += now * std::min(1.0, -outlet.demand / outlet.outflow);
      }
    };
    transport_.advance(until, enter,
                       [&](const Block<Water>& block) { now_ = block.steps.back().middle(); });
  }

  /// In s. A step's water is the mean of all that passes in it, and so is aged from its middle.
  double age(Index node) const {
    const Node& own = flows_->network().nodes[node];
    if (own.kind == NodeKind::reservoir) return given_age(flows_->network(), own);
    return std::max(0.0, now_ - transport_.at(node)[0]);
  }

  /// The share of a node's water that was in the network at the start.
  double share_from_start(Index node) const {
    return flows_->network().nodes[node].kind == NodeKind::reservoir ? 0 : transport_.at(node)[1];
  }

 private:
  using Water = Eigen::Array2d;  ///< The time of entry, and the share from the start.

  static inline const DecayRates no_decay{};

  /// The [QUALITY] of a file that tracks age is in hours.
  static double given_age(const Network& network, const Node& node) {
    if (network.quality.kind != QualityKind::age) return 0;
    const double seconds = 3600 * node.initial_quality / network.quality.mass_unit_mg;
    check_finite(name(node.kind), node.id, {{"initial age", seconds}});
    return seconds;
  }

  static std::vector<Water> initial(const Network& network) {
    std::vector<Water> all;
    all.reserve(network.nodes.size());
    for (const Node& node : network.nodes) all.emplace_back(-given_age(network, node), 1);
    return all;
  }

  static std::vector<Index> inlets(const Flows& flows) {
    std::vector<Index> nodes = flows.wells();
    for (Index node = 0; node < std::ssize(flows.network().nodes); ++node) {
      if (flows.kind(node) == NodeKind::reservoir) nodes.push_back(node);
    }
    return nodes;
  }

  const Flows* flows_;
  Transport<FirstOrder<double, Water>> transport_;
  double now_ = 0;  ///< The middle of the last step.
};

}  // namespace cbsp::water::detail
