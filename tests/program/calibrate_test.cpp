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

TEST_CASE("samples of twice the file's wall decay change it, though they are few") {
  if (!has_shared()) return;
  const nlohmann::json fit = run_cbsp({"calibrate", town_file(), "--json", "--samples",
                                       shared("cases/tables/samples_of_faster_decay.csv")})
                                 .json();
  CHECK(fit["changed"] == true);
  CHECK(fit["parameters"][0]["value"] == within(0.3, 0.05));
}

TEST_CASE("early samples are refused, unless the network did start without chlorine") {
  const Scratch scratch;
  // A well feeds a row of taps through a tank that holds two days of water.
  const std::string network = scratch.write(
      "row.inp",
      "[JUNCTIONS]\nA 0 0\nB 0 0\nC 0 0\nD 0 0\nE 0 3\nW 0 -3\n[TANKS]\nT 30 5 0 9 11.5\n[PIPES]\n"
      "1 W T 10 100 100\n2 T A 900 100 100\n3 A B 900 100 100\n4 B C 900 100 100\n"
      "5 C D 900 100 100\n6 D E 900 100 100\n[SOURCES]\nW CONCEN 1\n[REACTIONS]\nGlobal Bulk "
      "-0.05\n"
      "Global Wall -0.1\n[TIMES]\nDuration 96\n[OPTIONS]\nUnits LPS\nQuality Chlorine\n");
  const nlohmann::json nodes =
      run_cbsp({"chlorine", network, "--duration", "20d", "--json"}).json()["nodes"];
  const auto fourth_day = [&](int days_in_use) {
    std::string rows = "node,time_h,chlorine_mg_l\n";
    for (std::size_t node = 0; node < 5; ++node) {
      for (const int hour : {75, 85, 95}) {
        rows += nodes[node]["id"].get<std::string>() + ',' + std::to_string(hour) + ',' +
                nodes[node]["chlorine_mg_l"][24 * days_in_use + hour].dump() + '\n';
      }
    }
    return Words{"calibrate", network, "--json", "--samples", scratch.write("s.csv", rows)};
  };
  check_usage_error(fourth_day(16), "most nodes start with none");
  CHECK(run_cbsp(fourth_day(0)).json()["parameters"][0]["value"] == within(0.1, 0.02));
}

TEST_CASE("a fitted file gives the same share without its flags, and yields to others") {
  const Scratch scratch;
  const std::string fitted = scratch.path("fitted.inp");
  const Words water{"--reactants", "0.3,0.141,1,0.00366", "--temperature", "14", "--thm-yield",
                    "33",          "--activation-energy", "6000"};
  const Words run{"--duration", "72h", "--wq-step", "5min", "--json"};
  const nlohmann::json fit =
      run_cbsp(calibrating_town() + water + run + Words{"--write-inp", fitted}).json();
  REQUIRE(fit["changed"] == true);
  const Words wall{"--wall-decay", fit["parameters"][0]["value"].dump()};
  const auto chlorine = [&](const std::string& file, const Words& flags) {
    return run_cbsp(Words{"chlorine", file} + run + flags).json();
  };
  const Words limit{"--thm-limit", "5", "--band", "0.4,4"};
  const nlohmann::json given = chlorine(town_file(), water + wall + limit);
  const nlohmann::json reread = chlorine(fitted, limit);
  for (const char* key : {"demand_share_low", "demand_share_thm", "mean_thm_ug_l"})
    CHECK(reread[key] == within(given[key], 1e-6));
  const Words bulk{"--bulk-decay", "0.9"};
  CHECK(chlorine(fitted, bulk)["demand_share_low"] ==
        within(chlorine(town_file(), bulk + wall)["demand_share_low"], 1e-6));
}

TEST_CASE("bottle prints only the flags that its readings show") {
  const Scratch scratch;
  const auto bottle = [&](const std::string& rows) {
    return Words{"bottle", scratch.write("b.csv", "bottle,time_h,chlorine_mg_l\n" + rows)};
  };
  // One reactant of 2 mg/L at 0.1 L/mg/h takes all of 1 mg/L: C = 1 / (2 exp(0.1 t) - 1).
  const Words emptied = bottle("A,0,1\nA,1,0.83\nA,2,0.69\nA,4,0.5\nA,8,0.29\nA,24,0.05\nA,96,0\n");
  const std::string summary = run_cbsp(emptied).out;
  CHECK(summary.find("--reactants") == std::string::npos);
  check_contains(summary, "add a bottle that starts at");
  check_contains(summary, "168, 240 h.");
  // It halves each day.
  const std::string flags =
      run_cbsp(bottle("A,0,2\nA,24,1\nA,48,0.5\nA,72,0.25\n") + Words{"--json"}).json()["flags"];
  CHECK(flags.starts_with("--bulk-decay 0.69"));
  if (!has_shared()) return;
  const Words runs_out{"bottle", shared("cases/tables/bottle_runs_out.csv")};
  CHECK(run_cbsp(runs_out).out.find("--") == std::string::npos);
  CHECK(run_cbsp(runs_out + Words{"--json"}).json()["flags"].is_null());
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
