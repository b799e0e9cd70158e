#pragma once

#include <cbsp/water/network.hpp>

#include <vector>

namespace cbsp::cli::report {

/// A position for each node from the links alone, the same on every run.
std::vector<water::Point> schematic_positions(const water::Network& network);

}  // namespace cbsp::cli::report
