// The right values are EPANET's over the long run, as the files' comments give them.
#include "placing.hpp"

#include <cmath>
#include <string>
#include <utility>

namespace cbsp::test {
namespace {

std::string case_file(const std::string& name) { return shared("cases/" + name + ".inp"); }

nlohmann::json long_replay(const std::string& file, const std::string& days) {
  return run({shared("tools/replay"), file, "--every-step", "--more-days", "30", "--days", days,
              "--quality-step", "60"})
      .json();
}

TEST_CASE("chlorine and plan judge the long run with no flags, and warn of nothing") {
  if (!has_shared() || !has_clp()) return;
  for (const auto& [name, share] : {std::pair{"slow_tank", 1.0},
                                    {"weekend", 0.101},
                                    {"slow_cycle", 0.067},
                                    {"at_time", 0.653},
                                    {"unsettled_30d", 1.0},
                                    {"slosh", 0.167}}) {
    CAPTURE(std::string{name});
    const nlohmann::json chlorine = run_cbsp({"chlorine", case_file(name), "--json"}).json();
    CHECK(std::abs(chlorine["demand_share_low"].get<double>() - share) < 0.005);
    CHECK(chlorine["demand_share_cut_off"] == 0);
    CHECK(chlorine["warnings"].empty());
    const nlohmann::json plan =
        run_cbsp({"plan", case_file(name), "--stations", "1", "--no-rivals", "--json"}).json();
    CHECK(std::abs(plan["before"]["demand_share_low"].get<double>() - share) < 0.005);
  }
}

TEST_CASE("written plans hold in EPANET with timed controls, and with tanks that would slosh") {
  if (!has_shared() || !has_clp()) return;
  const Scratch scratch;
  for (const std::string name : {"at_time", "slosh"}) {
    CAPTURE(name);
    const std::string file = scratch.path(name + ".inp");
    // Only a low dose leaves the share that depends on the flows.
    const nlohmann::json plan = run_cbsp({"plan", case_file(name), "--stations", "1", "--max-dose",
                                          "0.02", "--write-inp", file, "--json"})
                                    .json();
    CHECK(plan["demand_share_low"] > 0.1);
    CHECK(std::abs(long_replay(file, "1")["demand_share_low"].get<double>() -
                   plan["demand_share_low"].get<double>()) < 0.01);
  }
}

TEST_CASE("coverage and dose see the shortfall that a tank hides for days") {
  if (!has_shared() || !has_clp()) return;
  const std::string file = case_file("slow_tank");
  const nlohmann::json placed =
      run_cbsp({"place", file, "--metric", "coverage", "--stations", "1", "--json"}).json();
  CHECK(placed["value"] == within(0.2 - 0.183, 0.06));
  // All the town's water passes through the tank.
  CHECK(placed["demand_share_reached"] == 1);
  CHECK(run_cbsp({"dose", file, "--at", "T", "--json"}).json()["mass_kg_per_day"] ==
        within(0.0117, 0.03));
  CHECK(run_cbsp({"chlorine", file, "--duration", "file", "--json"}).json()["times_s"].size() ==
        25);
}

TEST_CASE("a schedule serves old water, and holds the band for a month in EPANET") {
  if (!has_shared() || !has_clp()) return;
  const nlohmann::json old =
      run_cbsp({"dose", case_file("old_water"), "--at", "A", "--json"}).json();
  CHECK(old["demand_share_low"] == 0);
  CHECK(old["mass_kg_per_day"] == within((0.21 * std::exp(0.5 * 2.454) - 0.3) * 0.0864, 0.01));

  const Scratch scratch;
  const std::string file = scratch.path("dosed.inp");
  const nlohmann::json town = run_cbsp({"dose", project("examples/town.inp"), "--at",
                                        "H7,H3,J10,J7", "--write-inp", file, "--json"})
                                  .json();
  CHECK(town["repeats"] == true);
  CHECK(town["stations"][0]["dose_mg_l"].size() == 24);
  const nlohmann::json replay = long_replay(file, "30");
  CHECK(replay["demand_share_low"] < 0.005);
  CHECK(replay["demand_share_high"] < 0.002);
}

TEST_CASE("chemistry that cannot be chlorine's is refused, until flags state it") {
  if (!has_shared() || !has_clp()) return;
  for (const auto& [name, cause] : {std::pair{"no_decay", "does not decay"},
                                    {"positive_rate_grows_silently", "chlorine grows"},
                                    {"other_substance_read_as_chlorine", "tracks THM"},
                                    {"chloramine_as_free_chlorine", "can destroy it"}}) {
    const nlohmann::json flows = run_cbsp({"hydraulics", case_file(name), "--json"}).json();
    for (const Words& command : {Words{"plan", "--stations", "1"},
                                 {"dose", "--at", flows["nodes"][0]["id"]},
                                 {"place", "--metric", "coverage", "--stations", "1"}}) {
      const Words words = command + Words{case_file(name)};
      const Outcome refused = run_cbsp(words);
      CHECK(refused.status == 2);
      check_contains(refused.err, cause);
      check_contains(refused.err, "--bulk-decay");
      CHECK(run_cbsp(words +
                     Words{"--source-chlorine", "1", "--bulk-decay", "0", "--wall-decay", "0"})
                .status == 0);
    }
  }
}

TEST_CASE("no wall decay does not state that there is no decay, and an age is no chlorine") {
  if (!has_shared() || !has_clp()) return;
  check_usage_error({"plan", case_file("no_decay"), "--stations", "1", "--wall-decay", "0"},
                    "does not decay");
  const Scratch scratch;
  const std::string aging =
      scratch.write("age.inp",
                    "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 90 99 99\n[REACTIONS]\n"
                    "Global Bulk -1\n[OPTIONS]\nQuality Age\n");
  check_usage_error({"plan", aging, "--stations", "1"}, "give --source-chlorine");
}

TEST_CASE("customers who are cut off count against a target") {
  if (!has_shared() || !has_clp()) return;
  const auto plan = [](const char* target) {
    return run_cbsp({"plan", case_file("cutoff"), "--target", target, "--json"}).json();
  };
  CHECK(plan("1%")["meets_target"] == false);
  CHECK(plan("1%")["demand_share_cut_off"] == within(0.9, 1e-6));
  CHECK(plan("91%")["meets_target"] == true);
}

TEST_CASE("a set point stays one as an existing station") {
  if (!has_shared() || !has_clp()) return;
  const Scratch scratch;
  const Words plan{"plan", case_file("setpoint_blocks_dose"), "--at", "Hub", "--json"};
  const nlohmann::json kept =
      run_cbsp(plan + Words{"--existing", "Boost", "--write-inp", scratch.path("d.inp")}).json();
  CHECK(kept["stations"][0]["dose_mg_l"][0] == within(0.402, 0.01));
  CHECK(kept["stations"][1]["dose_mg_l"][0] == 0);
  CHECK(kept["stations"][1]["set_point_mg_l"] > 0);
  CHECK(read_file(scratch.path("d.inp")).find("Boost FLOWPACED") == std::string::npos);
}

TEST_CASE("healthy public networks give no warning about their judged days") {
  if (!has_shared()) return;
  for (const std::string name :
       {"paper/Net3", "paper/C-Town", "public/BWSN_Network_1", "public/ky4"}) {
    CHECK(run_cbsp({"chlorine", shared("networks/" + name + ".inp"), "--source-chlorine", "1",
                    "--bulk-decay", "1", "--wq-step", "5min"})
              .err == "");
  }
}

TEST_CASE("with reactants, ky4 settles within weeks at the share that it has after half a year") {
  if (!has_shared()) return;
  const Words chlorine{"chlorine",
                       shared("networks/public/ky4.inp"),
                       "--source-chlorine",
                       "1.2",
                       "--reactants",
                       "1.13,0.141,2.87,0.00366",
                       "--wq-step",
                       "15min",
                       "--window",
                       "24h",
                       "--json"};
  const nlohmann::json settled = run_cbsp(chlorine).json();
  CHECK(settled["settings"]["duration_s"] < 6 * 7 * 86400);
  CHECK(settled["warnings"].empty());
  const nlohmann::json later = run_cbsp(chlorine + Words{"--duration", "180d"}).json();
  CHECK(std::abs(settled["demand_share_low"].get<double>() -
                 later["demand_share_low"].get<double>()) < 0.005);
}

}  // namespace
}  // namespace cbsp::test
