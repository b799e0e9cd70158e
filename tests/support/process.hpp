#pragma once

#include <nlohmann/json_fwd.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace cbsp::test {

struct Outcome {
  int status = 0;  ///< The exit status, or 128 plus the signal.
  std::string out;
  std::string err;

  /// The standard output as JSON. Throws with the standard error if the status is not 0.
  nlohmann::json json() const;
};

/// The cbsp program of this build.
std::filesystem::path program();

/// Runs a command without a shell.
Outcome run(const std::vector<std::string>& command);

Outcome run_cbsp(std::vector<std::string> arguments);

}  // namespace cbsp::test
