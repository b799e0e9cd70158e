#ifdef CBSP_HAS_DOSING

#include "cases.hpp"

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/dosing.hpp>

#include <support/errors.hpp>

#include <cmath>
#include <vector>

namespace cbsp::test {
namespace {

const double halving_hourly = std::log(2) / 3600;

DosingPlan dose(const Case& given, const std::vector<Index>& stations,
                const DosingOptions& options = {}) {
  return plan_doses(given.network, given.hydraulics, stations, options);
}

TEST_CASE("one station doses just what the farthest tap needs") {
  const DosingPlan plan = dose(steady_row(3, 0.4, 1h, halving_hourly), {1}, {.margin = 0.05});
  // The last junction must get 0.25, so 1 must leave the first, where 0.2 arrives.
  const std::vector<double>& doses = plan.schedule.stations[0].doses;
  REQUIRE(doses.size() == 48);
  CHECK(doses[0] == near(1, 1e-4));
  for (int hour = 1; hour < 46; ++hour) CHECK(doses[hour] == near(0.8, 1e-4));
  // The last two hours' water reaches the second junction and the first before the end.
  const double kg_an_hour = 0.03 * 3600 / 1000;
  CHECK(plan.masses[0].by_day[1] == near((22 * 0.8 + 0.3 + 0.05) * kg_an_hour, 1e-4));
  CHECK(plan.masses[0].by_day[0] == near((1 + 23 * 0.8) * kg_an_hour, 1e-4));
  CHECK(plan.mass == near(plan.masses[0].by_day[0] + plan.masses[0].by_day[1]));
  CHECK(plan.mass_per_day == near(plan.mass / 2));
  CHECK(plan.before.share_low >= 2.0 / 3 - 1e-9);
  CHECK(plan.after.share_low == 0);
  CHECK(plan.after.lowest[3] == near(0.25, 1e-4));
}

TEST_CASE("a second station takes over where it is cheaper") {
  const DosingPlan plan = dose(steady_row(3, 0, 1h, halving_hourly), {3, 1}, {.margin = 0});
  CHECK(plan.schedule.stations[0].doses[30] == near(0.1, 1e-4));
  CHECK(plan.schedule.stations[1].doses[30] == near(0.4, 1e-4));
}

TEST_CASE("a reservoir's dose comes on top of its own chlorine") {
  Case row = steady_row(1, 0.3, 1h, halving_hourly, 96h);
  CHECK(dose(row, {0}).schedule.stations[0].doses[30] == near(0.42 - 0.3, 1e-4));
  row.network.nodes[0].source = Source{SourceKind::concentration, 0.1};
  const DosingPlan plan = dose(row, {0});
  CHECK(plan.schedule.stations[0].doses[30] == near(0.42 - 0.1, 1e-4));
  CHECK(plan.after.lowest[1] == near(0.21, 1e-4));
  CHECK(plan.warnings.empty());
}

TEST_CASE("a station replaces the source at its junction, and says so") {
  Case row = steady_row(1, 0, 1h, 0);
  row.network.nodes[1].source = Source{SourceKind::setpoint, 5};
  const DosingPlan plan = dose(row, {1});
  CHECK(plan.before.share_high == near(1));
  CHECK(plan.after.lowest[1] == near(0.21, 1e-4));
  REQUIRE(!plan.warnings.empty());
  check_contains(plan.warnings.back(), "N1 replaces the source");
  CHECK(plan.warnings.back().code() == "source_replaced");
  CHECK(plan.warnings.back().subjects().at(0) == Subject{Subject::Kind::node, "N1"});
}

TEST_CASE("a placement that cannot hold the band gets its best schedule and its shortfalls") {
  // Junction 1 lies upstream. Junction 4 would need 7 mg/L at the station.
  const DosingPlan plan = dose(steady_row(4, 0, 1h, std::log(6) / 3600), {2}, {.max_dose = 10});
  CHECK(plan.schedule.stations[0].doses[30] == near(3.99, 1e-4));
  CHECK(plan.after.share_low == near(0.5));
  CHECK(plan.after.share_high == 0);
  REQUIRE(plan.after.excursions.size() == 2);
  CHECK(plan.after.excursions[0].node == 1);
  CHECK(plan.after.excursions[1].node == 4);
  CHECK(plan.after.excursions[1].times_low.size() == 24);
}

TEST_CASE("a horizon must be as long as the water travels") {
  const Case row = steady_row(1, 0, 3h, 0);
  CHECK(dose(row, {0}, {.horizon = 3h}).mass == 0);
  CHECK(dose(row, {0}, {.horizon = 4h}).after.share_low == 0);
}

TEST_CASE("the whole period as the horizon needs the least chlorine that holds the band") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    const Case restless = restless_network(seed, 6, 12h);
    const std::vector<Index> stations{2, 3, 4, 5, 6, 7};
    DosingOptions options{.band = {0.2, 100}, .margin = 0, .quality_step = 1min};
    const DosingPlan whole = dose(restless, stations, options);
    const auto shortfall = [&](const DoseSchedule& schedule) {
      const ChlorineSeries series =
          simulate_chlorine(with_doses(restless.network, schedule), restless.hydraulics,
                            {.quality_step = 1min, .report_step = 15min});
      return assess_compliance(restless.network, restless.hydraulics, series, {0.1999, 100})
          .share_low;
    };
    const double least = shortfall(whole.schedule);
    DoseSchedule leaner = whole.schedule;
    for (StationSchedule& station : leaner.stations) {
      for (double& value : station.doses) {
        if (value < 0.05 || value == options.max_dose) continue;
        value -= 0.05;
        CHECK(shortfall(leaner) > least);
        value += 0.05;
      }
    }
    options.horizon = 1h;
    const DosingPlan myopic = dose(restless, stations, options);
    CHECK((myopic.mass > whole.mass || shortfall(myopic.schedule) > least));
  }
}

TEST_CASE("aligned patterns mean the same") {
  Network network{.patterns = {{"day", {1, 2, 3}}}};
  network.times = {.pattern_step = 2h, .pattern_start = 90min};
  CHECK(default_dose_interval(network) == 2h);
  Network aligned = network;
  align_patterns(aligned, 1h);
  CHECK(aligned.times.pattern_step == 30min);
  for (Seconds time{0}; time < 24h; time += 10min) {
    CHECK(pattern_factor(aligned, 0, time) == pattern_factor(network, 0, time));
  }
}

TEST_CASE("dosing names what is wrong with its input") {
  const Case row = steady_row(2, 0, 1h, 0);
  check_throws([&] { return dose(row, {3}); }, "station 3 is out of range");
  check_throws([&] { return dose(row, {1, 1}); }, "N1 is named as a station twice");
  check_throws([&] { return dose(row, {1}, {.band = {2, 1}}); }, "the band is 2 to 1");
  check_throws([&] { return dose(row, {1}, {.interval = 0s}); }, "interval is 0 s");
  check_throws([&] { return dose(row, {1}, {.interval = 1s}); }, "over the limit");
  check_throws([&] { return dose(row, {1}, {.horizon = 1min}); }, "shorter than the dosing");
  check_throws([&] { return dose(row, {1}, {.max_dose = 0}); }, "largest dose is 0");
  const Case year = steady_row(2, 0, 1h, 0, 365 * 24h);
  check_throws([&] { return dose(year, {1}, {.check_step = 1s}); }, "longer check step");
  check_throws([&] { return dose(row, {1}, {.margin = 2}); }, "margin is 2");
  check_throws([&] { return dose(row, {1}, {.memory_limit = 100}); }, "longer interval");
}

}  // namespace
}  // namespace cbsp::test

#else

#include <support/files.hpp>

#include <doctest/doctest.h>

TEST_CASE("the tests of plan_doses") { CHECK_FALSE(cbsp::test::has_clp()); }

#endif
