#pragma once

#include <cbsp/water/mass_balance.hpp>
#include <cbsp/water/time.hpp>

#include <string>
#include <vector>

namespace cbsp::water {

/// The chlorine at every node through time.
struct ChlorineSeries {
  std::vector<Seconds> times{};                 ///< Each report step from 0, and the end.
  std::vector<std::vector<double>> chlorine{};  ///< By time, then node, in mg/L.
  MassBalance balance{};                        ///< Over the whole simulation.
  std::vector<std::string> warnings{};          ///< Why the chlorine may mislead.
};

}  // namespace cbsp::water
