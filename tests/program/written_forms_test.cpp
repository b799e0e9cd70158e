#include "epanet_chlorine.hpp"
#include "placing.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/replay.hpp>
#include <cbsp/water/solver.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

using detail::message;
using std::chrono::hours;
using namespace std::chrono_literals;

const std::string chlorine_in_lps = "[OPTIONS]\nUnits LPS\nQuality Chlorine mg/L\n";

std::string written_for(const std::string& inp, hours duration) {
  return water::dosed_inp(inp, {.repeats_controls = true},
                          {.duration = duration, .quality_step = 30s});
}

double share_low_of(const std::string& file, const Words& flags) {
  return run_cbsp(Words{"chlorine", file, "--json"} + flags).json()["demand_share_low"];
}

/// EPANET misjudges the network, and judges its written file as cbsp does both.
void check_cured(const std::string& network, int duration, const std::string& band) {
  CAPTURE(network);
  const Scratch scratch;
  const std::string inp = message(network, "[TIMES]\nQuality Timestep 0:00:30\nDuration ", duration,
                                  "\n[OPTIONS]\nQuality Chlorine mg/L\nTolerance 0.0001\n");
  const std::string text = written_for(inp, hours{duration});
  const std::string given = scratch.write("in.inp", inp), written = scratch.write("out.inp", text);
  const Words flags{"--band", band, "--duration", message(duration, 'h')};
  const double ours = share_low_of(given, flags);
  const auto error = [&](const std::string& file) {
    return std::abs(replay_in_epanet(file, {"--band", band})["demand_share_low"].get<double>() -
                    ours);
  };
  CHECK(error(given) > 0.03);
  CHECK(error(written) < 0.005);
  CHECK(std::abs(share_low_of(written, flags) - ours) < 0.005);
  CHECK(water::parse_inp(written_for(text, hours{duration})).links.size() ==
        water::parse_inp(text).links.size());
}

std::string long_check_valve(const std::string& id, const std::string& reactions) {
  return "[JUNCTIONS]\nA 0 0\nB 0 2 day\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R A 10 300 130\n" + id +
         " A B 2000 200 130 0 CV ;          \n[PATTERNS]\nday 0.5 0.5 0.5 0.5 0.5 0.5 1 1 1 1 1 1 "
         "2 2 2 2 2 2 1 1 1 1 1 1\n[QUALITY]\nR 1\n[OPTIONS]\nUnits LPS\n[REACTIONS]\n" +
         reactions + '\n';
}

/// A tank fills through a wide pipe, rests, and gives the water back.
const std::string resting_riser =
    "[JUNCTIONS]\nJ 10 2\n[RESERVOIRS]\nR 45\n[TANKS]\nT 30 5 0 40 60 0\n[PIPES]\nIn R J 500 130 "
    "120\nWide J T 9000 600 120\n[CONTROLS]\nLINK In OPEN AT CLOCKTIME 12 AM\nLINK Wide CLOSED AT "
    "CLOCKTIME 4 AM\nLINK Wide OPEN AT CLOCKTIME 6 AM\nLINK In CLOSED AT CLOCKTIME 6 AM\n"
    "[QUALITY]\nR 1\n[OPTIONS]\nUnits LPS\n";

std::string pumped_tank(const std::string& pump, const std::string& tank) {
  return "[JUNCTIONS]\nA 0 0\nB 0 4\n[RESERVOIRS]\nR 0\n[TANKS]\nT " + tank +
         "\n[PUMPS]\nLift R A " + pump +
         "\n[CURVES]\nc 8 42\n[QUALITY]\nR 1\n[REACTIONS]\nGlobal Bulk -2\n[OPTIONS]\nUnits LPS\n"
         "[PIPES]\nUp A T 100 200 130\nOut T B 400 200 130\n";
}

/// A FIFO tank that is full from the late morning until noon.
const std::string queue_tank =
    "[JUNCTIONS]\nA 0 0\nJ 0 10 out\n[RESERVOIRS]\nR 40\n[TANKS]\nT 20 5 0 10.1 9 0\n[PIPES]\n"
    "In R A 10 150 120\nUp A T 1000 150 120\nOut T J 10 200 120\n"
    "[PATTERNS]\nout 0 0 0 0 0 0 0 0 0 0 0 0 1 1 1 1 1 1 1 1 1 1 1 1\n"
    "[CONTROLS]\nLINK In CLOSED AT CLOCKTIME 12 PM\nLINK In OPEN AT CLOCKTIME 12 AM\n"
    "[QUALITY]\nR 1\n[REACTIONS]\nGlobal Bulk -1\n[MIXING]\nT FIFO\n[OPTIONS]\nUnits LPS\n";

const std::string spilling_tank =
    "[JUNCTIONS]\nB 10 3\n[RESERVOIRS]\nR 60\n[TANKS]\nT 50 3 1 4 14 0 * YES\n[PIPES]\nIn R T 500 "
    "200 110\nOut T B 1000 150 110\n[QUALITY]\nR 0.8\n" +
    chlorine_in_lps;

TEST_CASE("a pipe with a check valve keeps its water and its own decay in EPANET") {
  if (!has_shared()) return;
  check_cured(long_check_valve("P", "Global Bulk -2"), 72, "0.45,4");
  check_cured(long_check_valve("5", "Bulk 2 9 -1\nWall 5 -0.1"), 72, "0.5,4");
  check_cured(long_check_valve("\"Old main\"", "Global Bulk -2"), 72, "0.45,4");
}

TEST_CASE("a split pipe leaks at the same nodes, also behind its shut check valve") {
  if (!has_shared()) return;
  const std::string inp =
      "[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nLow 20\nHigh 80\n[PIPES]\n1 Low A 100 200 130\n2 "
      "High B 100 200 130\nP A B 2000 200 130 0 CV\n[LEAKAGE]\nP 4 0.01\n" +
      chlorine_in_lps;
  const Scratch scratch;
  const nlohmann::json given = epanet_chlorine(scratch.write("in.inp", inp), 1);
  const nlohmann::json split = epanet_chlorine(scratch.write("out.inp", written_for(inp, 1h)), 1);
  CHECK(split["nodes"].size() == 5);
  for (const int pipe : {0, 1})
    CHECK(split["links"][pipe]["flow_m3s"][0] == within(given["links"][pipe]["flow_m3s"][0], 1e-4));
}

TEST_CASE("a pipe whose flow reverses after a standstill gives the right water in EPANET") {
  if (!has_shared()) return;
  check_cured(resting_riser + "[REACTIONS]\nGlobal Bulk -0.5\n", 96, "0.72,4");
  // Here the full tank stops the flow.
  check_cured(
      "[JUNCTIONS]\nJ 10 2\n[RESERVOIRS]\nR 45\n[TANKS]\nT 30 3 0 5 6 0\n[PIPES]\nIn R J 500 130 "
      "120\nWide T J 2000 400 120\n[CONTROLS]\nLINK In OPEN AT CLOCKTIME 12 AM\nLINK In CLOSED AT "
      "CLOCKTIME 10 AM\n[QUALITY]\nR 1\n[REACTIONS]\nGlobal Bulk -0.5\n[OPTIONS]\nUnits LPS\n",
      96, "0.72,4");
}

TEST_CASE("a pump with a metric POWER has that power in EPANET") {
  if (!has_shared()) return;
  const std::string switched =
      "[CONTROLS]\nLINK Lift OPEN IF NODE T BELOW 2\nLINK Lift CLOSED IF NODE T ABOVE 4\n";
  check_cured(pumped_tank("POWER 2.5", "40 3 0 8 6 0") + switched, 96, "0.6,4");

  const Scratch scratch;
  const std::string slowed = pumped_tank("POWER 4 SPEED 0.9", "40 3 0 30 6 0");
  const nlohmann::json run = epanet_chlorine(scratch.write("a.inp", written_for(slowed, 24h)), 24);
  for (int hour = 0; hour <= 24; ++hour) {
    const double watts = 9802.3 * run["links"][0]["flow_m3s"][hour].get<double>() *
                         run["nodes"][0]["head_m"][hour].get<double>();
    CHECK(watts == doctest::Approx(4000 * std::pow(0.9, 3)).epsilon(1e-3));
  }
}

TEST_CASE("no water vanishes into a full tank in EPANET, however its top rounds") {
  if (!has_shared()) return;
  const Scratch scratch;
  const auto overfills = [&](const std::string& inp) {
    const nlohmann::json run = epanet_chlorine(scratch.write("a.inp", inp), 24);
    // A tank that closes is drawn down again.
    return run["nodes"][3]["volume_m3"][23] == run["nodes"][3]["volume_m3"][24];
  };
  int faulty = 0;
  for (const std::string shape :
       {"36.1 3 0 4.4 6 0", "36.2 3 0 4.4 6 0", "36.3 3 0 4.2 6 0", "36.3 4.1 0 4.1 6 0"}) {
    const std::string inp = pumped_tank("HEAD c", shape);
    faulty += overfills(inp) ? 1 : 0;
    CHECK_MESSAGE(!overfills(written_for(inp, 24h)), shape);
  }
  CHECK(faulty == 2);
}

TEST_CASE("no water comes out of an empty tank with a volume curve in EPANET") {
  if (!has_shared()) return;
  const std::string inp =
      "[JUNCTIONS]\nJ -30 1\n[RESERVOIRS]\nR -20\n[TANKS]\nT 1 2 0.3 3.3 5 0 v\n[PIPES]\n"
      "A R J 500 100 120\nB J T 100 100 120\n[CURVES]\nv 0 0\nv 2 20\nv 4 76\n" +
      chlorine_in_lps;
  const Scratch scratch;
  const auto last_flow = [&](const std::string& text) -> double {
    return epanet_chlorine(scratch.write("a.inp", text), 6)["links"][1]["flow_m3s"].back();
  };
  CHECK(last_flow(inp) < 0);
  CHECK(last_flow(written_for(inp, 6h)) == 0);
}

TEST_CASE("a written file does not end while a FIFO tank is full") {
  if (!has_shared()) return;
  check_cured(queue_tank, 250, "0.3,4");
}

TEST_CASE("a reservoir's source that pauses or has a set point holds in EPANET") {
  if (!has_shared()) return;
  const std::string line =
      "[JUNCTIONS]\nJ 0 5\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 20 100 130\n[PATTERNS]\nhalf 1 1 1 0 "
      "0 0\n[OPTIONS]\nUnits LPS\n[SOURCES]\n";
  check_cured(line + "R CONCEN 1 half\n[QUALITY]\nR 0.1\n", 48, "0.5,4");
  check_cured(line + "R MASS 300 half\n", 48, "0.5,4");
  check_cured(line + "R SETPOINT 1\n[QUALITY]\nR 0.5\n", 48, "0.9,4");
}

std::string warnings_of_replay(const std::string& inp, hours duration, const water::Band& band,
                               const water::Chemistry& chemistry = {}) {
  water::Network network = water::parse_inp(inp);
  water::apply_chemistry(network, chemistry);
  const water::Hydraulics flows =
      water::solve_hydraulics(network, {.duration = duration, .purpose = water::Purpose::events});
  return nlohmann::json(water::replay_warnings(network, flows, band)).dump();
}

const water::Chemistry mild_water{.reactants = {{0.2, 0.15 / 3600, 0.5, 0.005 / 3600}}};

TEST_CASE("a fault of EPANET or MSX is named only where no file avoids it") {
  const std::string far_customer = "[JUNCTIONS]\nFar 0 1\n[PIPES]\nLong A Far 1000 150 120\n";
  CHECK(warnings_of_replay(resting_riser, 96h, {0.72, 4}) == "[]");
  CHECK(warnings_of_replay(queue_tank, 250h, {0.3, 4}) == "[]");
  CHECK(warnings_of_replay(spilling_tank, 96h, {}) == "[]");
  check_contains(warnings_of_replay(queue_tank + far_customer, 11h, {0.3, 4}),
                 "the written file ends after");
  const std::string layered = warnings_of_replay(spilling_tank + "[MIXING]\nT FIFO\n", 96h, {});
  check_contains(layered, "tank T. It takes a FIFO tank that overflows");
  check_contains(warnings_of_replay(spilling_tank, 96h, {}, mild_water),
                 "EPANET-MSX will not confirm the shares that depend on tank T");
}

/// EPANET-MSX runs the pair, and gives the chlorine that cbsp finds for the network.
void check_pair(const std::string& inp, const std::string& junction) {
  CAPTURE(inp);
  const Scratch scratch;
  const water::InpOverrides overrides{mild_water, 72h, 30s};
  const water::DoseSchedule doses{1h, {{0, {0.25}}}};
  const nlohmann::json theirs =
      run({shared("tools/msx"), scratch.write("a.inp", water::dosed_inp(inp, doses, overrides)),
           scratch.write("a.msx", water::dosed_msx(inp, doses, overrides)), "--series"})
          .json();
  const std::string dosed =
      scratch.write("b.inp", inp + "[SOURCES]\n" + junction + " FLOWPACED 0.25\n");
  const nlohmann::json ours = run_cbsp({"chlorine", dosed, "--duration", "72h", "--reactants",
                                        "0.2,0.15,0.5,0.005", "--json"})
                                  .json();
  double error = 0;
  const auto junctions = std::ranges::count(water::parse_inp(inp).nodes, water::NodeKind::junction,
                                            &water::Node::kind);
  for (int node = 0; node < junctions; ++node) {
    for (int hour = 49; const double value : theirs["nodes"][node]["chlorine_mg_l"])
      error += std::abs(value - ours["nodes"][node]["chlorine_mg_l"][hour++].get<double>()) / 24;
  }
  CHECK(error > 0);
  CHECK(error < 0.02);
}

TEST_CASE("EPANET-MSX runs the pair of a file that EPANET 2.3 saved") {
  if (!has_shared()) return;
  check_pair(long_check_valve("P", "Global Wall -0.1") +
                 "[LEAKAGE]\n;;Pipe Leak Area\n[OPTIONS]\nPRESSURE BAR\nBACKFLOW ALLOWED NO\n"
                 "[CONTROLS]\nLINK 1 closed AT CLOCKTIME 2:00:00 DISABLED\n[RULES]\nRULE 1\n"
                 "IF SYSTEM CLOCKTIME > 3:00:00\nTHEN PIPE 1 STATUS = CLOSED\nDISABLED\n",
             "A");
}

TEST_CASE("the two files of a pair agree on IDs that are new, long or odd") {
  if (!has_shared()) return;
  for (const std::string& id :
       {std::string(40, 'x'), std::string{"\"Old main\""}, std::string{"Ch\xe2teau"},
        std::string{"\"[1]\""}, "x" + std::string(15, 'x') + "ééééééééé"}) {
    check_pair(message("[JUNCTIONS]\n", id, " 0 0\nB 0 2\n[RESERVOIRS]\nR 50\n[PIPES]\n", id, " R ",
                       id, " 500 200 130 0 CV\n~P ", id, " B 500 200 130\nP ", id,
                       " B 900 200 130 0 CV\n[QUALITY]\nR 1\nB 1\n", id,
                       " 1\n[REACTIONS]\nGlobal Wall -0.1\n", chlorine_in_lps),
               id);
  }
}

TEST_CASE("a pipe whose flow reverses after a standstill gives the right water in EPANET-MSX") {
  if (!has_shared()) return;
  check_pair(resting_riser, "J");
}

TEST_CASE("no .msx file is written for flows that need EPANET 2.3") {
  for (const auto& [more, cause] : std::vector<std::pair<std::string, std::string>>{
           {"[LEAKAGE]\nP 1 0\n", "no [LEAKAGE]"},
           {"[VALVES]\nV A B 100 PCV 50\n", "make valve V a TCV"},
           {"[OPTIONS]\nUnits CMS\n", "flows in CMS"},
           {"[OPTIONS]\nPressure BAR\n[VALVES]\nV A B 100 PRV 2\n", "pressures in BAR"},
           {"[OPTIONS]\nBackflow Allowed NO\n[JUNCTIONS]\nTop 90\n[PIPES]\nQ A Top 9 99 99\n"
            "[EMITTERS]\nTop 1\n",
            "BACKFLOW ALLOWED NO"}}) {
    const std::string inp = long_check_valve("P", "") + more;
    check_throws([&] { return water::dosed_msx(inp, {}, {mild_water}); }, cause);
  }
}

/// A script, its period in hours, and the hours into a period at which it leaves pipe P closed.
/// Those of the first period count back from its end, and so are negative.
struct ScriptCase {
  std::string text;
  double period;
  std::function<bool(double)> closed;
};

std::string closing_rule(const std::string& premises) {
  return "[RULES]\nRULE 1\n" + premises +
         "\nTHEN PIPE P STATUS IS CLOSED\nELSE PIPE P STATUS IS OPEN\n";
}

/// In EPANET and in cbsp, on a run that is a month longer than the written file's.
void check_script(const ScriptCase& script, const std::string& times) {
  CAPTURE(script.text);
  const std::string inp =
      "[JUNCTIONS]\nJ 0 5\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 100 200 130\nQ R "
      "J 100 200 130\n" +
      script.text + "\n[TIMES]\nStart ClockTime 7:30 pm\nDuration " + times + '\n' +
      chlorine_in_lps;
  const Scratch scratch;
  const std::string file = scratch.write("a.inp", written_for(written_for(inp, 96h), 120h));
  for (const nlohmann::json& flows :
       {run({shared("tools/epanet"), file, "--hours", "840", "--step", "1800"}).json(),
        run_cbsp({"hydraulics", file, "--duration", "840h", "--window", "30min", "--json"})
            .json()}) {
    int wrong = 0;
    for (int half = 1; half < 2 * 840; half += 2) {
      const bool closed = flows["links"][0]["flow_m3s"].at(half) == 0;
      wrong +=
          closed == script.closed(half < 2 * script.period ? half / 2.0 - script.period
                                                           : std::fmod(half / 2.0, script.period))
              ? 0
              : 1;
    }
    CHECK(wrong == 0);
  }
}

TEST_CASE("timed controls and rules repeat with the file's duration in the written file") {
  if (!has_shared()) return;
  for (const auto& [duration, period] :
       {std::pair{"8", 8.0}, {"20", 24.0}, {"25", 24.0}, {"36", 36.0}, {"71", 72.0}}) {
    CAPTURE(period);
    const auto between = [period](double from, double until) {
      return [=](double hour) {
        const double time = hour < 0 ? hour + period : hour;
        return from < until ? from < time && time < until : from < time || time < until;
      };
    };
    for (const ScriptCase& script : std::vector<ScriptCase>{
             {"[CONTROLS]\nLINK P CLOSED AT TIME 2\nLINK P OPEN AT TIME 7:00:01\nLINK P OPEN AT "
              "TIME 3 DISABLED",
              period, between(2, 7)},
             {"[CONTROLS]\nLINK P CLOSED AT TIME 6\nLINK P OPEN AT TIME 2", period,
              [=](double hour) { return hour < 0 ? hour + period > 6 : between(6, 2)(hour); }},
             {"[CONTROLS]\nLINK P CLOSED AT TIME 2", period, between(2, period)},
             {closing_rule("IF SYSTEM TIME >= 2\nAND SYSTEM TIME < 7"), period, between(2, 7)},
             {closing_rule("IF SYSTEM TIME <= 2\nOR JUNCTION J DEMAND > 9\nOR SYSTEM TIME > 6\nAND "
                           "JUNCTION J DEMAND > 1"),
              period, between(6, 2)},
             {"[RULES]\nRULE 1\nIF SYSTEM TIME = 1\nTHEN PIPE P STATUS IS CLOSED\nRULE 2\nIF "
              "SYSTEM TIME <> 5\nTHEN PIPE Q STATUS IS OPEN\nELSE PIPE P STATUS IS OPEN",
              period, between(1, 5)}})
      check_script(script, duration);
  }
}

TEST_CASE("a control at the very end of the script does not act at the written file's start") {
  if (!has_shared()) return;
  for (const int period : {12, 48}) {
    check_script({message("[CONTROLS]\nLINK P OPEN AT TIME 3\nLINK P CLOSED AT TIME ", period),
                  1.0 * period, [](double hour) { return hour > 0 && hour < 3; }},
                 message(period));
  }
}

}  // namespace
}  // namespace cbsp::test
