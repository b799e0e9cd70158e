#pragma once

#include <cbsp/index.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/flow_plan.hpp>
#include <cbsp/water/detail/chlorine/transport.hpp>
#include <cbsp/water/network.hpp>

#include <Eigen/Core>

#include <algorithm>
#include <cstddef>
#include <vector>

namespace cbsp::water::detail {

/// Carries the time at which the water entered the network. That mixes as its age does and, unlike
/// the age, stays the same on the way. It refers to the plan, whose load must be a tracer.
class AgeRun {
 public:
  explicit AgeRun(const FlowPlan& plan)
      : plan_{&plan},
        transport_{plan, indices_of(plan.network().links), inlets(plan), initial(plan.network()),
                   Water::Zero()} {}

  void advance(Seconds until) {
    const Network& network = plan_->network();
    transport_.advance(until, [&](const Outlet& outlet, Water& water) {
      const double now = transport_.midstep();
      if (const Node& node = network.nodes[outlet.node]; node.kind == NodeKind::reservoir) {
        water = {now - given_age(network, node), 0};
      } else if (outlet.demand < 0) {
        water[0] += now * std::min(1.0, -outlet.demand / outlet.outflow);
      }
    });
  }

  /// In s. A step's water is the mean of all that passes in it, and so is aged from its middle.
  double age(Index node) const {
    const Node& own = plan_->network().nodes[node];
    if (own.kind == NodeKind::reservoir) return given_age(plan_->network(), own);
    return std::max(0.0, transport_.midstep() - transport_.at(node)[0]);
  }

  /// The share of a node's water that was in the network at the start.
  double share_from_start(Index node) const {
    return plan_->network().nodes[node].kind == NodeKind::reservoir ? 0 : transport_.at(node)[1];
  }

 private:
  using Water = Eigen::Array2d;  ///< The time of entry, and the share from the start.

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

  /// The reservoirs, and the junctions that have a negative demand at some time.
  static std::vector<Index> inlets(const FlowPlan& plan) {
    std::vector<bool> feeds(plan.network().nodes.size());
    for (const HydraulicState& state : plan.hydraulics().states) {
      for (std::size_t i = 0; i < feeds.size(); ++i) {
        if (state.demand[i] < 0) feeds[i] = true;
      }
    }
    std::vector<Index> nodes = indices_of(plan.network().nodes);
    std::erase_if(nodes, [&](Index i) {
      const NodeKind kind = plan.network().nodes[i].kind;
      return kind == NodeKind::junction ? !feeds[i] : kind == NodeKind::tank;
    });
    return nodes;
  }

  const FlowPlan* plan_;
  Transport<double, Water> transport_;
};

}  // namespace cbsp::water::detail
