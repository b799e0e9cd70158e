#include "exercise_table.hpp"

#include <cstddef>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  cbsp::test::exercise_table({data, size});
  return 0;
}
