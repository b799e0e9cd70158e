#pragma once

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <string>

namespace cbsp::water {

/// One way in which a network is run. Several scenarios must have the same node IDs, in any order;
/// options and results number the nodes as the first scenario does.
struct Scenario {
  std::string name{};       ///< For messages and results.
  Network network{};        ///< With this scenario's demands and chemistry.
  Hydraulics hydraulics{};  ///< With a state at each window's start, and at the end.
  double probability = 1;   ///< Relative to those of the other scenarios.
};

}  // namespace cbsp::water
