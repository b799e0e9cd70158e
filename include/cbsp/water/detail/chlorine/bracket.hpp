#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/chlorine/judged_run.hpp>
#include <cbsp/water/detail/model/substance.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

/// Where a little of the water from the start lingers for months, the shares may have settled all
/// the same. Those of the long run lie between those of two starts: one without any chlorine, and
/// one with more than any water brings. With reactants, that includes what has become THM.
namespace cbsp::water::detail {

/// The network with so much chlorine at the start, by node. The reservoirs keep theirs.
inline Network starting_with(Network network, const std::vector<double>& chlorine) {
  for (std::size_t i = 0; Node & node : network.nodes) {
    node.initial_quality =
        node.kind == NodeKind::reservoir ? initial_chlorine(network, node) : chlorine[i];
    ++i;
  }
  network.quality.kind = QualityKind::none;
  return network;
}

/// By node: the most chlorine of any water on the judged days, but for a tank the mean of what it
/// takes in.
inline std::vector<double> brought(const JudgedRun& run, const Network& sourced) {
  const Flows& flows = run.flows();
  double most = 0;
  std::vector<double> mass(sourced.nodes.size());
  std::vector<double> volume(mass.size());
  run.run(sourced, {}, [&](const Block<double>& block) {
    if (block.steps[0].start < static_cast<double>(run.draws().start().count())) return;
    const auto level = [&](Index node) {
      const bool has_thm = block.thm_streams != nullptr && sourced.quality.thm_yield > 0;
      return block.water(node)[0] + (has_thm ? block.thm(node)[0] / sourced.quality.thm_yield : 0);
    };
    for (Index node = 0; node < std::ssize(mass); ++node) most = std::max(most, level(node));
    for (const Index tank : flows.tanks()) {
      for (const Flows::Branch& branch : flows.branches(tank)) {
        const double inflow = std::max(branch.inflow(flows.hydraulics().states[block.state]), 0.0) *
                              (block.steps.back().end() - block.steps[0].start);
        mass[tank] += inflow * level(branch.neighbour);
        volume[tank] += inflow;
      }
    }
  });
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] = volume[i] > 0 ? mass[i] / volume[i] : most;
  return mass;
}

/// Whether both starts give the shares of the network's own, within half a point, and `with_mean`
/// its mean THM within 2 µg/L.
inline bool is_bracketed(const JudgedRun& run, const Network& sourced, const Aim& aim,
                         bool with_mean) {
  const Compliance own = run.simulate(sourced, aim).compliance;
  const auto agrees = [&](const Network& started) {
    const Compliance other = run.simulate(started, aim).compliance;
    if (with_mean && own.thm && other.thm && std::abs(other.thm->mean - own.thm->mean) > 2)
      return false;
    return std::max({std::abs(other.share_low - own.share_low),
                     std::abs(other.share_high - own.share_high),
                     own.thm && other.thm ? std::abs(other.thm->share - own.thm->share) : 0}) <=
           WarmUp::tolerated;
  };
  const Network empty = starting_with(sourced, std::vector<double>(sourced.nodes.size()));
  if (!agrees(empty)) return false;
  // A tank's inflow may itself be slow, so it is taken from a start that is full everywhere.
  const std::vector full(sourced.nodes.size(), std::ranges::max(brought(run, empty)));
  return agrees(starting_with(sourced, brought(run, starting_with(sourced, full))));
}

}  // namespace cbsp::water::detail
