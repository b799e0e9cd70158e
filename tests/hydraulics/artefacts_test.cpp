// Flows that come from the method and not from the network: pumps that stall, tanks that slosh.
#include "networks.hpp"

#include <cbsp/detail/random.hpp>
#include <cbsp/detail/support.hpp>

#include <support/errors.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <initializer_list>
#include <numbers>
#include <string>

namespace cbsp::test {
namespace {

/// The power that a pump gives the water, as a share of its own. Water weighs 62.4 lb/ft³.
double delivered_share(const water::Network& network, const water::HydraulicState& state, Index k) {
  const water::Link& pump = network.links[k];
  return 9802 * state.flow[k] * (state.head[pump.to] - state.head[pump.from]) / pump.power;
}

bool warns_of(const water::Hydraulics& result, const std::string& part) {
  return std::ranges::any_of(result.warnings, [&](const std::string& warning) {
    return warning.find(part) != std::string::npos;
  });
}

/// Pumps of constant power and PRVs by turns, up to a tank. The last PRV is set above the tank's
/// top, so every pump has a flow at which it delivers its power.
std::string pump_chain(unsigned seed) {
  using detail::message;
  detail::Random random{seed};
  const auto one_of = [&](std::initializer_list<int> values) {
    return values.begin()[random.below(std::ssize(values))];
  };
  const int stages = one_of({2, 3});
  std::string text =
      message("[RESERVOIRS]\nD0 32\n[TANKS]\nT ", one_of({50, 60, 70}),
              " 3 0 9 40 0\n[JUNCTIONS]\nE 30 ", one_of({1, 6, 20}), "\n[OPTIONS]\nUnits LPS\n");
  for (int i = 1; i <= stages; ++i) {
    text += message("[JUNCTIONS]\nA", i, " 30 ", one_of({0, 1, 3, 6}), "\nB", i, " 30 0\nC", i,
                    " 30 0\nD", i, " 30 0\n");
    text += message("[PIPES]\nS", i, " D", i - 1, " A", i, ' ', one_of({30, 150, 300}), " 300 140");
    text += message("\nP", i, " B", i, " C", i, " 100 ", one_of({150, 200, 400}), " 140\n");
    text += message("[PUMPS]\nU", i, " A", i, " B", i, " POWER ", one_of({2, 4, 8, 15, 40}), '\n');
    text += message("[VALVES]\nV", i, " C", i, " D", i, " 200 PRV ",
                    i == stages ? one_of({55, 70, 85}) : one_of({30, 40, 55, 70}), '\n');
  }
  return text + message("[PIPES]\nX D", stages, " E 150 200 140\nY E T 150 200 140\n");
}

TEST_CASE("in seeded chains of pumps and PRVs, a pump delivers its power or is named") {
  constexpr unsigned chains = 1000;
  unsigned sound = 0, restarted = 0;
  for (unsigned seed = 0; seed < chains; ++seed) {
    CAPTURE(seed);
    water::Network network = water::parse_inp(pump_chain(seed));
    network.hydraulics.stop_if_unbalanced = false;
    const water::Hydraulics result = water::solve_hydraulics(network);
    bool all_deliver = true;
    for (Index k = 0; k < std::ssize(network.links); ++k) {
      const water::Link& link = network.links[k];
      if (link.kind != water::LinkKind::pump) continue;
      const bool delivers = std::abs(delivered_share(network, result.states[0], k) - 1) < 0.011;
      CHECK(delivers != warns_of(result, "pump " + link.id + " does not deliver its POWER"));
      all_deliver = all_deliver && delivers;
    }
    // Some stalls are left as EPANET leaves them, and its trials can run in a circle.
    CHECK((all_deliver || warns_of(result, "at a shut valve") || warns_of(result, "not converge")));
    sound += all_deliver;
    restarted += warns_of(result, "stalled and was restarted");
  }
  CHECK(sound >= chains * 99 / 100);
  CHECK(restarted > 0);
}

TEST_CASE("a zone that is sealed off for one trial does not lead a pump off EPANET's path") {
  if (!has_shared()) return;
  const water::Network network = water::read_inp(shared("cases/power_pump_stalls.inp"));
  const water::Hydraulics result = water::solve_hydraulics(network);
  CHECK(result.states[0].flow[7] == about(0.02005, 1e-3));
  CHECK(result.warnings.empty());
}

TEST_CASE("a pump of constant power runs again once its way opens") {
  const water::Network network = water::parse_inp(
      one_pipe +
      "[JUNCTIONS]\nK 10 0\n[RESERVOIRS]\nS 80\n[PUMPS]\nM J K POWER 2\n[PIPES]\n"
      "Q K S 100 150 120 0 CLOSED\n[CONTROLS]\nLINK Q OPEN AT TIME 2\n[TIMES]\nDuration 2\n");
  const water::Hydraulics result = water::solve_hydraulics(network);
  CHECK(delivered_share(network, result.states[2], 1) == about(1, 0.01));
  check_contains(result.warnings.at(0),
                 "pump M does not deliver its POWER, first at 0:00:00: nothing can take its water");
  check_contains(result.warnings.at(0), "HEAD curve");
}

TEST_CASE("a pump off its equation is named with the cause, and one that is shut is not") {
  const std::string dry = one_pipe + "[JUNCTIONS]\nK 10 0\n[PUMPS]\nM K J POWER 2\n";
  check_contains(simulate(dry).warnings.at(0), "no water can reach it");
  CHECK(simulate(dry + "[STATUS]\nM CLOSED\n").warnings.empty());
  CHECK(simulate(one_pipe + "[TANKS]\nT 60 4 0 4 9 0\n[PUMPS]\nM J T POWER 2\n").warnings.empty());
  check_contains(
      simulate(one_pipe +
               "[RESERVOIRS]\nS 20\n[PUMPS]\nM R S POWER 2\n[OPTIONS]\nUnbalanced Continue\n")
          .warnings.back(),
      "pump M does not deliver its POWER");

  // The main's flow dwarfs the pump's, so the trials end early.
  const std::string dwarfed =
      "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nR 50\nS 89\n[JUNCTIONS]\nJ 0 9000\n[PIPES]\n"
      "P R J 10 2000 120\n[PUMPS]\nM R S HEAD C PATTERN fast\n[CURVES]\nC 0 40\nC 1 39.9\nC 2 20\n"
      "[PATTERNS]\nfast 9 1\n[TIMES]\nDuration 1\n";
  check_contains(simulate(dwarfed).warnings.at(0), "pump M is off its curve");
  CHECK(simulate(dwarfed + "[OPTIONS]\nHeadError 0.01\n").warnings.empty());
}

/// A steady 10 L/s flows into tank A, and the demand is drawn from it. Tank B is still to be
/// joined.
const std::string twin_tanks =
    "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nW 0 -10\nJ 0 10 day\n[TANKS]\nA 40 4 0 8 20 0\n"
    "B 40 4.5 0 8 20 0\n[PIPES]\nP W A 100 200 130\nQ A J 100 200 130\n[TIMES]\nDuration 24\n"
    "[PATTERNS]\nday 0.8 0.8 0.8 0.8 0.8 0.8 1.2 1.2 1.2 1.2 1.2 1.2\n";

TEST_CASE("tanks that slosh are named, with a hydraulic step that cures it") {
  using namespace std::chrono_literals;
  for (const char* join :
       {"[PIPES]\nX A B 60 250 130\n",
        "[JUNCTIONS]\nM 0 0\nN 0 0.1\n[PIPES]\nX A M 20 250 130\nY N M 20 250 130\n"
        "Z N B 20 250 130\n"}) {
    const auto late_flow = [](const water::Hydraulics& result) {
      double largest = 0;
      for (const water::HydraulicState& state : result.states) {
        if (state.time > 12h) largest = std::max(largest, std::abs(state.flow[2]));
      }
      return largest;
    };
    const water::Hydraulics hourly = simulate(twin_tanks + join);
    CHECK(late_flow(hourly) > 0.1);
    REQUIRE(hourly.warnings.size() == 1);
    const std::string& warning = hourly.warnings[0];
    check_contains(warning, "tanks A and B slosh");
    const auto advice = warning.find("HYDRAULIC TIMESTEP");
    REQUIRE(advice != std::string::npos);
    const std::string line = warning.substr(advice, warning.find(" in [TIMES]") - advice);
    const water::Hydraulics cured = simulate((twin_tanks + join).append("[TIMES]\n").append(line),
                                             {.purpose = water::Purpose::events});
    CHECK(cured.warnings.empty());
    // B's true flow is half of the 2 L/s by which the demand differs from the supply.
    CHECK(late_flow(cured) < 0.003);
  }
}

TEST_CASE("tanks that fill and draw together do not slosh, however often they turn") {
  const std::string text =
      "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nW 0 -40\nJ 0 40 odd\n[TANKS]\nA 40 4 0 8 20 0\n"
      "B 40 4 0 8 25 0\n[PIPES]\nP W J 100 200 130\nX J A 2000 200 130\nY J B 1500 200 130\n"
      "[TIMES]\nDuration 24\n[PATTERNS]\nodd 0.2 1.8\n";
  const water::Hydraulics result = simulate(text);
  CHECK(result.states[10].flow[1] > 0.01);
  CHECK(result.states[11].flow[1] < -0.01);
  CHECK(result.warnings.empty());
}

TEST_CASE("an empty tank gives no water, however its last second is rounded") {
  for (const double level : {0.502, 0.53, 0.61, 0.7}) {
    // The reservoir is shut off in the first case, and too low to be drawn on in the second.
    for (const std::string feed : {"Closed", "CV"}) {
      const water::Hydraulics result =
          simulate(detail::message("[JUNCTIONS]\nJ 0 20\n[RESERVOIRS]\nR 30\n[TANKS]\nT 40 ", level,
                                   " 0 4 5 0\n[PIPES]\nOut T J 100 200 130\nIn R J 100 200 130 0 ",
                                   feed, "\n[OPTIONS]\nUnits LPS\n[TIMES]\nDuration 1"),
                   {.purpose = water::Purpose::events});
      const double seconds = level * std::numbers::pi * 6.25 / (20 * lps);
      CHECK(result.states.at(1).time.count() == std::lround(seconds));
      CHECK(result.states[1].flow[0] == 0);
      CHECK(warns_of(result, "tank T runs dry") == (feed == "Closed"));
    }
  }
}

}  // namespace
}  // namespace cbsp::test
