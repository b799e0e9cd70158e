// The Gramians in double, the reader of matrices, and the synthetic systems.
#define CBSP_DEFINE_LINEAR

#include <cbsp/gramian.hpp>
#include <cbsp/matrix_file.hpp>
#include <cbsp/normalize.hpp>
#include <cbsp/synthetic.hpp>

namespace cbsp::detail {

template <int, int, int>
void give_cbsp_compiled_the_same_march_and_sanitizer_flags() {}

template void give_cbsp_compiled_the_same_march_and_sanitizer_flags<>();

}  // namespace cbsp::detail
