#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>

namespace cbsp::test {
namespace {

Words calibrating_town() {
  return {"calibrate", town_file(), "--samples", project("examples/town-samples.csv")};
}

Words calibrating_field(const std::string& name) {
  return {"calibrate", shared("field/" + name + "/network.inp"), "--samples",
          shared("field/" + name + "/samples.csv"), "--json"};
}

TEST_CASE("the town's samples give back the wall that EPANET made them with") {
  const Scratch scratch;
  const std::string fitted = scratch.path("fitted.inp");
  const Words command = calibrating_town() + Words{"--json", "--wq-step", "5min"};
  const Outcome outcome =
      run_cbsp(command + Words{"--write-inp", fitted, "--csv", scratch.path("t")});
  const nlohmann::json fit = outcome.json();
  CHECK(fit["samples"] == 60);
  CHECK(fit["changed"] == true);
  CHECK(fit["warnings"].empty());
  const nlohmann::json& wall = fit["parameters"].at(0);
  CHECK(wall["name"] == "wall_decay_m_per_day");
  CHECK((0.2 < wall["low"] && wall["low"] < 0.25 && 0.25 < wall["high"] && wall["high"] < 0.32));
  check_contains(read_file(fitted), "Global Wall -" + wall["value"].dump());
  check_contains(read_file(scratch.path("t/sites.csv")), "\nAll,60,");
  CHECK(run_cbsp(command + Words{"--threads", "1"}).out ==
        run_cbsp(command + Words{"--threads", "3"}).out);

  Words again = command;
  again[1] = fitted;
  const nlohmann::json kept = run_cbsp(again).json();
  CHECK(kept["changed"] == false);
  CHECK(kept["before"]["mean_error_mg_l"] == within(fit["after"]["mean_error_mg_l"], 0.01));
}

TEST_CASE("Oberlin's samples call for a wall decay, and EPANET confirms the written file") {
  if (!has_shared()) return;
  const Scratch scratch;
  const std::string fitted = scratch.path("fitted.inp");
  const nlohmann::json fit =
      run_cbsp(calibrating_field("oberlin") + Words{"--write-inp", fitted}).json();
  CHECK(fit["samples"] == 992);
  CHECK(fit["outside"].size() == 2);
  CHECK(fit["before"]["mean_error_mg_l"] == within(0.349, 0.02));
  CHECK(fit["held_out"]["mean_error_mg_l"] <= 0.09);
  // The study's first-order coefficient was 0.272 m a day, and the trial's error with it 0.098.
  CHECK(fit["forms"][0]["fitted"]["mean_error_mg_l"] == within(0.098, 0.02));

  const nlohmann::json epanet = epanet_chlorine(fitted, 35);
  double error = 0;
  for (const nlohmann::json& reading : fit["readings"]) {
    const auto& nodes = epanet["nodes"];
    const auto node =
        std::ranges::find(nodes, reading["id"], [](const auto& own) { return own["id"]; });
    const double hours = reading["time_s"].get<double>() / 3600;
    const auto hour = std::min<std::size_t>(static_cast<std::size_t>(hours), 34);
    const nlohmann::json& series = (*node)["chlorine_mg_l"];
    const double computed = std::lerp(series[hour].get<double>(), series[hour + 1].get<double>(),
                                      hours - static_cast<double>(hour));
    error += std::abs(computed - reading["observed_mg_l"].get<double>()) / 992;
  }
  CHECK(error <= 0.09);
}

TEST_CASE("Fairfield's samples give no reason for a change") {
  if (!has_shared()) return;
  const nlohmann::json fit = run_cbsp(calibrating_field("fairfield")).json();
  CHECK(fit["samples"] == 140);
  CHECK(fit["changed"] == false);
  CHECK(fit["after"] == fit["before"]);
  CHECK(fit["after"]["mean_error_mg_l"] <= 0.142);
}

TEST_CASE("calibrate refuses bad flags, and never writes over its samples") {
  check_usage_error({"calibrate", town_file()}, "--samples");
  check_usage_error(calibrating_town() + Words{"--fit", "wall,wall"}, "none of wall, bulk");
  check_usage_error(calibrating_town() + Words{"--groups", "size"}, "none of diameter");
  check_usage_error(calibrating_town() + Words{"--groups", "diameter", "--fit", "bulk"},
                    "not fitted");
  check_usage_error(calibrating_town() + Words{"--start", "monday"}, "2026-03-01 08:00");
  const Scratch scratch;
  const std::string samples = scratch.write("s.dat", "J1 1 1");
  check_usage_error({"calibrate", town_file(), "--samples", samples, "--write-inp", samples},
                    "input");
}

}  // namespace
}  // namespace cbsp::test
