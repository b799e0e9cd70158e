#pragma once

#include "placing.hpp"

#include <support/files.hpp>
#include <support/process.hpp>

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <filesystem>
#include <string>

namespace cbsp::test {

/// EPANET's hourly hydraulics and chlorine.
inline nlohmann::json epanet_chlorine(const std::filesystem::path& inp, int hours) {
  return run({shared("tools/epanet"), inp, "--chlorine", "--hours", std::to_string(hours)}).json();
}

/// The mean difference from EPANET's hourly results over nodes and hours, in mg/L.
inline double chlorine_error(const std::filesystem::path& inp, const nlohmann::json& theirs) {
  const int hours = theirs["times_s"].back().get<int>() / 3600;
  const nlohmann::json ours =
      run_cbsp({"chlorine", inp, "--duration", std::to_string(hours) + "h", "--json"}).json();
  REQUIRE(ours["times_s"] == theirs["times_s"]);
  CHECK(ours["mass_balance"]["ratio"].get<double>() == doctest::Approx(1).epsilon(1e-4));
  double sum = 0;
  double count = 0;
  for (std::size_t node = 0; node < theirs["nodes"].size(); ++node) {
    const nlohmann::json& mine = ours["nodes"].at(node);
    REQUIRE(mine["id"] == theirs["nodes"][node]["id"]);
    for (int hour = 0; const double expected : theirs["nodes"][node]["chlorine_mg_l"]) {
      sum += std::abs(mine["chlorine_mg_l"].at(hour++).get<double>() - expected);
      ++count;
    }
  }
  return sum / count;
}

inline double chlorine_error(const std::filesystem::path& inp, int hours) {
  return chlorine_error(inp, epanet_chlorine(inp, hours));
}

/// The last day's shares of all the water in a file, run in EPANET as it is written.
inline nlohmann::json replay_in_epanet(const std::filesystem::path& inp, const Words& flags = {}) {
  return run(Words{shared("tools/replay"), inp, "--every-step"} + flags).json();
}

/// The same at a step of 30 s, for long pipes: EPANET's time grows with the square of its steps.
inline nlohmann::json replay_coarsely(const std::filesystem::path& inp) {
  return replay_in_epanet(inp, {"--quality-step", "30"});
}

/// What a replay should find, from the JSON of `dose` or `plan`.
inline double last_day_low(const nlohmann::json& document) {
  return document["command"] == "plan" ? document["demand_share_low_by_day"].back()
                                       : document["demand_share_low"];
}

}  // namespace cbsp::test
