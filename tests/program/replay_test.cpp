#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <cbsp/detail/support.hpp>

#include <cmath>
#include <initializer_list>
#include <random>
#include <string>

#ifdef CBSP_HAS_DOSING

namespace cbsp::test {
namespace {

using detail::message;

/// A pumped village with a loop, a tank and a dead end, whose times, options and chemistry vary.
class RandomVillage {
 public:
  explicit RandomVillage(unsigned seed) : random_{seed} {}

  std::string text() {
    std::string all = layout();
    all += "[PATTERNS]\nday";
    for (unsigned count = 4 + random_() % 9; count > 0; --count)
      all += message(' ', between(0.4, 1.6));
    add(all, "\n[MIXING]\nT ", {"MIXED", "MIXED", "2COMP 0.4", "FIFO", "LIFO"});
    add(all, "\n[TIMES]\nDuration ", {"0", "24", "100"});
    add(all, "\nHydraulic Timestep ", {"1:00", "0:20", "2:00", "0:45"});
    add(all, "\nQuality Timestep ", {"0:05", "1:00"});
    add(all, "\nReport Timestep ", {"1:00", "24:00", "0:15", "0:50"});
    add(all, "\nReport Start ", {"0", "5:10"});
    add(all, "\nPattern Timestep ", {"1:00", "2:00", "0:30", "3:00"});
    add(all, "\nPattern Start ", {"0", "6:00", "0:30"});
    add(all, "\nStart ClockTime ", {"12 am", "7:30 am"});
    add(all, "\n[OPTIONS]\nUnits LPS\nTolerance ", {"0.01", "0.5"});
    add(all, "\nUnbalanced ", {"Stop", "Continue 10"});
    add(all, "\nDemand Model ", {"DDA", "PDA\nRequired Pressure 20"});
    add(all, "\nQuality ", {"Chlorine mg/L", "Age", "None", "Trace R"});
    add(all, "\n[REACTIONS]\n",
        {"Global Bulk -2", "Global Bulk -1\nGlobal Wall -0.1",
         "Order Bulk 2\nOrder Tank 2\nGlobal Bulk -4",
         "Order Bulk 0\nOrder Tank 0\nGlobal Bulk -0.3",
         "Order Wall 0\nGlobal Wall -15\nGlobal Bulk -0.5",
         "Limiting Potential 0.1\nGlobal Bulk -3"});
    return all + "\n[END]\n";
  }

  /// The same with customers who draw in bursts, and perhaps a booster.
  std::string busy_text() {
    std::string all = text();
    std::string more =
        "[PATTERNS]\nburst 0 4 0 0\n[QUALITY]\nR 0.4\n[OPTIONS]\nQuality Chlorine mg/L";
    add(more, "\n[DEMANDS]\nJ6 1.5 ", {"burst", "burst", "day"});
    add(more, "\n[SOURCES]\n", {"", "J3 SETPOINT 0.3", "J5 MASS 15"});
    add(more, "\n[TIMES]\nPattern Timestep ", {"0:15", "0:30", "2:00"});
    return all.insert(all.find("[END]"), more + '\n');
  }

 private:
  /// With two decimals, as a file would have it.
  double between(double low, double high) {
    return std::round(100 * low + static_cast<double>(random_() % 1000) / 10 * (high - low)) / 100;
  }

  void add(std::string& text, const char* start, std::initializer_list<const char*> ends) {
    text += start;
    text += ends.begin()[random_() % ends.size()];
  }

  std::string layout() {
    std::string all = "[JUNCTIONS]\nJ0 0 0\n";
    for (int i = 1; i <= 6; ++i) all += message('J', i, " 0 ", between(0.5, 3), " day\n");
    all += message("[RESERVOIRS]\nR 0\n[TANKS]\nT 40 3 0 ", between(5, 8), ' ');
    all += message(between(6, 12), " 0\n[CURVES]\nc 30 48\n[PIPES]\n");
    for (int i = 0;
         const char* ends : {"J0 J1", "J1 T", "J1 J2", "J2 J3", "J3 J4", "J4 J1", "J3 J5", "J5 J6"})
      all += message('P', ++i, ' ', ends, ' ', between(100, 1200), " 150 120\n");
    add(all, "P9 J2 J4 900 100 120 0 ", {"Open", "Open", "CV"});
    add(all, "\n[PUMPS]\nU R J0 ", {"HEAD c", "HEAD c", "HEAD c", "POWER 14"});
    add(all, "\n[CONTROLS]\nLINK U OPEN IF NODE T BELOW 2\nLINK U CLOSED IF NODE T ABOVE ",
        {"4\n", "4.8\n"});
    return all;
  }

  std::mt19937 random_;
};

bool warns_of_epanet(const nlohmann::json& document) {
  return document["warnings"].dump().find("EPANET will not confirm") != std::string::npos;
}

TEST_CASE("a written file gives our shares in EPANET within a point, or we have warned") {
  if (!has_shared()) return;
  constexpr unsigned villages = 18;
  unsigned warned = 0;
  for (unsigned seed = 0; seed < villages; ++seed) {
    const Scratch scratch;
    const std::string inp = scratch.write("in.inp", RandomVillage{seed}.text());
    const std::string written = scratch.path("out.inp");
    const Words command = seed % 2 == 0
                              ? Words{"dose", "--at", "J0,T", "--penalty", "300"}
                              : Words{"plan",        "--stations", "2",
                                      "--no-rivals", "--blocks",   seed % 4 == 1 ? "1" : "4"};
    const nlohmann::json ours = run_cbsp(command + Words{inp, "--source-chlorine", "0.25", "--json",
                                                         "--write-inp", written})
                                    .json();
    const nlohmann::json theirs = replay_in_epanet(written);
    const double error = std::abs(theirs["demand_share_low"].get<double>() - last_day_low(ours)) +
                         std::abs(theirs["demand_share_high"].get<double>() -
                                  ours["demand_share_high"].get<double>());
    warned += warns_of_epanet(ours) ? 1 : 0;
    CHECK_MESSAGE((error <= 0.01 || warns_of_epanet(ours)), "seed ", seed, " is off by ", error);
  }
  CHECK(warned <= 1);
}

TEST_CASE("a plan's share is what EPANET gives two weeks later, and nobody is put over the band") {
  if (!has_shared()) return;
  for (unsigned seed = 100; seed < 110; ++seed) {
    CAPTURE(seed);
    const Scratch scratch;
    const std::string written = scratch.path("out.inp");
    const Words band{"--band", seed % 2 == 0 ? "0.2,0.8" : "0.2,4"};
    const nlohmann::json plan =
        run_cbsp(Words{"plan", scratch.write("in.inp", RandomVillage{seed}.busy_text()),
                       "--stations", std::to_string(1 + seed % 3), "--no-rivals", "--json",
                       "--write-inp", written} +
                 band)
            .json();
    const nlohmann::json later = replay_in_epanet(
        written, Words{"--more-days", "14", "--days", "7", "--quality-step", "60"} + band);
    const auto number = [](const nlohmann::json& value) { return value.get<double>(); };
    CHECK(std::abs(number(later["demand_share_low"]) - number(plan["demand_share_low"])) <= 0.02);
    CHECK(number(later["demand_share_high"]) <=
          number(plan["before"]["demand_share_high"]) + 0.005);
  }
}

/// A pump lifts water to a tank, which feeds junction B through a long pipe. `more` ends its line.
std::string tank_line(const std::string& pump, const std::string& tank, const std::string& more) {
  return "[JUNCTIONS]\nA 0 0\nB 0 4\n[RESERVOIRS]\nR 0\n[TANKS]\nT " + tank +
         "\n[PUMPS]\nLift R A " + pump +
         "\n[CURVES]\nc 8 42\n[QUALITY]\nR 0.2\n[REACTIONS]\nGlobal Bulk -2\n[OPTIONS]\nUnits LPS\n"
         "[PIPES]\nUp A T 100 200 130\nOut T B " +
         more + '\n';
}

TEST_CASE("doses for imported flows warn if the written file would solve to others") {
  const Scratch scratch;
  const auto line = [&](const char* name, const char* tank) {
    return scratch.write(name, tank_line("HEAD c", tank, "400 200 130")).string();
  };
  const std::string own = line("own.inp", "40 3 0 30 6 0");
  const auto warnings = [&](const std::string& solved) {
    const std::string flows = scratch.write(
        "flows.json", run_cbsp({"hydraulics", solved, "--duration", "96h", "--json"}).out);
    return run_cbsp({"dose", own, "--at", "B", "--hydraulics", flows, "--write-inp",
                     scratch.path("out.inp")})
        .err;
  };
  CHECK(warnings(own).find("other flows") == std::string::npos);
  check_contains(warnings(line("small.inp", "40 3 0 30 3 0")), "solves to other flows");
}

}  // namespace
}  // namespace cbsp::test

#endif
