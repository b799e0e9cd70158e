#include "placing.hpp"

#include <algorithm>
#include <string>

namespace cbsp::test {
namespace {

/// 0.01 L/s for one junction, through a pipe that holds a minute of it. The run starts at 21:30,
/// and the source stops for its second and third hours.
std::string trickle_network() {
  return R"([JUNCTIONS]
J 0 0.01
[RESERVOIRS]
R 50
[PIPES]
P R J 1 25 100
[SOURCES]
J FLOWPACED 1 Feed
[PATTERNS]
Feed 1 0 0 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1
[REACTIONS]
Global Bulk -1
[TIMES]
Duration 72
Start Clocktime 21:30
[OPTIONS]
Units LPS
)";
}

TEST_CASE("hours out of band are by the clock, and small masses in grams") {
  const Scratch scratch;
  const Outcome outcome =
      run_cbsp({"chlorine", scratch.write("n.inp", trickle_network()), "--duration", "file"});
  check_contains(outcome.out, "  22:30-00:30  ");
  // 66 h of 0.036 m³ an hour, with a gram in each.
  check_contains(outcome.out, " 2.38 g");
}

TEST_CASE("a plan gives what leaves a station, its litres, and says whom it serves") {
  if (!has_clp()) return;
  const Scratch scratch;
  const Words plan{"plan", scratch.write("n.inp", trickle_network()), "--at", "J", "--hypochlorite",
                   "10%"};
  const Outcome outcome = run_cbsp(plan + Words{"--csv", scratch.path("t")});
  // 0.21 g/m³ in 0.864 m³ a day, from a solution with 100 g in a litre.
  for (const char* part : {"for 0.181 g of chlorine", "0.0000756", "serves only its own junction",
                           "sources alone", "R +0.211 mg/L", "If all decay is 25% faster"})
    check_contains(outcome.out, part);
  check_contains(read_file(scratch.path("t/settings.csv")), ",0.210,0.0001814,0.21,0.21,");
  const nlohmann::json station = run_cbsp(plan + Words{"--json"}).json()["stations"][0];
  CHECK(station["peak_l_per_h"] == within(0.21 * 0.036 / 100, 1e-4));
  CHECK(station["leaving_mg_l"][0] == within(0.21, 1e-6));
  check_usage_error({"plan", town_file(), "--at", "J1", "--hypochlorite", "12.5"}, "like 12.5%");
  check_usage_error({"plan", town_file(), "--at", "J1", "--decay-margin", "25"}, "like 25%");
}

TEST_CASE("repeated warnings fold into one after those that matter, and the JSON names all") {
  std::string junctions = "[JUNCTIONS]\n";
  std::string pipes = "[PIPES]\n";
  for (int i = 0; i < 30; ++i) {
    const std::string id =
        "Top" + std::string(1, static_cast<char>('a' + i % 26)) + std::string(i / 26, 'x');
    junctions += id + " 90 1\n";
    pipes.append("P").append(id).append(" R ").append(id).append(" 10 100 100\n");
  }
  const Scratch scratch;
  const Outcome outcome =
      run_cbsp({"chlorine",
                scratch.write("n.inp", junctions + pipes + "[RESERVOIRS]\nR 50\n[QUALITY]\nR 1\n"),
                "--duration", "1h", "--json"});
  const std::string last = outcome.err.substr(outcome.err.rfind("warning: "));
  CHECK(outcome.err.find("negative pressure") == outcome.err.rfind("negative pressure"));
  check_contains(last, "junction Topa has a negative pressure");
  check_contains(last, "Likewise for 29 more: Topb, Topc,");
  const nlohmann::json warnings = outcome.json()["warnings"];
  check_contains(warnings[0], "does not decay");
  for (const char* id : {"Topa ", "Topt ", "Topu, ", "Topdx"}) check_contains(warnings.dump(), id);
}

TEST_CASE("a stored result's warnings come back as they were, and without details as texts") {
  const Scratch scratch;
  const std::string network = scratch.write(
      "n.inp",
      "[JUNCTIONS]\nA 90 1\nB 90 1\nC 90 1\n[RESERVOIRS]\nR 50\n[PIPES]\nPA R A 10 100 100\n"
      "PB R B 10 100 100\nPC R C 10 100 100\n");
  const Words command{"hydraulics", network, "--duration", "1h", "--json"};
  nlohmann::json stored = run_cbsp(command).json();
  const nlohmann::json first = stored["warning_details"][0];
  CHECK((first["code"] == "negative_pressure" && first["severity"] == "minor"));
  CHECK(std::ranges::count(first["parts"], nlohmann::json{{"kind", "node"}, {"name", "A"}}) == 1);

  const auto reopen = [&] {
    return run_cbsp(command + Words{"--hydraulics", scratch.write("flows.json", stored.dump())});
  };
  check_contains(reopen().err, "Likewise for 2 more: B, C");
  CHECK(reopen().json()["warning_details"][2]["severity"] == "minor");
  stored["warning_details"] = {1};
  check_contains(reopen().err, "Remove that key");
  stored.erase("warning_details");
  check_contains(reopen().err, stored["warnings"][2].get<std::string>());
}

TEST_CASE("faulty lines of one section are not called alike if their causes differ") {
  const Scratch scratch;
  const std::string faults = "[REPORT]\nnodes zz\nstatus maybe\npage many\n";
  const Outcome outcome =
      run_cbsp({"hydraulics", scratch.write("n.inp", faults + trickle_network())});
  for (const char* word : {"\"zz\"", "\"maybe\"", "\"many\""}) check_contains(outcome.err, word);
}

TEST_CASE("the flows are solved for a file whose chemistry is refused") {
  const Scratch scratch;
  const std::string hot = scratch.write(
      "hot.inp",
      "[REACTIONS]\n;cbsp-water: reactants 1.13 0.141 2.87 0.00366\n;cbsp-water: temperature 75\n" +
          trickle_network());
  check_usage_error({"chlorine", hot}, "75 °C");
  CHECK(run_cbsp({"hydraulics", hot}).status == 0);
}

TEST_CASE("on ky14 a margin does as well under faster decay as a plan that was made for it") {
  if (!has_shared() || !has_clp()) return;
  const auto plan = [](const Words& flags) {
    return run_cbsp(Words{"plan", shared("networks/public/ky14.inp"), "--stations", "6", "--json",
                          "--source-chlorine", "1"} +
                    flags)
        .json();
  };
  const nlohmann::json safe =
      plan({"--bulk-decay", "1", "--wall-decay", "0.1", "--decay-margin", "25%"});
  const double made_for_it =
      plan({"--bulk-decay", "1.25", "--wall-decay", "0.125"})["demand_share_low"];
  CHECK(safe["faster_decay"]["demand_share_low"] <= made_for_it + 0.01);
  CHECK(safe["decay_margin"][1]["demand_share_high"] == 0);
}

}  // namespace
}  // namespace cbsp::test
