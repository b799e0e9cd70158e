#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <string>

namespace cbsp::test {
namespace {

const Words real_decay{"--source-chlorine", "1", "--bulk-decay", "1", "--wall-decay", "0.1"};

std::string public_file(const std::string& name) {
  return shared("networks/public/" + name + ".inp");
}

TEST_CASE("--duration settled takes chlorine and coverage past the start-up") {
  if (!has_shared()) return;
  // The water takes 22.9 h to the last junction, and arrives with 0.91 mg/L.
  const std::string file = shared("cases/chlorine_reports_start_up.inp");
  check_contains(run_cbsp({"chlorine", file, "--duration", "file"}).err, "--duration settled");
  const Outcome text = run_cbsp({"chlorine", file, "--duration", "settled"});
  check_contains(text.out, "for 2 days, until it has settled");
  CHECK(text.err.empty());
  const Words settled{file, "--duration", "settled", "--json"};
  const nlohmann::json chlorine = run_cbsp(Words{"chlorine"} + settled).json();
  CHECK(chlorine["demand_share_low"] == 0);
  CHECK(chlorine["nodes"][1]["mean_age_s"] == within(22.9 * 3600, 0.005));
  const Words coverage{"place", "--metric", "coverage", "--stations", "1"};
  CHECK(run_cbsp(coverage + settled).json()["scenarios"][0]["duration_s"] == 48 * 3600);
}

TEST_CASE("BWSN_Network_1 settles at the share that it has after 20 days") {
  if (!has_shared()) return;
  const auto share = [](const char* duration) {
    return run_cbsp({"chlorine", public_file("BWSN_Network_1"), "--source-chlorine", "1",
                     "--bulk-decay", "0.3", "--wall-decay", "0.03", "--wq-step", "5min", "--json",
                     "--duration", duration})
        .json()["demand_share_low"]
        .get<double>();
  };
  CHECK(share("96h") > 0.25);
  CHECK(std::abs(share("settled") - 0.07) < 0.01);
}

TEST_CASE("place says when its stations reach little of the demand") {
  const nlohmann::json all =
      run_cbsp({"place", town_file(), "--stations", "1", "--candidates", "J1", "--json"}).json();
  CHECK(all["demand_share_reached"] == within(1, 1e-3));
  CHECK(all["warnings"].empty());
  const Outcome leaf = run_cbsp({"place", town_file(), "--stations", "1", "--candidates", "H12"});
  check_contains(leaf.out, "optimum of that metric");
  check_contains(leaf.err, "use `cbsp plan`");
}

#ifdef CBSP_HAS_DOSING

TEST_CASE("plans for four real networks hold in EPANET, on days that they have not seen too") {
  if (!has_shared()) return;
  struct Limit {
    const char* network;
    const char* stations;
    double share;
    double mass;
  };
  for (const Limit& limit : {Limit{"BWSN_Network_1", "5", 0.07, 5.4}, Limit{"ky4", "8", 0.151, 5.4},
                             Limit{"ky10", "8", 0.12, 11.9}, Limit{"ky14", "6", 0.029, 5.4}}) {
    CAPTURE(limit.network);
    const Scratch scratch;
    const std::string written = scratch.path("plan.inp");
    const Words command{"plan", public_file(limit.network), "--stations", limit.stations};
    const nlohmann::json plan =
        run_cbsp(command + real_decay + Words{"--json", "--write-inp", written}).json();
    double share = 0;
    for (const char* more_days : {"0", "3"}) {
      const nlohmann::json replay = replay_in_epanet(written, {"--more-days", more_days});
      share += replay["demand_share_low"].get<double>() / 2;
      CHECK(replay["demand_share_high"] <= 0.005);
    }
    CHECK(share <= limit.share);
    CHECK(plan["mass_kg_per_day"] <= limit.mass);
    CHECK(std::abs(plan["demand_share_low"].get<double>() - share) <= 0.02);
  }
}

TEST_CASE("a target is met where the best sites are at the top of the band already") {
  if (!has_shared()) return;
  const Words command{"plan", public_file("ky4"), "--target", "5%", "--no-rivals", "--json"};
  const nlohmann::json plan = run_cbsp(command + real_decay).json();
  CHECK(plan["meets_target"] == true);
  CHECK(plan["demand_share_low"] <= 0.05);
}

TEST_CASE("each scenario's blocks hold in EPANET, with its own demand and decay") {
  if (!has_shared()) return;
  const Scratch scratch;
  std::string town = read_file(town_file());
  town.insert(town.find("[END]"), "[TIMES]\nStart ClockTime 7:30 am\n");
  scratch.write("town.inp", town);
  const std::string table = scratch.write("seasons.csv",
                                          "name,file,demand_multiplier,bulk_decay\n"
                                          "high summer,town.inp,1.2,4\nwinter,town.inp,0.8,2\n");
  const nlohmann::json plan = run_cbsp({"plan", "--scenarios", table, "--stations", "2", "--blocks",
                                        "4", "--json", "--write-inp", scratch.path("plan.inp")})
                                  .json();
  for (std::size_t s = 0; const char* file : {"plan-high_summer.inp", "plan-winter.inp"}) {
    const nlohmann::json& own = plan["scenarios"][s++];
    const double share = replay_in_epanet(scratch.path(file))["demand_share_low"];
    CHECK(std::abs(own["demand_share_low_by_day"].back().get<double>() - share) < 0.005);
    CHECK(share < own["before"]["demand_share_low"].get<double>() / 2);
  }
}

TEST_CASE("a plan's rivals are what place picks, and its output is the same for any threads") {
  const Scratch scratch;
  std::string town = read_file(town_file());
  scratch.write("town.inp", town);
  // Its first junction becomes the last, so every node has another number.
  const std::size_t first = town.find("\nJ1 ");
  const std::string line = town.substr(first, town.find('\n', first + 1) - first);
  town.erase(first, line.size()).insert(town.find("[END]"), "[JUNCTIONS]" + line + '\n');
  scratch.write("moved.inp", town);
  const std::string table = scratch.write(
      "seasons.csv",
      "name,file,probability,demand_multiplier\nlow,town.inp,0.1,0.5\nhigh,moved.inp,0.9,1.2\n");
  for (const Words& input : {Words{town_file()}, Words{"--scenarios", table, "--exclude", "J2"}}) {
    const Words flags = input + Words{"--stations", "3", "--json"};
    const Outcome alone = run_cbsp(Words{"plan", "--threads", "1"} + flags);
    CHECK(alone.out == run_cbsp(Words{"plan", "--threads", "4"} + flags).out);
    const nlohmann::json rivals = alone.json()["rivals"];
    CHECK(rivals[0]["ids"] ==
          run_cbsp(Words{"place", "--strategy", "weighted"} + flags).json()["stations"]);
    CHECK(rivals[1]["ids"] ==
          run_cbsp(Words{"place", "--metric", "trace", "--strategy", "joint"} + flags)
              .json()["stations"]);
  }
}

TEST_CASE("a plan's summary has the settings, the short taps' age, the rivals and the curve") {
  const Outcome outcome = run_cbsp({"plan", town_file(), "--stations", "2"});
  for (const char* part : {"until it has settled", "Dose mg/L", "Water age h", "log det",
                           "trace, joint", "coverage", "By the number of stations"})
    check_contains(outcome.out, part);
  CHECK(outcome.err.empty());
}

TEST_CASE("cbsp plan refuses bad flags") {
  const Words plan{"plan", town_file()};
  check_usage_error(plan, "say what to plan");
  check_usage_error(plan + Words{"--target", "2"}, "Write it like 2%");
  check_usage_error(plan + Words{"--target", "2%", "--stations", "2"}, "excludes");
  check_usage_error(plan + Words{"--at", "Hiltop"}, "Hilltop");
  check_usage_error(plan + Words{"--at", "H1", "--blocks", "7"}, "7 blocks");
  check_usage_error(plan + Words{"--at", "H1", "--write-inp", town_file()}, "an input");
}

#else

TEST_CASE("without Clp, cbsp plan says what to install") {
  const Outcome outcome = run_cbsp({"plan", town_file(), "--stations", "1"});
  CHECK(outcome.status == 1);
  check_contains(outcome.err, "coinor-libclp-dev");
}

#endif

}  // namespace
}  // namespace cbsp::test
