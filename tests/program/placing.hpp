#pragma once

#include "support/errors.hpp"
#include "support/files.hpp"
#include "support/process.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cbsp::test {

using Words = std::vector<std::string>;

inline Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline std::string town_file() { return project("examples/town.inp"); }

inline std::string stored(const std::string& name) { return project("tests/program/data/" + name); }

/// The runs of an oracle that a file there holds.
inline nlohmann::json stored_runs(const std::string& name) {
  return nlohmann::json::parse(read_file(stored(name)))["runs"];
}

inline std::string paper_file(const std::string& name) {
  return shared("networks/paper/" + name + ".inp");
}

/// A command on a paper's network over 24 h, as JSON.
inline nlohmann::json on_paper(const std::string& command, const std::string& name,
                               const Words& flags) {
  return run_cbsp(Words{command, paper_file(name), "--duration", "24h", "--json"} + flags).json();
}

inline doctest::Approx within(const nlohmann::json& value, double tolerance) {
  return doctest::Approx{value.get<double>()}.epsilon(tolerance).scale(0);
}

inline void check_usage_error(const Words& command, std::string_view cause) {
  const Outcome outcome = run_cbsp(command);
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  check_contains(outcome.err, cause);
}

}  // namespace cbsp::test
