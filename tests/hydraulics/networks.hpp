#pragma once

#include <support/files.hpp>

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>

#include <doctest/doctest.h>

#include <string>
#include <string_view>

namespace cbsp::test {

/// EPANET's litre a second, which is 0.0005% short of the true one.
inline constexpr double lps = 0.3048 * 0.3048 * 0.3048 / 28.317;

/// Lines 1 to 9: reservoir R at 50 m feeds 10 L/s to junction J at 10 m. Tests append to it.
inline const std::string one_pipe =
    "[OPTIONS]\nUnits LPS\nAccuracy 1e-5\n[JUNCTIONS]\nJ 10 10\n[RESERVOIRS]\nR 50\n"
    "[PIPES]\nP R J 1000 150 120\n";

inline std::string features(std::string_view extension = "inp") {
  return read_file(project("tests/hydraulics/data/features." + std::string{extension}));
}

/// The text with every `from` replaced. There must be one.
inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  REQUIRE(text.find(from) != std::string::npos);
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline water::Hydraulics simulate(std::string_view text,
                                  const water::HydraulicsOptions& options = {}) {
  return water::solve_hydraulics(water::parse_inp(text), options);
}

inline doctest::Approx about(double value, double tolerance = 1e-9) {
  return doctest::Approx{value}.epsilon(tolerance).scale(0);
}

}  // namespace cbsp::test
