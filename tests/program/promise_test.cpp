// Each shared case gives its right value in a comment, from EPANET or a closed form.
#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <cmath>
#include <numbers>
#include <string>
#include <utility>

namespace cbsp::test {
namespace {

nlohmann::json run_case(const std::string& command, const std::string& name, const Words& flags) {
  return run_cbsp(Words{command, shared("cases/" + name + ".inp"), "--json"} + flags).json();
}

TEST_CASE("decay of order 0 has settled only once the first fresh water has arrived") {
  if (!has_shared()) return;
  const nlohmann::json result =
      run_case("chlorine", "zero_order_settled", {"--duration", "settled"});
  CHECK(result["settings"]["duration_s"] == 216 * 3600);
  CHECK(result["demand_share_low"] == 0);
}

#ifdef CBSP_HAS_DOSING

double first_dose(const nlohmann::json& document) {
  const nlohmann::json& doses = document["stations"].at(0)["dose_mg_l"];
  return doses[doses.size() / 2];
}

TEST_CASE("a plan serves a customer who draws only between the hours") {
  if (!has_shared()) return;
  const nlohmann::json plan = run_case("plan", "half_hour_demand", {"--target", "1%"});
  CHECK(plan["before"]["demand_share_low"] == within(10.0 / 14, 1e-9));
  CHECK(plan["demand_share_low"] == 0);
}

TEST_CASE("a plan judges a pump's whole week, and repeats timed controls") {
  if (!has_shared()) return;
  const nlohmann::json week = run_case("plan", "weekly_pump_pattern_missed", {"--stations", "1"});
  CHECK(week["before"]["demand_share_low"] == within(2.0 / 7, 0.005));
  CHECK(first_dose(week) == 0.217);
  CHECK(first_dose(run_case("plan", "timed_controls_run_out", {"--stations", "1"})) ==
        within(0.098, 0.02));
}

TEST_CASE("a dose passes a set point once it is above it, and keeps under the top of the band") {
  if (!has_shared()) return;
  // Hub has 0.098 mg/L, and End is 0.8636 days on. A steady plan has coarser cells, and rounds up.
  for (const auto& [command, dose] :
       {std::pair{"plan", 0.402}, {"dose", 0.21 * std::exp(0.8636) - 0.098}}) {
    const nlohmann::json past = run_case(command, "setpoint_blocks_dose", {"--at", "Hub"});
    CHECK(first_dose(past) == within(dose, 0.002));
    CHECK(past["demand_share_low"] == 0);
    const nlohmann::json held =
        run_case(command, "setpoint_over_band", {"--at", "A", "--band", "0.2,1"});
    CHECK(held["demand_share_high"] == 0);
    check_contains(held["warnings"].dump(), "would put T over the band");
  }
  const Words search{"--stations", "1", "--candidates", "Hub,Works"};
  CHECK(run_case("plan", "setpoint_blocks_dose", search)["demand_share_low"] == 0);
}

TEST_CASE("no tap or zone vetoes a plan, and no station is for nobody") {
  if (!has_shared()) return;
  for (const char* command : {"plan", "dose"}) {
    const nlohmann::json result = run_case(command, "one_high_tap_blocks_plan", {"--at", "Hub"});
    CHECK(result["demand_share_low"] == 0);
    CHECK(result["demand_share_high"] == result["before"]["demand_share_high"]);
  }
  const nlohmann::json wells =
      run_case("plan", "twelve_wells", {"--at", "R0,R1,R2,R3,R4,R5,R6,R7,R8,R9,R10,R11"});
  for (const nlohmann::json& well : wells["stations"])
    CHECK(well["dose_mg_l"][0] == within(0.21 * std::exp(2.3), 0.01));
  CHECK(run_case("plan", "station_for_nobody", {"--stations", "2"})["stations"].empty());
}

TEST_CASE("water that is older than the horizon is named as the cause") {
  if (!has_shared()) return;
  const std::string name = "water_older_than_horizon";
  check_contains(run_case("dose", name, {"--at", "A", "--horizon", "48h"})["warnings"].dump(),
                 "--horizon whole");
  CHECK(run_case("dose", name, {"--at", "A"})["demand_share_low"] == 0);
  CHECK(run_case("dose", name, {"--at", "A", "--horizon", "whole"})["demand_share_low"] == 0);
}

TEST_CASE("a LIFO tank spills as in EPANET, and EPANET confirms a FIFO tank that ends full") {
  if (!has_shared()) return;
  const Scratch scratch;
  const Words write{"--write-inp", scratch.path("out.inp")};
  const nlohmann::json lifo = run_case("dose", "lifo_tank_spills", Words{"--at", "W"} + write);
  CHECK(std::abs(replay_in_epanet(write[1])["demand_share_low"].get<double>() -
                 last_day_low(lifo)) < 0.01);
  const nlohmann::json fifo =
      run_case("dose", "fifo_tank_full_at_the_end",
               Words{"--at", "A", "--horizon", "whole", "--duration", "250h"} + write);
  CHECK(fifo["warnings"].dump().find("EPANET") == std::string::npos);
  CHECK(replay_in_epanet(write[1])["demand_share_low"] < 0.01);
}

TEST_CASE("doses do not count on a slow pipe to blend one hour's water with the next") {
  if (!has_shared()) return;
  const Scratch scratch;
  std::string text = read_file(shared("cases/zero_order_settled.inp"));
  text.replace(text.find("\nR 3"), 4, "\nR 1");
  const std::string dosed = scratch.path("dosed.inp");
  run_cbsp({"dose", scratch.write("slow.inp", text), "--at", "R", "--horizon", "whole",
            "--duration", "500h", "--write-inp", dosed});
  CHECK(replay_coarsely(dosed)["demand_share_low"] == 0);
}

TEST_CASE("a plan for a network whose tank runs dry is refused with that cause") {
  if (!has_shared()) return;
  check_usage_error(
      {"plan", shared("cases/tank_runs_dry.inp"), "--stations", "1", "--bulk-decay", "1"},
      "tank T runs dry");
}

TEST_CASE("a plan is made for the flows that come once a tank has filled") {
  // The works fill the tower for nine days. Only then does the main slow down, from 20 to 5 L/s, so
  // that its water takes 11.8 h and keeps 0.14 mg/L.
  const Scratch scratch;
  const std::string inp =
      scratch.write("in.inp",
                    "[JUNCTIONS]\nIn 0 0\nOut 0 0\nTown 0 5\n[RESERVOIRS]\nWorks "
                    "90\n[TANKS]\nTower 20 1 0 7 50 0\n"
                    "[VALVES]\nLimit In Out 300 FCV 20\n[PIPES]\nFeed Works In 1 300 130\n"
                    "Main Out Town 3000 300 130\nUp Town Tower 10 300 130\n[QUALITY]\nWorks 0.6\n"
                    "[REACTIONS]\nGlobal Bulk -3\n[OPTIONS]\nUnits LPS\n");
  const nlohmann::json plan = run_cbsp({"plan", inp, "--at", "Town", "--json"}).json();
  const double days = 3000 * std::numbers::pi * 0.15 * 0.15 / 0.005 / 86400;
  CHECK(first_dose(plan) == within(0.21 - 0.6 * std::exp(-3 * days), 0.03));
}

#endif

}  // namespace
}  // namespace cbsp::test
