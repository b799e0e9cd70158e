#pragma once

#include "support/errors.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <string>
#include <vector>

namespace cbsp::test {

inline nlohmann::json selected(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"select", "--json"});
  return run_cbsp(arguments).json();
}

inline doctest::Approx ten_digits(double value) {
  return doctest::Approx{value}.epsilon(2e-9).scale(0);
}

inline void select_fails(int status, const std::vector<std::string>& arguments, const char* part) {
  const auto outcome = run_cbsp(arguments);
  CHECK((outcome.status == status && outcome.out.empty()));
  check_contains(outcome.err, part);
}

}  // namespace cbsp::test
