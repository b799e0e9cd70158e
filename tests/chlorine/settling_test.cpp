#include "cases.hpp"

#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/settling.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/water_age.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <string>

namespace cbsp::test {
namespace {

/// Reservoir R feeds a junction that draws 10 L/s, through a pipe that takes so many hours.
Network slow_main(double hours, double decay_per_day, const std::string& more = "") {
  const double length = 36 * hours * 4 / std::numbers::pi;
  return parse_inp("[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 50\n[QUALITY]\nR 1\n[PIPES]\nP R J " +
                   std::to_string(length) + " 1000 100\n[REACTIONS]\nGlobal Bulk " +
                   std::to_string(-decay_per_day) + "\n[OPTIONS]\nUnits LPS\n" + more);
}

Seconds settling_time(const Network& network, Index days = 1) {
  return solve_settled(network, {.days = days}).states.back().time;
}

TEST_CASE("a run has settled once the judged days start after the first water has left") {
  CHECK(settling_time(slow_main(10, 0)) == 48h);
  CHECK(settling_time(slow_main(46, 0)) == 72h);
  CHECK(settling_time(slow_main(52, 0)) == 96h);
  CHECK(settling_time(slow_main(52, 0), 3) == 144h);
}

TEST_CASE("decay ends the warm-up before the first water has left") {
  // It leaves 0.1% after 6.9 / k days.
  CHECK(settling_time(slow_main(500, 8)) == 48h);
  CHECK(settling_time(slow_main(500, 2)) == 120h);
}

TEST_CASE("stagnant water and a trickle do not hold up the settling") {
  const auto with_branch = [](const std::string& demand) {
    return slow_main(10, 0, "[JUNCTIONS]\nK 0 " + demand + "\n[PIPES]\nQ J K 100 1000 100\n");
  };
  CHECK(settling_time(with_branch("0")) == 48h);
  CHECK(settling_time(with_branch("0.01")) == 48h);
  // This is 2% of the demand, and takes 109 h more.
  CHECK(settling_time(with_branch("0.2")) == 144h);
}

TEST_CASE("settling goes on for months, and refuses what a year does not settle") {
  CHECK(settling_time(slow_main(1000, 0)) == 43 * 24h);
  check_throws<ComputationError>([] { return solve_settled(slow_main(10'000, 0)); },
                                 "does not settle within a simulated year");
}

double settled_share(const Network& network) {
  const Hydraulics flows = solve_hydraulics(network, {.purpose = Purpose::chlorine});
  const ChlorineSeries series = simulate_chlorine(network, flows, {.quality_step = 5min});
  CHECK(series.warnings.empty());
  return assess_compliance(network, flows, series).share_low;
}

/// A valve lets 20 L/s to a village that draws 10. While it is shut, a tank of so many days' demand
/// serves, whose water has lost all its chlorine. So many dead ends make the network large.
Network tank_cycle(double days, const std::string& controls, int dead_ends = 0) {
  std::string text =
      "[JUNCTIONS]\nA 0 0\nV 0 10\n[RESERVOIRS]\nR 80\n[QUALITY]\nR 1\n[TANKS]\nT 30 1 0 12 " +
      std::to_string(std::sqrt(864 * days / 10 * 4 / std::numbers::pi)) +
      " 0\n[PIPES]\nP R A 1 200 130\nQ V T 1 200 130\n[VALVES]\nF A V 200 FCV 20\n[REACTIONS]\n"
      "Global Bulk -0.1\nTank T -200\n[OPTIONS]\nUnits LPS\n" +
      controls;
  for (int i = 0; i < dead_ends; ++i) {
    text += cbsp::detail::message("\n[JUNCTIONS]\nD", i, " 0 0\n[PIPES]\nD", i, " R D", i,
                                  " 1 100 130");
  }
  return parse_inp(text);
}

TEST_CASE("a tank that fills and drains for days on end is judged over whole turns, at any size") {
  const std::string levels =
      "[CONTROLS]\nLINK F CLOSED IF NODE T ABOVE 11\nLINK F 20 IF NODE T BELOW 1";
  for (const double days : {1.7, 3.3, 4.6, 10.2, 23.0}) {
    CAPTURE(days);
    CHECK(std::abs(settled_share(tank_cycle(days, levels)) - 0.5) < 0.015);
  }
  CHECK(std::abs(settled_share(tank_cycle(8.4, levels, 2100)) - 0.5) < 0.015);
}

TEST_CASE("timed controls and rules repeat with the file's duration, unless another is given") {
  const std::string controls = "[CONTROLS]\nLINK F CLOSED AT TIME 6\nLINK F 20 AT TIME ";
  const Network daily = tank_cycle(2, controls + "12\n[TIMES]\nDuration 24");
  CHECK(settled_share(daily) == near(6.0 / 24, 0.01));
  CHECK(settled_share(tank_cycle(2, controls + "24\n[TIMES]\nDuration 72")) == near(0.25, 0.01));
  CHECK(settled_share(tank_cycle(2,
                                 "[RULES]\nRULE 1\nIF SYSTEM TIME >= 40\nTHEN VALVE F STATUS IS "
                                 "CLOSED\nELSE VALVE F SETTING IS 20\n[TIMES]\nDuration 48")) ==
        near(8.0 / 48, 0.01));
  const Hydraulics given = solve_hydraulics(daily, {.duration = 31h, .purpose = Purpose::chlorine});
  CHECK(given.states.back().flow[1] >= 0);
}

TEST_CASE("a script repeats by the days that were meant, and from the status that it starts with") {
  const auto share = [](const std::string& controls, const std::string& duration) {
    return settled_share(
        tank_cycle(3, "[CONTROLS]\n" + controls + "\n[TIMES]\nDuration " + duration));
  };
  const std::string day = "LINK F CLOSED AT TIME 6\nLINK F 20 AT TIME 12";
  const std::string next = "\nLINK F CLOSED AT TIME 30\nLINK F 20 AT TIME 36";
  CHECK(share(day, "23") == near(6.0 / 24, 0.01));
  CHECK(share(day, "25") == near(6.0 / 24, 0.01));
  CHECK(share(day + next + "\nLINK F CLOSED AT TIME 54", "55") == near(6.0 / 24, 0.01));
  CHECK(share(day, "36") == near(6.0 / 36, 0.01));
  CHECK(share("LINK F CLOSED AT TIME 18", "24") == near(6.0 / 24, 0.01));
}

TEST_CASE("a tank that fills for five weeks and drains in four days is judged whole") {
  Network town =
      tank_cycle(4, "[CONTROLS]\nLINK F CLOSED IF NODE T ABOVE 11\nLINK F 11.1 IF NODE T BELOW 1");
  town.links[2].setting = 0.0111;
  CHECK(std::abs(settled_share(town) - 1.1 / 11.1) < 0.005);
}

TEST_CASE("demand that is cut off counts also where it depends on the pressure") {
  const Network town = slow_main(
      10, 1, "Demand Model PDA\n[JUNCTIONS]\nK 0 30\n[PIPES]\nQ J K 100 100 100 0 CLOSED\n");
  const Hydraulics flows = solve_settled(town);
  CHECK(assess_compliance(town, flows, simulate_chlorine(town, flows)).share_cut_off ==
        near(0.75, 1e-3));
}

TEST_CASE("a tank that loses a little each day is followed until its customers go dry") {
  // The valve is open for 11.5 h, which brings 23 h of demand.
  const Network town = tank_cycle(
      20, "[CONTROLS]\nLINK F CLOSED AT CLOCKTIME 11:30 AM\nLINK F 20 AT CLOCKTIME 12 AM");
  const Hydraulics flows = solve_settled(town);
  CHECK(assess_compliance(town, flows, simulate_chlorine(town, flows, {.quality_step = 5min}))
            .share_cut_off == near(1.0 / 24, 0.01));
}

TEST_CASE("flows that repeat go on until they have settled, and others are refused") {
  const auto fitted = [](const Network& network) {
    return fit_hydraulics(solve_hydraulics(network, {.duration = 24h, .purpose = Purpose::events}),
                          network, {.purpose = Purpose::chlorine});
  };
  const Hydraulics flows = fitted(slow_main(52, 0));
  CHECK(flows.settled);
  CHECK(flows.states.back().time == 96h);
  // This tank gains under a hundredth of itself a day.
  check_throws([&] { return fitted(tank_cycle(100, "[REACTIONS]\nTank T 0")); }, "do not repeat");
  check_throws([&] { return fitted(tank_cycle(5, "[REACTIONS]\nTank T 0")); },
               "they do not repeat");
}

TEST_CASE("unbalanced flows are shown, but not used") {
  const Network rushed =
      slow_main(10, 1, "Trials 1\nUnbalanced Continue\n[PIPES]\nQ R J 100 50 100\n");
  check_contains(solve_hydraulics(rushed).warnings.at(0), "unbalanced");
  check_throws<ComputationError>([&] { return solve_settled(rushed); }, "unbalanced");
}

TEST_CASE("chlorine warns exactly when it has not settled, and names the remedy") {
  const Network network = slow_main(52, 0.1);
  const auto warnings = [&](Seconds duration) {
    const Hydraulics flows = solve_hydraulics(network, {.duration = duration});
    return simulate_chlorine(network, flows, {.quality_step = 10min}).warnings;
  };
  REQUIRE(warnings(72h).size() == 1);
  const Warning early = warnings(72h)[0];
  CHECK(early.code() == "still_warming_up");
  REQUIRE(early.options().size() == 1);
  CHECK(early.options()[0].name == "duration");
  CHECK(early.options()[0].value == "settled");
  check_contains(early, "`solve_settled` gives");
  CHECK(warnings(80h).empty());
}

TEST_CASE("settled flows are those of one run of that length") {
  const Network town = read_inp(project("examples/town.inp"));
  const Hydraulics settled = solve_settled(town);
  const Hydraulics plain =
      solve_hydraulics(town, {.duration = settled.states.back().time, .purpose = Purpose::events});
  REQUIRE(settled.states.size() == plain.states.size());
  for (std::size_t i = 0; i < plain.states.size(); ++i) {
    CHECK(settled.states[i].time == plain.states[i].time);
    CHECK(settled.states[i].flow == plain.states[i].flow);
  }
  check_throws([&] { return solve_settled(town, {.days = 0}); }, "from 1 to");
}

TEST_CASE("the age along a row is the time of travel, and is understated while it fills") {
  const Case row = steady_row(4, 1, 8h, per_day, 48h);
  const WaterAge age = water_age(row.network, row.hydraulics);
  constexpr double half_a_cell = 0.5 / 126;
  for (Index node = 0; node <= 4; ++node)
    CHECK(age.age.back()[node] == near(8 * 3600.0 * static_cast<double>(node), half_a_cell));
  CHECK(age.age[5][4] == near(5 * 3600, 2e-3));
  CHECK(age.mean[2] == near(16 * 3600, half_a_cell));
  CHECK(age.understated == std::vector{false, false, false, false, true});
  REQUIRE(age.warnings.size() == 1);
  check_contains(age.warnings[0], "understated at 1 node");
}

TEST_CASE("the age in a tank rises to its volume over its flow") {
  Case through;
  through.add_node(NodeKind::reservoir);
  through.add_link(0, through.add_node(NodeKind::tank), 0);
  through.add_link(1, through.add_node(), 0);
  through.flow_for(48h, {0.01, 0.01});
  const WaterAge age = water_age(through.network, through.hydraulics);
  constexpr double residence = 500 / 0.01;
  for (const int hour : {6, 24, 48})
    CHECK(age.age[hour][2] == near(residence * (1 - std::exp(-hour * 3600 / residence)), 5e-3));
}

}  // namespace
}  // namespace cbsp::test
