#pragma once

#include <cbsp/water/network.hpp>

#include <cmath>

namespace cbsp::water::detail {

/// A pipe's wall coefficient under EPANET's ROUGHNESS CORRELATION, in the unit of that.
inline double correlated_wall(const Network& network, const Link& pipe, double correlation) {
  const HeadLoss formula = network.hydraulics.head_loss;
  if (formula == HeadLoss::hazen_williams) return correlation / pipe.roughness;
  if (formula == HeadLoss::chezy_manning) return correlation * pipe.roughness;
  // EPANET divides the file's own numbers, which are mm by mm or millifeet by inches, and users
  // have calibrated against that.
  const double ratio = pipe.roughness / pipe.diameter * (network.metric ? 1 : 1000.0 / 12);
  const double logarithm = std::abs(std::log(ratio));
  return logarithm < 1e-12 ? 0 : correlation / logarithm;
}

}  // namespace cbsp::water::detail
