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
  // It leaves 0.5% after 5.3 / k days.
  CHECK(settling_time(slow_main(500, 6)) == 48h);
  CHECK(settling_time(slow_main(500, 2)) == 96h);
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

TEST_CASE("settling stops at 30 days, and says so") {
  const Hydraulics capped = solve_settled(slow_main(1000, 0));
  CHECK(capped.states.back().time == 720h);
  REQUIRE(capped.warnings.size() == 1);
  check_contains(capped.warnings[0], "--duration settled stops at 720 h");
}

TEST_CASE("chlorine warns exactly when it has not settled, and names the flag") {
  const Network network = slow_main(52, 0.1);
  const auto warnings = [&](Seconds duration) {
    const Hydraulics flows = solve_hydraulics(network, {.duration = duration});
    return simulate_chlorine(network, flows, {.quality_step = 10min}).warnings;
  };
  REQUIRE(warnings(72h).size() == 1);
  check_contains(warnings(72h)[0], "--duration settled");
  CHECK(warnings(80h).empty());
}

TEST_CASE("settled flows are those of one run of that length") {
  const Network town = read_inp(project("examples/town.inp"));
  const Hydraulics settled = solve_settled(town);
  const Hydraulics plain =
      solve_hydraulics(town, {.duration = settled.states.back().time, .every_event = true});
  REQUIRE(settled.states.size() == plain.states.size());
  for (std::size_t i = 0; i < plain.states.size(); ++i) {
    CHECK(settled.states[i].time == plain.states[i].time);
    CHECK(settled.states[i].flow == plain.states[i].flow);
  }
  check_throws([&] { return solve_settled(town, {.days = 0}); }, "from 1 to 14");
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
