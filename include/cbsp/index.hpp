#pragma once

#include <cstddef>

/// Set functions, the searches that maximise them, and the controllability of linear systems.
namespace cbsp {

/// Numbers candidates, states, nodes and links from 0. The same type as Eigen::Index.
using Index = std::ptrdiff_t;

}  // namespace cbsp
