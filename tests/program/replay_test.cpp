#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <cbsp/detail/message.hpp>

#include <cmath>
#include <cstdlib>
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
    for (unsigned count = 4 + random_() % 9; count > 0; --count) all += message(' ', between(0.4, 1.6));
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
        {"Global Bulk -2", "Global Bulk -1\nGlobal Wall -0.1", "Order Bulk 2\nOrder Tank 2\nGlobal Bulk -4",
         "Order Bulk 0\nOrder Tank 0\nGlobal Bulk -0.3", "Order Wall 0\nGlobal Wall -15\nGlobal Bulk -0.5",
         "Limiting Potential 0.1\nGlobal Bulk -3"});
    return all + "\n[END]\n";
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
    for (int i = 0; const char* ends : {"J0 J1", "J1 T", "J1 J2", "J2 J3", "J3 J4", "J4 J1", "J3 J5", "J5 J6"})
      all += message('P', ++i, ' ', ends, ' ', between(100, 1200), " 150 120\n");
    add(all, "P9 J2 J4 900 100 120 0 ", {"Open", "Open", "CV"});
    add(all, "\n[PUMPS]\nU R J0 ", {"HEAD c", "HEAD c", "HEAD c", "POWER 14"});
    add(all, "\n[CONTROLS]\nLINK U OPEN IF NODE T BELOW 2\nLINK U CLOSED IF NODE T ABOVE ", {"4\n", "4.8\n"});
    return all;
  }

  std::mt19937 random_;
};

bool warns_of_epanet(const nlohmann::json& document) {
  return document["warnings"].dump().find("EPANET will not confirm") != std::string::npos;
}

TEST_CASE("a written file gives our shares in EPANET within a point, or we have warned") {
  if (!has_shared()) return;
  const unsigned villages = std::atoi(std::getenv("N"));
  unsigned warned = 0;
  for (unsigned seed = 0; seed < villages; ++seed) {
    const Scratch scratch;
    const std::string inp = scratch.write("in.inp", RandomVillage{seed}.text());
    const std::string written = scratch.path("out.inp");
    const Words command = seed % 2 == 0 ? Words{"dose", "--at", "J0,T", "--penalty", "300"} : Words{"plan", "--stations", "2", "--no-rivals", "--blocks", seed % 4 == 1 ? "1" : "4"};
    const nlohmann::json ours = run_cbsp(command + Words{inp, "--source-chlorine", "0.25", "--json", "--write-inp", written}).json();
    const nlohmann::json theirs = replay_in_epanet(written);
    const double error = std::abs(theirs["demand_share_low"].get<double>() - last_day_low(ours)) + std::abs(theirs["demand_share_high"].get<double>() - ours["demand_share_high"].get<double>());
    warned += warns_of_epanet(ours) ? 1 : 0;
    printf("%u %s ours %.3f err %.3f %s\n", seed, command[0].c_str(), last_day_low(ours), error, warns_of_epanet(ours) ? "WARNED" : error > 0.01 ? "<<<<" : ""); run({"cp", inp, message("/tmp/w/o/v", seed, ".inp")});
    CHECK_MESSAGE((error <= 0.01 || warns_of_epanet(ours)), "seed ", seed, " is off by ", error);
  }
  CHECK(warned < villages / 2);
}

/// A well pumps to a tank, which feeds a junction through a long pipe.
std::string tank_line(const std::string& pump, const std::string& tank, const std::string& pipe) {
  return "[JUNCTIONS]\nA 0 0\nB 0 4\n[RESERVOIRS]\nR 0\n[TANKS]\nT " + tank +
         "\n[PIPES]\nUp A T 100 200 130\nOut T B " + pipe + "\n[PUMPS]\nLift R A " + pump +
         "\n[CURVES]\nc 8 42\n[QUALITY]\nR 0.3\n[REACTIONS]\nGlobal Bulk -2\n[OPTIONS]\nUnits LPS\n";
}

}  // namespace
}  // namespace cbsp::test

#endif
