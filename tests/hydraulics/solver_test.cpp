#include "networks.hpp"

#include <support/errors.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

using namespace cbsp::test;
using namespace cbsp::water;
using namespace std::chrono_literals;

namespace {

constexpr double gravity = 32.2 * 0.3048;

double area_of(double diameter) { return std::numbers::pi * diameter * diameter / 4; }
double velocity_head(double flow, double diameter) {
  return std::pow(flow / area_of(diameter), 2) / (2 * gravity);
}

HydraulicState steady(const std::string& text) { return simulate(text).states.at(0); }

/// The head that J gets when `link` takes the place of its pipe.
double head_through(const std::string& link) {
  return steady(replaced(one_pipe, "[PIPES]\nP R J 1000 150 120", link)).head[0];
}

/// R at 50 m, a pipe, junction 0, a valve, junction 1, a pipe, and S at 20 m. The flow is link 0's.
HydraulicState across(const std::string& valve) {
  return steady(
      "[OPTIONS]\nUnits LPS\nAccuracy 1e-5\n[JUNCTIONS]\nA 0\nB 0\n[RESERVOIRS]\nR 50\nS 20\n"
      "[PIPES]\nP R A 1000 150 120\nQ B S 1000 150 120\n[VALVES]\nV " +
      valve);
}

/// Tank T, of 100 m² and at 2 m of 1 to 4, is node 2. The valve fills it with 10 L/s, or 0.36 m an
/// hour.
const std::string filling =
    "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nA 0\nB 0\n[TANKS]\nT 10 2 1 4 11.28379167\n[RESERVOIRS]\nR "
    "50\n"
    "[PIPES]\nP R A 10 150 120\nQ B T 10 150 120\n[VALVES]\nV A B 100 FCV 10\n[TIMES]\nDuration "
    "8\n";

/// The seconds at which link 1 stops or starts to flow.
std::vector<long> switchings(const std::string& text) {
  std::vector<long> times;
  bool flowing = true;
  for (const HydraulicState& state : simulate(text, {.purpose = Purpose::events}).states) {
    if (std::exchange(flowing, state.flow[1] > 1e-5) != (state.flow[1] > 1e-5))
      times.push_back(state.time.count());
  }
  return times;
}

}  // namespace

TEST_CASE("a pipe loses the head of its formula") {
  const auto loss = [](const std::string& text) { return 50 - steady(text).head[0]; };
  const double q = 10 * lps, d = 0.15, speed = q / area_of(d);
  const double hazen_williams = 10.667 * 1000 * std::pow(q / 120, 1.852) / std::pow(d, 4.871);
  CHECK(loss(one_pipe) == about(hazen_williams, 1e-4));
  CHECK(loss(replaced(one_pipe, "120", "120 8")) - loss(one_pipe) ==
        about(8 * velocity_head(q, d), 2e-4));

  const double manning = 1000 * std::pow(0.011 * speed, 2) / std::pow(d / 4, 4.0 / 3);
  CHECK(loss(replaced(one_pipe, "120", "0.011\n[OPTIONS]\nHeadloss C-M")) == about(manning, 1e-2));

  const std::string darcy =
      replaced(one_pipe, "120", "0.3\n[OPTIONS]\nHeadloss D-W\nViscosity 1e-6");
  const double f =
      0.25 / std::pow(std::log10(0.0003 / (3.7 * d) + 5.74 / std::pow(speed * d / 1e-6, 0.9)), 2);
  CHECK(loss(darcy) == about(f * 1000 / d * velocity_head(q, d), 1e-6));
  CHECK(loss(darcy + "Viscosity 1e-4") ==
        about(32 * 1e-4 * 1000 * speed / (gravity * d * d), 1e-6));
}

TEST_CASE("a pump gives the head of its curve, power and speed") {
  const std::string design = "\n[CURVES]\nC 10 30\n",
                    lines = "\n[CURVES]\nC 2 40\nC 8 30\nC 16 10\nC 30 0\n";
  CHECK(head_through("[PUMPS]\nM R J HEAD C" + design) == about(80, 1e-6));
  CHECK(head_through("[PUMPS]\nM R J HEAD C SPEED 2" + design) == about(50 + 4 * 40 - 10, 1e-4));
  CHECK(head_through("[PUMPS]\nM R J HEAD C" + lines) == about(75, 1e-6));
  CHECK(head_through("[PUMPS]\nM R J HEAD C PATTERN S" + lines + "[PATTERNS]\nS 2") ==
        about(50 + 4 * 35, 1e-6));
  CHECK(head_through("[PUMPS]\nM R J HEAD C POWER 5" + design) == about(80, 1e-6));
  // EPANET 2.3.5 converts kilowatts twice, and would lift 1.341 times as high.
  CHECK(head_through("[PUMPS]\nM R J POWER 5") - 50 == about(5000 / (9810 * 0.01), 1e-3));
}

TEST_CASE("check valves and pumps let nothing back") {
  const std::string high = one_pipe + "[RESERVOIRS]\nS 10\n";
  CHECK(steady(high + "[PIPES]\nQ S J 10 150 120 CV").flow[1] == 0);
  CHECK(steady(high + "[PUMPS]\nM S J HEAD C\n[CURVES]\nC 10 20").flow[1] == 0);
}

TEST_CASE("each valve holds its setting") {
  CHECK(across("A B 100 PRV 25").head[1] == about(25, 1e-6));
  CHECK(across("A B 100 PSV 45").head[0] == about(45, 1e-6));
  CHECK(across("A B 100 FCV 7").flow[0] == about(7 * lps, 1e-5));
  CHECK(across("A B 100 PBV 10").head[0] == about(40, 1e-6));
  const double k = velocity_head(10 * lps, 0.1);
  CHECK(50 - head_through("[VALVES]\nV R J 100 TCV 30") == about(30 * k, 2e-4));
  CHECK(50 - head_through("[VALVES]\nV R J 100 PCV 25 2") == about(32 * k, 2e-4));
  CHECK(50 - head_through("[VALVES]\nV R J 100 PCV 25 2 C\n[CURVES]\nC 50 20") ==
        about(200 * k, 2e-4));
  CHECK(50 - head_through("[VALVES]\nV R J 100 GPV C\n[CURVES]\nC 0 0\nC 4 1") == about(2.5, 1e-6));
}

TEST_CASE("a valve that cannot hold its setting opens or closes") {
  for (const char* open :
       {"A B 100 PRV 45", "A B 100 PSV 25", "A B 100 FCV 99", "A B 100 PRV 25\n[STATUS]\nV OPEN"}) {
    CHECK(across(open).head[0] == about(35, 1e-5));
  }
  for (const char* closed : {"A B 100 PRV 15", "A B 100 PSV 55", "B A 100 PRV 45"})
    CHECK(across(closed).flow[2] == 0);
}

TEST_CASE("a PRV that is its inlet's only path to a source gives way") {
  const HydraulicState state = steady(one_pipe + "[JUNCTIONS]\nK 0 -4\n[VALVES]\nV K J 100 PRV 30");
  CHECK(state.flow[1] == about(4 * lps, 1e-6));
}

TEST_CASE("emitters, leaks and pressure-driven demand follow the pressure") {
  const std::string dry = replaced(one_pipe, "J 10 10", "J 10");
  const HydraulicState emitter = steady(dry + "[EMITTERS]\nJ 2\n[OPTIONS]\nEmitter Exponent 0.7");
  CHECK(emitter.demand[0] == about(2 * lps * std::pow(emitter.head[0] - 10, 0.7), 1e-5));
  const std::string above = replaced(one_pipe, "J 10 10", "J 60") + "[EMITTERS]\nJ 2\n";
  CHECK(steady(above).demand[0] < -lps);
  CHECK(std::abs(steady(above + "[OPTIONS]\nBackflow Allowed No").demand[0]) < 1e-8);

  const HydraulicState leak = steady(dry + "[LEAKAGE]\nP 20 0.5");
  const double h = leak.head[0] - 10;
  CHECK(leak.demand[0] ==
        about(0.6 * std::sqrt(2 * gravity * h) * (20 + 0.5 * h) * 1e-6 * 10, 1e-5));

  const std::string pda = one_pipe + "[OPTIONS]\nDemand Model PDA\n";
  const HydraulicState part = steady(pda + "Minimum Pressure 20\nRequired Pressure 60");
  CHECK(part.demand[0] == about(10 * lps * std::sqrt((part.head[0] - 30) / 40), 1e-5));
  CHECK(steady(pda + "Required Pressure 20").demand[0] == about(10 * lps, 1e-5));
  CHECK(std::abs(steady(pda + "Minimum Pressure 45").demand[0]) < 1e-8);
}

TEST_CASE("a tank fills by its inflow, and then closes or overflows") {
  CHECK(simulate(filling).states[1].volume[2] == about(236, 1e-5));
  CHECK(switchings(filling) == std::vector{20'000L});
  const HydraulicState spilling =
      simulate(replaced(filling, "11.28379167", "11.28379167 0 * YES")).states.back();
  CHECK(spilling.head[2] == about(14));
  CHECK(spilling.flow[1] == about(10 * lps, 1e-4));
  const std::string cone =
      replaced(filling, "11.28379167", "1 0 C") + "[CURVES]\nC 0 0\nC 2 10\nC 4 154";
  CHECK(simulate(cone).states[1].head[2] == about(12.5, 1e-5));
}

TEST_CASE("a tank whose levels are all one neither fills nor drains") {
  for (const std::string elevation : {"20", "70"}) {
    const std::string tank = "Q T J 100 100 100\n[TANKS]\nT " + elevation + " 2 2 2 5";
    CHECK(steady(one_pipe + tank).flow[1] == 0);
  }
}

TEST_CASE("a pressure control starts a pump of constant power") {
  const std::string pump = one_pipe + "[PUMPS]\nM R J POWER 1\n";
  const std::string control = "[STATUS]\nM CLOSED\n[CONTROLS]\nLINK M OPEN IF NODE J BELOW 39";
  CHECK(steady(pump + control).flow[1] == about(steady(pump).flow[1], 1e-4));
}

TEST_CASE("a full tank closes however its top level rounds") {
  for (int size = 300; size < 340; ++size) {
    const std::string tank = "T 13.7 2 0.3 3.1 " + std::to_string(size) + "e-2";
    CHECK(simulate(replaced(filling, "T 10 2 1 4 11.28379167", tank)).states.back().flow[1] == 0);
  }
}

TEST_CASE("patterns start at PATTERN START, and change on time") {
  const Hydraulics result = simulate(one_pipe +
                                         "[PATTERNS]\n1 1 2 3\nTide 1 1.1\n[RESERVOIRS]\nS 40 "
                                         "Tide\n[TIMES]\nPattern Start 1:45\nStart ClockTime 5",
                                     {.duration = 30min, .purpose = Purpose::events});
  REQUIRE(result.states.size() == 3);
  CHECK(result.states[0].demand[0] == about(20 * lps));
  CHECK(result.states[0].head[2] == about(44));
  CHECK(result.states[1].time == 15min);
  CHECK(result.states[1].demand[0] == about(30 * lps));
}

TEST_CASE("simple controls act at their second") {
  using Instants = std::vector<long>;
  const std::string text = filling + "Duration 4\nStart ClockTime 11 AM\n[CONTROLS]\n";
  CHECK(switchings(text + "LINK Q CLOSED AT TIME 0:20\nLINK Q OPEN AT CLOCKTIME 12:30 PM") ==
        Instants{1200, 5400});
  CHECK(switchings(text + "LINK Q CLOSED IF NODE T ABOVE 2.5") == Instants{5000});
  CHECK(switchings(text + "LINK Q CLOSED IF NODE B ABOVE 12.5") == Instants{7200});
  CHECK(switchings(text + "LINK Q CLOSED IF NODE B ABOVE 12.5 DISABLED").empty());
  CHECK(switchings(text + "LINK Q CLOSED IF NODE R ABOVE 5").empty());
}

TEST_CASE("rules act at the first rule step at which they hold") {
  using Instants = std::vector<long>;
  const auto closing = [](const std::string& premises, const std::string& more = "") {
    return switchings(filling + "Duration 4\nStart ClockTime 11 PM\n[RULES]\nRULE 1\nIF " +
                      premises + "\nTHEN PIPE Q STATUS IS CLOSED\n" + more);
  };
  CHECK(closing("TANK T LEVEL > 2.5") == Instants{5040});
  CHECK(closing("TANK T FILLTIME < 4") == Instants{5760});
  CHECK(closing("SYSTEM CLOCKTIME = 12:01 AM") == Instants{3960});
  CHECK(closing("VALVE V STATUS IS ACTIVE\nAND LINK V SETTING = 10\nAND LINK P FLOW > 9") ==
        Instants{360});
  CHECK(closing("SYSTEM TIME >= 1\nAND SYSTEM TIME < 2", "ELSE PIPE Q STATUS IS OPEN") ==
        Instants{3600, 7200});
  CHECK(closing("SYSTEM TIME >= 2\nAND SYSTEM TIME < 0\nOR SYSTEM TIME > 0") ==
        Instants{7200});  // OR binds tighter
  CHECK(closing("SYSTEM TIME > 0", "DISABLED").empty());
  const std::string rival = "RULE 2\nIF SYSTEM TIME < 1\nTHEN PIPE Q STATUS IS OPEN\n";
  CHECK(closing("SYSTEM TIME > 0", rival) == Instants{360});
  CHECK(closing("SYSTEM TIME > 0", rival + "PRIORITY 1") == Instants{3600});
}

TEST_CASE("states come at each step and at the end, with progress") {
  std::vector<double> shares;
  const Hydraulics result = simulate(
      one_pipe,
      {.duration = 5h, .step = 2h, .on_progress = [&](double share) { shares.push_back(share); }});
  CHECK(std::ranges::equal(result.states, std::vector{0h, 2h, 4h, 5h}, {}, &HydraulicState::time));
  CHECK(shares == std::vector{0.0, 0.2, 0.4, 0.6, 0.8, 1.0});
}

TEST_CASE("a model that crawls in steps of seconds shows progress and ends") {
  const std::string chatter = filling +
                              "[DEMANDS]\nB 5\n[CONTROLS]\nLINK V CLOSED IF NODE T ABOVE "
                              "2.0001\nLINK V 10 IF NODE T BELOW 2\n";
  int steps = 0;
  const Hydraulics result = simulate(chatter, {.on_progress = [&](double) { ++steps; }});
  CHECK(steps > 8 * 3600 / 4);
  CHECK(result.states.size() == 9);
  CHECK(result.states.back().head[2] == about(12, 1e-4));
}

TEST_CASE("each trouble is reported once, with its element and first time") {
  const auto warnings = [](const std::string& text) {
    return texts_of(simulate(text, {.duration = 24h}).warnings);
  };
  using Lines = std::vector<std::string>;
  CHECK(warnings(one_pipe).empty());
  CHECK(warnings(one_pipe + "[CONTROLS]\nLINK P CLOSED AT TIME 2:30") ==
        Lines{"junction J has demand but is cut off from every source, first at 2:30:00"});
  CHECK(warnings(one_pipe + "[JUNCTIONS]\nK 0 1\nL 0\n[PIPES]\nQ K L 10 100 100") ==
        Lines{"junction K has demand but is cut off from every source, first at 0:00:00"});

  const Lines low = warnings(one_pipe + "[PATTERNS]\n1 1 1 1 9");
  REQUIRE(low.size() == 1);
  check_contains(low[0], "junction J has a negative pressure of -");
  check_contains(low[0], "first at 3:00:00");

  std::string hills = one_pipe;
  for (int i = 0; i < 30; ++i)
    hills +=
        cbsp::detail::message("[JUNCTIONS]\nH", i, " 90 1\n[PIPES]\nP", i, " R H", i, " 9 99 99\n");
  CHECK(warnings(hills).size() == 20);
  check_contains(warnings(hills).back(), "Likewise for 10 more: H20, H21, ");
}

TEST_CASE("a step that does not converge is never silent") {
  const std::string fight = one_pipe +
                            "Q R J 1000 150 120\n[CONTROLS]\nLINK Q CLOSED IF NODE J ABOVE "
                            "38\nLINK Q OPEN IF NODE J BELOW 38\n";
  for (const char* policy : {"Stop", "Continue", "Continue 10"}) {
    const Hydraulics result = simulate(fight + "[OPTIONS]\nUnbalanced " + policy, {.duration = 1h});
    REQUIRE(!result.warnings.empty());
    check_contains(result.warnings[0],
                   "do not converge within TRIALS 200, as pipe Q does not settle");
    check_contains(result.warnings[0], "first at 0:00:00");
  }
  Network strict = parse_inp(features());
  strict.hydraulics.head_error = 1e-30;
  check_throws<cbsp::ComputationError>([&] { return solve_hydraulics(strict); },
                                       "at 0:00:00 the hydraulics do not converge");
  check_throws<cbsp::ComputationError>(
      [] { return simulate(replaced(one_pipe, "J 10 10", "J 10 1e300")); }, "no finite solution");
}

TEST_CASE("a request over a limit is refused before any work") {
  const auto refused = [](const std::string& more, const HydraulicsOptions& options,
                          std::string_view cause) {
    check_throws([&] { return simulate(one_pipe + more, options); }, cause);
  };
  refused("[TIMES]\nDuration 365000000 days", {}, "over the limit of ten years");
  refused("", {.duration = 48h, .step = 1s}, "172800 windows are over the limit of 100000");
  refused("", {.duration = -1s}, "zero or more");
  refused("", {.step = 0s}, "at least 1 s");
  refused("[TIMES]\nHydraulic Timestep 1 sec\nDuration 300 days", {},
          "hydraulic steps of 1 s are over the limit");
}

TEST_CASE("a network built in code is checked like a file") {
  const auto refused = [](void (*spoil)(Network&), std::string_view cause) {
    Network network = parse_inp(one_pipe);
    spoil(network);
    check_throws([&] { return solve_hydraulics(network); }, cause);
  };
  refused([](Network& n) { n.links[0].to = 7; }, "node 7 is out of range");
  refused([](Network& n) { n.nodes[0].demands[0].pattern = 0; }, "pattern 0 is out of range");
  refused([](Network& n) { n.links[0].diameter = 0; }, "pipe P needs a diameter");
  refused([](Network& n) { std::swap(n.nodes[0], n.nodes[1]); }, "junctions must come before");
  refused([](Network& n) { n.times.pattern_step = 0s; }, "time steps must be above zero");
  refused([](Network& n) { n = {}; }, "no reservoir or tank");
}
