#pragma once

#include <cbsp/types.hpp>

#include <cstddef>

/// Limits on a matrix file, which turn an absurd size into a quick refusal.
namespace cbsp::detail {

inline constexpr std::size_t max_matrix_bytes = std::size_t{512} << 20;
inline constexpr Index max_matrix_side = 10'000'000;     ///< Rows, and columns.
inline constexpr Index max_matrix_entries = 50'000'000;  ///< As listed in the file, with zeros.

}  // namespace cbsp::detail
