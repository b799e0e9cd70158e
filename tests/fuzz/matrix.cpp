#include "exercise_matrix.hpp"

#include <cstddef>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  cbsp::test::exercise_matrix({data, size});
  return 0;
}
