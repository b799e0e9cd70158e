#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/calibration/levels.hpp>
#include <cbsp/water/detail/calibration/probes.hpp>
#include <cbsp/water/detail/model/substance.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/sample.hpp>

#include <cmath>
#include <span>

/// Timed samples of the water that a run starts with tell little but the guess of its chlorine.
namespace cbsp::water::detail {

/// Whether most nodes start without chlorine, as where the file does not say what they have.
inline bool starts_empty(const Network& network) {
  Index balance = 0;
  for (const Node& node : network.nodes) {
    if (node.kind != NodeKind::reservoir) balance += initial_chlorine(network, node) == 0 ? 1 : -1;
  }
  return balance > 0;
}

/// With so many mg/L `more` at the start, in the nodes that have at most so much.
inline Network with_richer_start(Network network, double more, double most = HUGE_VAL) {
  for (Node& node : network.nodes) {
    node.initial_quality = initial_chlorine(network, node);
    if (node.kind != NodeKind::reservoir && node.initial_quality <= most)
      node.initial_quality += more;
  }
  if (tracks_no_mass(network.quality)) network.quality.kind = QualityKind::none;
  return network;
}

/// What share of an error in the start shows in the samples, whose chlorine is `computed`.
inline double start_share(const Network& network, const Probes& probes,
                          std::span<const Sample> samples, const Computed& computed) {
  constexpr double more = 0.1;
  const Computed raised = probes(with_richer_start(network, more));
  double sum = 0;
  for (Index i = 0; i < computed.size(); ++i)
    sum += is_routine(samples[i]) ? 0 : raised[i] - computed[i];
  return sum / more / static_cast<double>(computed.size());
}

}  // namespace cbsp::water::detail
