#pragma once

#include <support/files.hpp>
#include <support/process.hpp>

#include <nlohmann/json.hpp>

#include <filesystem>
#include <string>

namespace cbsp::test {

/// EPANET's hourly hydraulics and chlorine.
inline nlohmann::json epanet_chlorine(const std::filesystem::path& inp, int hours) {
  return run({shared("tools/epanet"), inp, "--chlorine", "--hours", std::to_string(hours)}).json();
}

}  // namespace cbsp::test
