#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/results.hpp>

#include <chrono>
#include <optional>

namespace cbsp::water {

/// The steps of `water_age`, and the days of its means.
struct AgeOptions {
  std::chrono::duration<double> quality_step{60};  ///< From 1 ms to 1 h.
  Seconds report_step{3600};                       ///< The time between two results.
  /// How many days at the end the means are taken over; by default the judged ones.
  std::optional<Index> days{};
  Progress on_progress{};  ///< Hears what share is done.
};

/// The age at each report step and at the end of the hydraulics, as EPANET's `QUALITY AGE` has it.
/// All water starts new, unless the network tracks age and gives initial values. It treats events
/// and throws as `simulate_chlorine` does, and reads no chemistry.
CBSP_ENTRY WaterAge water_age(const Network& network, const Hydraulics& hydraulics,
                              const AgeOptions& options = {});

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/flows.hpp>
#include <cbsp/water/detail/transport/run.hpp>
#include <cbsp/water/detail/transport/transport.hpp>

#include <Eigen/Core>

#include <algorithm>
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

namespace cbsp::water {

CBSP_ENTRY WaterAge water_age(const Network& network, const Hydraulics& hydraulics,
                              const AgeOptions& options) {
  const Index days = options.days.value_or(hydraulics.judged_days);
  detail::check_days(days);
  const detail::Flows flows{network, hydraulics, options.quality_step};
  const Index nodes = std::ssize(network.nodes);
  WaterAge result{.times = detail::report_times(flows, options.report_step),
                  .mean = std::vector<double>(nodes)};
  detail::AgeRun run{flows};
  std::vector<double> from_start(nodes);
  double judged = 0;
  for (const Seconds time : result.times) {
    run.advance(time);
    std::vector<double>& age = result.age.emplace_back(nodes);
    for (Index node = 0; node < nodes; ++node) age[node] = run.age(node);
    if (time > detail::judged_from(flows.duration(), days)) {
      ++judged;
      for (Index node = 0; node < nodes; ++node) {
        result.mean[node] += age[node];
        from_start[node] += run.share_from_start(node);
      }
    }
    if (options.on_progress)
      options.on_progress(std::chrono::duration<double>{time} / flows.duration());
  }
  for (double& sum : result.mean) sum /= judged;
  for (const double sum : from_start) result.understated.push_back(sum > 0.05 * judged);
  const auto count = std::ranges::count(result.understated, true);
  if (count == 0) return result;
  result.warnings.push_back({"age_understated",
                             {"the age is understated at ", count, count == 1 ? " node" : " nodes",
                              ", where water from before the start remains. Run longer, unless "
                              "that water is stagnant."}});
  return result;
}

}  // namespace cbsp::water

#endif
