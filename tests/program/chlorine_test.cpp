#include "epanet_chlorine.hpp"

#include <support/errors.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>

namespace cbsp::test {
namespace {

TEST_CASE("the water age is within 2% of EPANET's in the mean") {
  if (!has_shared()) return;
  for (const char* name : {"paper/Net1", "public/Net2", "paper/Net3"}) {
    CAPTURE(name);
    const Scratch scratch;
    std::string text = read_file(shared(std::string{"networks/"} + name + ".inp"));
    text.insert(text.find("[END]"), "[OPTIONS]\nQuality Age\n");
    const std::string inp = scratch.write("age.inp", text);
    const nlohmann::json theirs = epanet_chlorine(inp, 48);
    const nlohmann::json ours = run_cbsp({"chlorine", inp, "--duration", "48h", "--json"}).json();
    double error = 0;
    double sum = 0;
    for (std::size_t node = 0; node < theirs["nodes"].size(); ++node) {
      // The oracle has one key for any quality, and an age is in hours.
      for (int hour = 0; const double age : theirs["nodes"][node]["chlorine_mg_l"]) {
        error += std::abs(ours["nodes"][node]["age_s"].at(hour++).get<double>() / 3600 - age);
        sum += age;
      }
    }
    CHECK(error / sum < 0.02);
  }
}

TEST_CASE("chlorine is within 0.005 mg/L of stored runs of EPANET") {
  const nlohmann::json runs = stored_runs("epanet-chlorine.json");
  REQUIRE(runs.size() == 2);
  for (const nlohmann::json& own : runs) {
    CAPTURE(own["command"]);
    CHECK(chlorine_error(project(own["network"].get<std::string>()), own) < 0.005);
  }
}

TEST_CASE("chlorine agrees with EPANET over 48 hours") {
  if (!has_shared()) return;
  for (const std::string name : {"paper/three-node.inp", "paper/Net1.inp", "public/Net2.inp"}) {
    CAPTURE(name);
    CHECK(chlorine_error(shared("networks/" + name), 48) < 0.02);
  }
}

// EPANET needs half a minute for all 48 hours, which bench/chlorine_study.py compares.
TEST_CASE("chlorine agrees with EPANET on the first hours of C-Town") {
  if (!has_shared()) return;
  std::string inp = read_file(shared("networks/paper/C-Town.inp"));
  inp.insert(inp.find("[END]"),
             "[QUALITY]\nR1 1\n[REACTIONS]\nGlobal Bulk -1\nGlobal Wall -0.1\n"
             "[OPTIONS]\nQuality Chlorine mg/L\n");
  CHECK(chlorine_error(Scratch{}.write("c-town.inp", inp), 8) < 0.02);
}

TEST_CASE("each kind of source at each kind of node agrees with EPANET") {
  if (!has_shared()) return;
  for (const std::string sources :
       {"R CONCEN 1.5 up\nW CONCEN 2 up\nT MASS 300\nA SETPOINT 0.9 up",
        "R MASS 900\nW FLOWPACED 1\nT CONCEN 1 up\nA MASS 200 up",
        "R FLOWPACED 0.6\nT SETPOINT 1.1\nA CONCEN 3\nB FLOWPACED 1 up"}) {
    CAPTURE(sources);
    const std::string inp = R"([JUNCTIONS]
A 0 8 up
B 0 12 up
W 0 -3
[RESERVOIRS]
R 52
[TANKS]
T 45 3 0 9 12 0
[PIPES]
P1 R A 900 150 110
P2 A B 500 150 110
P3 B T 200 150 110
P4 W B 300 100 110
[PATTERNS]
up 0.2 0.3 1 2 1.5
[QUALITY]
R 0.3
T 0.4
[REACTIONS]
Global Bulk -1
Wall P2 -0.3
Tank T -2
[OPTIONS]
Units LPS
Quality Chlorine mg/L
[SOURCES]
)" + sources + '\n';
    CHECK(chlorine_error(Scratch{}.write("sources.inp", inp), 10) < 0.002);
  }
}

TEST_CASE("a file without chemistry gets a warning that names the flags") {
  const Scratch scratch;
  const std::string inp =
      scratch.write("bare.inp",
                    "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 458.366 100 100\n"
                    "[OPTIONS]\nUnits LPS\nQuality Trace R\n");
  const Outcome bare = run_cbsp({"chlorine", inp});
  CHECK(bare.status == 0);
  for (const char* flag : {"--bulk-decay", "--wall-decay", "--source-chlorine"}) {
    check_contains(bare.err, flag);
  }
  check_contains(bare.out, "100.0% under 0.2 mg/L");
  check_contains(bare.out, "all day");

  // The pipe holds an hour's flow.
  const Outcome given = run_cbsp({"chlorine", inp, "--source-chlorine", "2", "--bulk-decay", "12",
                                  "--duration", "2d", "--json"});
  CHECK(given.err.empty());
  const nlohmann::json document = given.json();
  CHECK(document["nodes"][0]["chlorine_mg_l"][24].get<double>() ==
        doctest::Approx(2 * std::exp(-0.5)).epsilon(1e-4));
  CHECK(document["mass_balance"]["supplied_kg"].get<double>() ==
        doctest::Approx(2 * 2 * 0.0864).epsilon(1e-4));
  CHECK(document["settings"]["wq_step_s"] == 30);
}

TEST_CASE("cbsp chlorine refuses bad flags") {
  const auto refused = [](const char* flag, const char* value, const char* cause) {
    const Outcome outcome = run_cbsp({"chlorine", project("examples/town.inp"), flag, value});
    CHECK(outcome.status == 2);
    check_contains(outcome.err, cause);
  };
  refused("--wq-step", "1e-9s", "quality step");
  refused("--duration", "0h", "duration above 0");
  refused("--band", "4,0.2", "must rise");
  refused("--band", "0.2", "like 0.2,4");
}

}  // namespace
}  // namespace cbsp::test
