#include "epanet_chlorine.hpp"

#include <support/errors.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

Outcome dose_town(std::vector<std::string> flags) {
  flags.insert(flags.begin(), {"dose", project("examples/town.inp")});
  return run_cbsp(flags);
}

#ifdef CBSP_HAS_DOSING

/// EPANET reads on past the end of a line with quotes, unless blanks follow in a comment.
std::string with_blank_comments(const std::string& inp) {
  std::string padded;
  for (const char c : inp) padded += c == '\n' ? " ;            \n" : std::string{c};
  return padded;
}

/// Doses a network, replays the written file in EPANET and compares the last day.
nlohmann::json check_replay(const std::string& inp, std::vector<std::string> flags) {
  constexpr int hours = 30;
  const Scratch scratch;
  const std::string path = scratch.write("in.inp", with_blank_comments(inp));
  flags.insert(flags.begin(), {"dose", path, "--json", "--duration", "30h", "--write-inp",
                               scratch.path("out.inp")});
  nlohmann::json ours = run_cbsp(flags).json();
  const nlohmann::json theirs = epanet_chlorine(scratch.path("out.inp"), hours);
  const double unit = inp.find("ug/L") == std::string::npos ? 1 : 1e-3;
  double excess = 0;
  for (std::size_t i = 0; i < theirs["nodes"].size(); ++i) {
    const std::vector<double> hourly = theirs["nodes"][i]["chlorine_mg_l"];
    const double lowest = unit * *std::min_element(hourly.end() - 24, hourly.end());
    // Ours also sees what lies between the hours.
    excess += std::max(0.0, ours["nodes"].at(i)["lowest_after_mg_l"].get<double>() - lowest);
  }
  CHECK(excess / static_cast<double>(theirs["nodes"].size()) < 0.005);
  const nlohmann::json replay = replay_in_epanet(scratch.path("out.inp"));
  for (const char* key : {"demand_share_low", "demand_share_high"})
    CHECK(std::abs(replay[key].get<double>() - ours[key].get<double>()) < 0.01);
  CHECK(ours["demand_share_low"] < ours["before"]["demand_share_low"].get<double>() - 0.05);
  return ours;
}

const std::string dosed_village = R"([JUNCTIONS]
A 0 8 day
"High St" 0 6 day
C 0 3 day
D 0 1 day
[RESERVOIRS]
"Old Well" 52
[TANKS]
T 45 3 0 9 12 0
[PIPES]
P1 "Old Well" A 900 150 110
P2 A "High St" 500 150 110
P3 "High St" T 200 150 110
P4 "High St" C 800 150 110
P5 C D 600 100 110
[PATTERNS]
day 0.3 0.4 1 1.8 1.5 1.1 0.7
[REACTIONS]
Global Bulk -4
Bulk P5 -9
[OPTIONS]
Units LPS
)";

TEST_CASE("the example town's doses hold in EPANET") {
  if (!has_shared()) return;
  check_replay(read_file(project("examples/town.inp")), {"--at", "H1,Hilltop,J18"});
}

TEST_CASE("doses hold in EPANET for other pattern times, an age run and chemistry from flags") {
  if (!has_shared()) return;
  const nlohmann::json document =
      check_replay(dosed_village +
                       "Quality Age\n[QUALITY]\nT 20\n[SOURCES]\nC MASS 20\n"
                       "[TIMES]\nPattern Timestep 2:00\nPattern Start 0:30\n",
                   {"--at", "High St,C", "--interval", "1h", "--bulk-decay", "6", "--wall-decay",
                    "0.5", "--source-chlorine", "0.25"});
  check_contains(document["warnings"].dump(), "C replaces the source");
}

TEST_CASE("doses at a reservoir and a tank hold in EPANET, in micrograms too") {
  if (!has_shared()) return;
  check_replay(dosed_village + "Quality Chlorine ug/L\n[QUALITY]\n\"Old Well\" 150\n" +
                   "[TIMES]\nPattern Start 3:00\n",
               {"--at", "Old Well,T", "--interval", "2h", "--horizon", "whole"});
}

TEST_CASE("placements are compared in one run, and the first fills the top level") {
  const nlohmann::json both = dose_town({"--at", "H1,Hilltop", "--at", "J21", "--json"}).json();
  const nlohmann::json second = dose_town({"--at", "J21", "--json", "--threads", "1"}).json();
  CHECK(both["settings"]["until_settled"] == true);
  CHECK(both["stations"] == both["placements"][0]["stations"]);
  CHECK(both["placements"][1] == second["placements"][0]);
  CHECK(both["demand_share_low"] < second["demand_share_low"]);
  CHECK(!second["out_of_band"].empty());
  const nlohmann::json& station = second["stations"][0];
  CHECK(station["id"] == "J21");
  CHECK(station["dose_mg_l"].size() == second["times_s"].size());
  CHECK(station["mass_kg_by_day"].size() == 1);
  const Outcome summary = dose_town({"--at", "H1", "--at", "J21", "--duration", "30h"});
  check_contains(summary.out, "Side by side");
  check_contains(summary.out, "Hours under");
  check_contains(summary.err, "warming up");
}

TEST_CASE("cbsp dose never overwrites its input") {
  const Scratch scratch;
  const std::string inp = scratch.write("in.inp", dosed_village);
  std::filesystem::create_symlink(inp, scratch.path("link.inp"));
  for (const std::string& out : {inp, scratch.path("link.inp").string()}) {
    const Outcome outcome = run_cbsp({"dose", inp, "--at", "A", "--write-inp", out});
    CHECK(outcome.status == 2);
    check_contains(outcome.err, "it is an input");
  }
  CHECK(read_file(inp) == dosed_village);
}

TEST_CASE("cbsp dose refuses bad flags") {
  const auto refused = [](const std::vector<std::string>& flags, const char* cause) {
    const Outcome outcome = dose_town(flags);
    CHECK(outcome.status == 2);
    check_contains(outcome.err, cause);
  };
  refused({}, "--at");
  refused({"--at", "Hiltop"}, "Hilltop");
  refused({"--at", "H1", "--horizon", "10min"}, "shorter than the dosing interval");
  refused({"--at", "H1", "--interval", "0h"}, "must be above 0");
  refused({"--at", "H1", "--at", "H2", "--write-inp", "out.inp"}, "one placement");
}

#else

TEST_CASE("the tests of cbsp dose") { CHECK_FALSE(has_clp()); }

TEST_CASE("without Clp, cbsp dose says what to install") {
  const Outcome outcome = dose_town({"--at", "H1"});
  CHECK(outcome.status == 1);
  check_contains(outcome.err, "coinor-libclp-dev");
}

#endif

}  // namespace
}  // namespace cbsp::test
