#include "exercise.hpp"

#include <cbsp/water/epanet_out.hpp>

#include <cstddef>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const auto network = cbsp::water::read_inp("tests/hydraulics/data/features.inp");
  cbsp::test::exercise(
      [&] { return cbsp::water::parse_epanet_out({data, size}, network, "input"); });
  return 0;
}
