#pragma once

#include <Eigen/Core>

#include <concepts>

namespace cbsp::detail {

/// The kernels work on this many neighbouring states, or time steps, at once.
inline constexpr int tile_size = 8;

/// A few numbers that are worked on as one, in vector registers.
template <std::floating_point Scalar, int Size = tile_size>
using Cells = Eigen::Array<Scalar, Size, 1>;

}  // namespace cbsp::detail
