#pragma once

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <memory>
#include <string>

namespace cbsp::water {

/// An .inp file as it was read, so that it can be written again with doses.
struct InpFile {
  std::string bytes{};  ///< Its text, in its own encoding.
  Network network{};    ///< What that says, before any change.
};

/// One way in which a network is run. Several scenarios must have the same node IDs, in any order;
/// options and results number the nodes as the first scenario does.
struct Scenario {
  std::string name{};                     ///< For messages and results.
  Network network{};                      ///< With this scenario's demands and chemistry.
  Hydraulics hydraulics{};                ///< With a state at each window's start, and at the end.
  double probability = 1;                 ///< Relative to those of the other scenarios.
  std::shared_ptr<const InpFile> file{};  ///< What the network was read from, if anything.
};

}  // namespace cbsp::water
