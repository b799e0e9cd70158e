#include "exercise.hpp"

#include "../../examples/cli/hydraulics_json.cpp"

#include <cstddef>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const auto network = cbsp::water::read_inp("tests/hydraulics/data/features.inp");
  cbsp::test::exercise(
      [&] { return cbsp::cli::parse_hydraulics_json({data, size}, network, "input"); });
  return 0;
}
