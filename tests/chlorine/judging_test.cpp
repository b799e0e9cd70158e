#include "cases.hpp"

#include <support/errors.hpp>

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/inp.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

/// Reservoir 0, at 1 mg/L, pumps 4 L/s to junction 1. Junction 2 lies behind a pipe that takes all
/// chlorine, and draws 30 L/s from 20 to 30 minutes past each hour: 5 L/s in the mean.
Case batch_user() {
  Case town;
  town.add_node(NodeKind::reservoir, 1);
  town.add_link(0, town.add_node(), 0);
  town.add_link(0, town.add_node(), 100, 500 * per_day);
  for (int hour = 0; hour < 30; ++hour) {
    town.flow_for(20min, {0.004, 0});
    town.flow_for(10min, {0.004, 0.03});
    town.flow_for(30min, {0.004, 0});
  }
  return town;
}

TEST_CASE("water that is drawn between the hours counts by its volume") {
  const Case town = batch_user();
  const ChlorineSeries series = simulate_chlorine(town.network, town.hydraulics);
  const Compliance compliance = assess_compliance(town.network, town.hydraulics, series);
  CHECK(compliance.share_low == near(5.0 / 9));
  CHECK(compliance.excursions.at(0).times_low.size() == 24);
  const Coverage coverage{town.network, town.hydraulics};
  CHECK(coverage({2}) == near(0.2 * 5 / 9, 1e-6));
  CHECK(coverage.share_low(std::vector<Index>{}) == near(5.0 / 9));
}

TEST_CASE("chlorine that leaves the band between two reports counts, unless the series is edited") {
  // The source is off in the second quarter of each hour, and twice as strong in the third.
  Case row = steady_row(1, 0, 0s, 0, 30h);
  row.network.times.pattern_step = 15min;
  row.network.patterns = {{"feed", {1, 0.01, 2, 1}}};
  row.network.nodes[0].source = Source{SourceKind::concentration, 3, 0};
  ChlorineSeries series = simulate_chlorine(row.network, row.hydraulics);
  const auto judged = [&] { return assess_compliance(row.network, row.hydraulics, series); };
  CHECK(judged().share_low == near(0.25));
  CHECK(judged().share_high == near(0.25));
  CHECK(judged().lowest[1] == near(0.03));
  series.chlorine[20][1] = 0;
  CHECK(judged().share_low == near(1.0 / 24));
}

TEST_CASE("a pipe that takes over a week does not blend one hour's water with the next") {
  Case row = steady_row(1, 0, 190h, 0, 240h);
  row.network.patterns = {{"feed", {1, 0.01}}};
  row.network.nodes[0].source = Source{SourceKind::concentration, 1, 0};
  const ChlorineSeries series = simulate_chlorine(row.network, row.hydraulics);
  CHECK(assess_compliance(row.network, row.hydraulics, series).share_low == near(0.5));
}

TEST_CASE("a cycle takes in every pattern and timed control") {
  const auto cycle = [](const std::string& more) {
    return water::detail::Cycle{parse_inp(
        "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 9\n[PUMPS]\nU R J POWER 1\n[TIMES]\nPattern Timestep "
        "24\n[PATTERNS]\nweek 1 1 1 1 1 2 2\npair 1 2 1 2 1 2\nfive 1 2 3 4 5\n" +
        more)};
  };
  CHECK(cycle("").days() == 1);
  CHECK(cycle("[SOURCES]\nR CONCEN 1 pair").days() == 2);
  CHECK(cycle("[RESERVOIRS]\nS 9 week\n[PUMPS]\nV S J POWER 1").days() == 7);
  CHECK(cycle("[PUMPS]\nV R J POWER 1 PATTERN week\n[DEMANDS]\nJ 1 pair").days() == 14);
  CHECK(cycle("[DEMANDS]\nJ 1 week\nJ 1 five").days() == 35);
  CHECK(cycle("[CONTROLS]\nLINK U CLOSED AT TIME 5\n[TIMES]\nDuration 72").days() == 3);
  CHECK(cycle("[CONTROLS]\nLINK U CLOSED AT TIME 5\nLINK U CLOSED AT TIME 53\n[TIMES]\nDuration 96")
            .days() == 2);
  CHECK(cycle("[CONTROLS]\nLINK U CLOSED AT TIME 5\nLINK U OPEN AT TIME 900").days() == 7);
  CHECK(cycle("[CONTROLS]\nLINK U OPEN AT TIME 900\n[PATTERNS]\nlong 1 1 1 1 1 1 1 1 1 1 "
              "2\n[DEMANDS]\nJ 1 long")
            .days() == 11);
  CHECK(cycle("[RULES]\nRULE 1\nIF SYSTEM TIME > 30\nTHEN PUMP U STATUS IS CLOSED").days() == 2);
  CHECK(cycle("[DEMANDS]\nJ 1 week").warnings(192h, 168h).empty());
  check_contains(cycle("[CONTROLS]\nLINK U CLOSED AT TIME 5").warnings(48h, 24h).at(0),
                 "fire once");
  check_contains(cycle("[DEMANDS]\nJ 1 week").warnings(96h, 24h).at(0),
                 "pattern week repeats only after 168 h");
}

TEST_CASE("a pattern that drifts against the day is judged until it has come round") {
  Network town = steady_row(1, 1, 1h, per_day, 24h).network;
  town.times.pattern_step = 15min;
  town.patterns = {{"slip", std::vector<double>(97, 1)}};
  town.patterns[0].factors[30] = 2;
  town.nodes[1].demands = {{0.01, 0}};
  CHECK(water::detail::Cycle{town}.days() == 2);
  CHECK(water::detail::Cycle{town, true}.days() == 97);
  check_throws([&] { water::detail::Cycle{town}.require_daily(2); }, "drifts against doses");
}

TEST_CASE("a tank that overflows spills its oldest water, under LIFO and from the second zone") {
  // Each starts full of 500 m³ of clean water, spills 200 m³, and then gives 250.
  const auto drawn = [](Mixing mixing) {
    Case line = tank_between_pumps(mixing);
    line.network.nodes[1].tank.max_level /= 2;
    line.network.nodes[1].tank.overflows = true;
    line.flow_for(2h, {100.0 / 3600, 0});
    line.hydraulics.states.back().volume[1] = 500;
    line.flow_for(5h, {0, 50.0 / 3600});
    const ChlorineSeries series =
        simulate_chlorine(line.network, line.hydraulics, {.quality_step = 5s});
    CHECK(series.balance.ratio() == near(1));
    return series.chlorine;
  };
  const auto lifo = drawn(Mixing::last_in_first_out);
  CHECK(lifo[5][2] == near(1));
  CHECK(lifo[7][2] == 0);
  // Two mixed zones in a row, of 100 and 400 m³.
  const double front = 1 - std::exp(-2);
  const double back = 1 - (4 * std::exp(-0.5) - std::exp(-2)) / 3;
  CHECK(drawn(Mixing::two_compartments)[6][2] == near(back + (front - back) * std::exp(-2), 0.005));
}

}  // namespace
}  // namespace cbsp::test
