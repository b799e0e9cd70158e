#pragma once

#ifdef CBSP_COMPILED

#include <Eigen/Core>

namespace cbsp::detail {

/// Eigen aligns and frees its matrices by the compiler's flags, so code with other flags than
/// cbsp::compiled would crash. It fails to link, as that defines this for its own flags alone.
template <int Heap = EIGEN_DEFAULT_ALIGN_BYTES, int Stack = EIGEN_MAX_STATIC_ALIGN_BYTES,
          int PlainMalloc = EIGEN_MALLOC_ALREADY_ALIGNED>
void give_cbsp_compiled_the_same_march_and_sanitizer_flags();

[[gnu::used]] inline constexpr auto eigen_layout =
    &give_cbsp_compiled_the_same_march_and_sanitizer_flags<>;

}  // namespace cbsp::detail

#endif
