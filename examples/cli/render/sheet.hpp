#pragma once

#include <cbsp/water/network.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

/// Where a network's parts lie in a drawing, with y downwards.
struct Sheet {
  double width = 0;
  double height = 0;
  std::vector<water::Point> nodes{};
  std::vector<std::vector<water::Point>> links{};  ///< From end to end, through the bends.
  std::string note{};                              ///< Says so if any position is made up.
};

/// Takes the file's coordinates. A node without any goes beside its neighbours, and a network
/// with hardly any is drawn as a schematic.
Sheet lay_out(const water::Network& network, double width);

}  // namespace cbsp::cli
