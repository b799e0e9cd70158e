// The town's pumps switch between the hours, so hourly flows alone carry its chlorine wrongly.
#include "cases.hpp"

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/imported_hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/solver.hpp>
#ifdef CBSP_HAS_DOSING
#include <cbsp/water/dosing.hpp>
#endif

#include <support/errors.hpp>
#include <support/files.hpp>

#include <string>
#include <vector>

namespace cbsp::test {
namespace {

struct Town {
  Network network = read_inp(project("examples/town.inp"));
  Hydraulics hourly = solve_hydraulics(network, {.duration = 96h});
  Hydraulics whole = solve_hydraulics(network, {.duration = 96h, .purpose = Purpose::events});
};

TEST_CASE_FIXTURE(Town, "chlorine on hourly hydraulics is that on every event") {
  REQUIRE(whole.states.size() > hourly.states.size());
  const ChlorineSeries series = simulate_chlorine(network, hourly, {.quality_step = 5min});
  CHECK(series.chlorine == simulate_chlorine(network, whole, {.quality_step = 5min}).chlorine);
  CHECK(series.warnings.empty());
}

TEST_CASE_FIXTURE(Town, "coverage on hourly hydraulics is that on every event") {
  const CoverageOptions options{.quality_step = 5min, .candidates = {0, 5}};
  const Coverage coverage{network, hourly, options};
  CHECK(coverage({0, 5}) == Coverage{network, whole, options}({0, 5}));
  CHECK(coverage.warnings().empty());
}

TEST_CASE_FIXTURE(Town, "doses on hourly hydraulics are those on every event") {
  if (!has_clp()) return;
#ifdef CBSP_HAS_DOSING
  const DosingOptions coarse{.interval = 6h, .check_step = 1h, .quality_step = 5min};
  const DosingPlan plan = plan_doses(network, hourly, {5}, coarse);
  const DosingPlan same = plan_doses(network, whole, {5}, coarse);
  CHECK(plan.mass == same.mass);
  CHECK(plan.warnings == same.warnings);
#endif
}

TEST_CASE_FIXTURE(Town, "compliance between two states takes the demands of the events there") {
  const Hydraulics daily = solve_hydraulics(network, {.duration = 96h, .step = 24h});
  const ChlorineSeries series = simulate_chlorine(network, whole, {.quality_step = 5min});
  CHECK(assess_compliance(network, daily, series).share_low ==
        near(assess_compliance(network, whole, series).share_low, 1e-4));
}

TEST_CASE_FIXTURE(Town,
                  "flows that skip events, and that the solver does not repeat, are refused") {
  const auto refused = [&](const Network& own, const Hydraulics& flows) {
    check_throws([&] { return simulate_chlorine(own, flows); }, "Purpose::events");
  };
  Network busier = network;
  busier.hydraulics.demand_multiplier = 1.1;
  refused(busier, hourly);
  Network unsolvable = network;
  unsolvable.links[0].roughness = 0;
  unsolvable.times.hydraulic_step = 0s;
  refused(unsolvable, hourly);
  refused(busier, fit_hydraulics(whole, network, {.duration = 96h}));
}

TEST_CASE("a simulation names missing chemistry, and doses need it stated") {
  Case row = steady_row(2, 0, 5h, 0, 30h);
  row.network.quality.decay_stated = false;
  std::vector<Warning> warnings = simulate_chlorine(row.network, row.hydraulics).warnings;
  REQUIRE(warnings.size() == 3);
  check_contains(warnings[0], "does not decay");
  check_contains(warnings[1], "no reservoir or source supplies chlorine");
  check_contains(warnings[2], "still warming up");
  check_throws([&] { return Coverage{row.network, row.hydraulics}; }, warnings[0].text());
#ifdef CBSP_HAS_DOSING
  check_throws([&] { return plan_doses(row.network, row.hydraulics, {1}); }, warnings[0].text());
#endif
  apply_chemistry(row.network, {.bulk_decay = 0});
  warnings.erase(warnings.begin());
  CHECK(Coverage{row.network, row.hydraulics}.warnings() == warnings);
}

}  // namespace
}  // namespace cbsp::test
