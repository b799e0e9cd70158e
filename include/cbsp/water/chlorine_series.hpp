#pragma once

#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/time.hpp>

#include <string>
#include <vector>

namespace cbsp::water {

/// The chlorine at every node through time.
struct ChlorineSeries {
  std::vector<Seconds> times{};
  std::vector<std::vector<double>> chlorine{};  ///< By time, then node, in mg/L.
  MassBalance balance{};
  std::vector<std::string> warnings{};
};

}  // namespace cbsp::water
