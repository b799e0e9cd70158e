#include "placing.hpp"

#include <doctest/doctest.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

namespace cbsp::test {
namespace {

Words river_water() { return {"--reactants", "1.13,0.141,2.87,0.00366"}; }

/// Over the junctions and times of a stored run of EPANET-MSX.
double error_against_msx(const nlohmann::json& ours, const nlohmann::json& theirs,
                         const std::string& key) {
  double sum = 0;
  double count = 0;
  for (const nlohmann::json& node : theirs["nodes"]) {
    const nlohmann::json& own = *std::ranges::find(
        ours["nodes"], node["id"], [](const nlohmann::json& each) { return each["id"]; });
    for (std::size_t t = 0; const nlohmann::json& time : theirs["times_s"]) {
      sum += std::abs(own[key].at(time.get<std::size_t>() / 3600).get<double>() -
                      node[key][t++].get<double>());
      ++count;
    }
  }
  return sum / count;
}

TEST_CASE("chlorine and THM agree with stored runs of EPANET-MSX") {
  const nlohmann::json runs = stored_runs("msx-runs.json");
  REQUIRE(runs.size() == 4);
  const Scratch scratch;
  for (const nlohmann::json& own : runs) {
    CAPTURE(own["name"]);
    std::string text = read_file(project(own["network"].get<std::string>()));
    text.insert(text.find("[END]"), own["added"].get<std::string>());
    Words command =
        Words{"chlorine", scratch.write("net.inp", text), "--json", "--duration", "72h"} +
        river_water();
    if (own.contains("source_water"))
      command = command + Words{"--source-water",
                                scratch.write("w.csv", own["source_water"].get<std::string>())};
    const nlohmann::json ours = run_cbsp(command + own["flags"].get<Words>()).json();
    CHECK(error_against_msx(ours, own, "chlorine_mg_l") < 0.002);
    CHECK(error_against_msx(ours, own, "thm_ug_l") < 0.1);

    CHECK(ours["reactant_balances"]["slow"]["ratio"] == within(1, 1e-5));
  }
}

TEST_CASE("a plan keeps the town under a THM limit, as a fresh run of its file confirms") {
  if (!has_clp()) return;
  const Scratch scratch;
  const std::string dosed = scratch.path("dosed.inp");
  const Words limits = river_water() + Words{"--band", "0.35,4", "--json"};
  const nlohmann::json plan = run_cbsp(Words{"plan",
                                             town_file(),
                                             "--stations",
                                             "3",
                                             "--source-chlorine",
                                             "1.2",
                                             "--thm-limit",
                                             "45",
                                             "--duration",
                                             "6d",
                                             "--days",
                                             "1",
                                             "--wq-step",
                                             "5min",
                                             "--write-inp",
                                             dosed,
                                             "--write-msx",
                                             scratch.path("dosed.msx"),
                                             "--report",
                                             scratch.path("plan.html")} +
                                       limits)
                                  .json();
  CHECK(plan["demand_share_low"] < plan["sources_alone"]["demand_share_low"]);
  CHECK(plan["highest_thm_ug_l"] > plan["before"]["highest_thm_ug_l"]);
  for (const nlohmann::json& outcome :
       {plan, plan["sources_alone"], plan["rivals"][0], plan["curve"][1]})
    CHECK(outcome["highest_thm_ug_l"] <= 45);
  check_contains(plan["warnings"].dump(), "cannot both hold");
  check_contains(plan["warnings"].dump(), "EPANET has no reactants");
  check_contains(read_file(scratch.path("dosed.msx")),
                 "FLOWPACED " + plan["stations"][0]["id"].get<std::string>());
  check_contains(read_file(scratch.path("plan.html")), "Highest THM");

  const nlohmann::json fresh =
      run_cbsp(Words{"chlorine", dosed, "--wq-step", "5min"} + limits).json();
  for (const char* key : {"demand_share_low", "highest_thm_ug_l", "mean_thm_ug_l"})
    CHECK(fresh[key] == within(plan[key], 1e-3));
}

TEST_CASE("doses keep under a THM limit that they would pass without it") {
  if (!has_clp()) return;
  const Words dose = Words{"dose",       stored("two-works.inp"),
                           "--at",       "D",
                           "--band",     "0.8,4",
                           "--duration", "48h",
                           "--interval", "3h",
                           "--wq-step",  "5min",
                           "--json"} +
                     river_water();
  const nlohmann::json free = run_cbsp(dose).json();
  const double limit =
      (free["before"]["highest_thm_ug_l"].get<double>() + free["highest_thm_ug_l"].get<double>()) /
      2;
  CHECK(limit < free["highest_thm_ug_l"].get<double>() - 1);
  CHECK(run_cbsp(dose + Words{"--thm-limit", std::to_string(limit)}).json()["highest_thm_ug_l"] <=
        limit);
}

TEST_CASE("each season has its own water, and its tables are never overwritten") {
  if (!has_clp()) return;
  const Scratch scratch;
  const std::string waters = scratch.write("lake.csv", "node,reactants\nLake,0.6 0.9 1.5 0.01\n");
  const std::string year = scratch.write("year.csv",
                                         "name,reactants,temperature,source_water\n"
                                         "summer,\"1.13,0.141,2.87,0.00366\",26,lake.csv\n"
                                         "winter,0.8 0.141 2 0.00366,6,\n");
  const Words plan{"plan",        stored("two-works.inp"),
                   "--scenarios", year,
                   "--at",        "D",
                   "--band",      "0.5,4",
                   "--wq-step",   "5min",
                   "--duration",  "3d",
                   "--days",      "1",
                   "--no-rivals"};
  const nlohmann::json seasons = run_cbsp(plan + Words{"--json"}).json()["scenarios"];
  CHECK(seasons[0]["mean_thm_ug_l"] > 3 * seasons[1]["mean_thm_ug_l"].get<double>());
  CHECK(seasons[1]["temperature_c"] == 6);
  check_usage_error(plan + Words{"--write-inp", scratch.path("out.inp"), "--report", waters},
                    "lake.csv");
}

TEST_CASE("a placement linearises about the reactants, and says so") {
  const Words place{"place", town_file(), "--stations", "2", "--metric", "trace", "--json"};
  const nlohmann::json found = run_cbsp(place + river_water()).json();
  check_contains(found["warnings"].dump(), "linearises each window");
  // The fresh water's rate is 4.08 a day. Water that has had chlorine is slower, but not inert.
  CHECK(found["value"] > run_cbsp(place + Words{"--bulk-decay", "4.08"}).json()["value"]);
  CHECK(found["value"] < run_cbsp(place + Words{"--bulk-decay", "0.5"}).json()["value"]);
}

TEST_CASE("calibrate finds the wall beside the reactants") {
  const Words water = river_water() + Words{"--duration", "48h", "--wq-step", "5min", "--json"};
  const nlohmann::json run =
      run_cbsp(Words{"chlorine", town_file(), "--wall-decay", "0.3"} + water).json();
  std::string rows = "node,time_h,chlorine_mg_l\n";
  for (std::size_t node = 0; node < 36; node += 3) {
    for (const int hour : {30, 36, 42, 47}) {
      const nlohmann::json& own = run["nodes"][node];
      rows += own["id"].get<std::string>() + ',' + std::to_string(hour) + ',' +
              own["chlorine_mg_l"][hour].dump() + '\n';
    }
  }
  const Scratch scratch;
  const Words fit =
      Words{"calibrate", town_file(), "--samples", scratch.write("s.csv", rows)} + water;
  CHECK(run_cbsp(fit).json()["parameters"][0]["value"] == within(0.3, 0.02));
  check_usage_error(fit + Words{"--fit", "bulk"}, "cbsp bottle");
}

TEST_CASE("bottle prints a flag that the other commands take") {
  const Scratch scratch;
  const Words bottle{"bottle", project("examples/town-bottles.csv")};
  const nlohmann::json fit =
      run_cbsp(bottle + Words{"--json", "--report", scratch.path("b.html")}).json();
  CHECK(fit["reactants"][0] == within(1.13, 0.05));
  CHECK(fit["reactants"][1] == within(0.141, 0.05));
  CHECK(fit["rms_error_mg_l"] < 0.025);
  CHECK(fit["first_order"]["rms_error_mg_l"] > 0.3);
  const std::string flags = fit["flags"];
  check_contains(run_cbsp(bottle).out, flags);
  check_contains(read_file(scratch.path("b.html")), "The best single rate");
  const std::string numbers = flags.substr(12, flags.find(' ', 12) - 12);
  CHECK(run_cbsp({"chlorine", town_file(), "--reactants", numbers, "--json"})
            .json()["settings"]["reactants"] == fit["reactants"]);
}

TEST_CASE("flags for reactants that cannot hold are refused") {
  const Words chlorine{"chlorine", town_file()};
  check_usage_error(chlorine + Words{"--reactants", "1,-0.1,2,0.003"}, "must not be negative");
  check_usage_error(chlorine + Words{"--reactants", "1,0.1,2"}, "four numbers");
  check_usage_error(chlorine + river_water() + Words{"--bulk-decay", "1"}, "--bulk-decay");
  check_usage_error(chlorine + Words{"--thm-limit", "80"}, "needs --reactants");
  check_usage_error(chlorine + Words{"--thm-yield", "30"}, "needs --reactants");
}

TEST_CASE("a plan's flags for THM and EPANET-MSX that cannot hold are refused") {
  if (!has_clp()) return;
  const Scratch scratch;
  const Words plan{"plan", town_file(), "--stations", "2"};
  check_usage_error(plan + Words{"--thm-limit", "80"}, "needs --reactants");
  check_usage_error(plan + river_water() + Words{"--thm-limit", "0"}, "must be above 0");
  check_usage_error(plan + river_water() + Words{"--write-msx", scratch.path("a.msx")},
                    "--write-inp");
  check_usage_error(
      plan + Words{"--write-inp", scratch.path("a.inp"), "--write-msx", scratch.path("a.msx")},
      "needs --reactants");
}

}  // namespace
}  // namespace cbsp::test
