#include "reactants.hpp"

#include "cases.hpp"

#include <support/errors.hpp>

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/replay.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

constexpr double six_hours = 6 * 3600;

Case reacting_row(Index junctions, double chlorine, Seconds duration = 48h) {
  Case row = steady_row(junctions, chlorine, 6h, 0, duration);
  row.network.quality.reactants = published_water;
  row.network.diffusivity = 0;
  return row;
}

/// At the default step, a cell takes just its time of travel.
ChlorineSeries series_of(const Case& given, Seconds step = 5min) {
  return simulate_chlorine(given.network, given.hydraulics, {.quality_step = step});
}

void check_parcel(const ChlorineSeries& series, Index node, const Parcel& expected) {
  CHECK(series.chlorine.back()[node] == near(expected.chlorine, 1e-3));
  CHECK(series.thm.back()[node] == near(expected.thm, 1e-3));
}

TEST_CASE("in a pipe the reactants follow their equations, under each wall") {
  Case row = reacting_row(1, 2);
  check_parcel(series_of(row), 1, Parcel{2}.after(six_hours));
  // The pipe has 4 m² of wall for each m³.
  row.network.links[0].wall_decay = 0.5 * per_day;
  check_parcel(series_of(row), 1,
               Parcel{2}.after(six_hours, [](double chlorine) { return 2 * per_day * chlorine; }));
  row.network.quality.wall_order = 0;
  row.network.links[0].wall_decay = 300 * per_day;
  check_parcel(series_of(row), 1, Parcel{2}.after(six_hours, [](double) { return 1.2 * per_day; }));
}

TEST_CASE("water that is dosed again takes its chlorine slowly") {
  Case row = reacting_row(2, 1.5);
  row.network.nodes[1].source = Source{SourceKind::flow_paced, 0.5};
  check_parcel(series_of(row), 2, Parcel{1.5}.after(six_hours).dosed(0.5).after(six_hours));
}

TEST_CASE("the temperature scales both rates, and the yield the THM") {
  Case row = reacting_row(1, 2);
  apply_chemistry(row.network, {.thm_yield = 30, .temperature = 8});
  check_contains(missing_chemistry_warnings(row.network).at(0), "`activation_energy`");
  apply_chemistry(row.network, {.activation_energy = 6000});
  CHECK(missing_chemistry_warnings(row.network).empty());
  Parcel expected = Parcel{2}.after(six_hours * arrhenius(8, 6000));
  expected.thm *= 30.0 / 40;
  check_parcel(series_of(row), 1, expected);
}

TEST_CASE("a mixed tank follows the equations of a stirred vessel") {
  constexpr double flow = 50.0 / 3600;
  Case line = tank_between_pumps(Mixing::complete);
  line.network.quality.reactants = published_water;
  line.flow_for(30h, {flow, flow});
  Parcel tank;
  for (int second = 0; second < 30 * 3600; ++second) {
    constexpr double renewed = flow / 500;
    tank = tank.after(1, 1);
    tank.chlorine += renewed * (1 - tank.chlorine);
    tank.water.fast += renewed * (published_water.fast - tank.water.fast);
    tank.water.slow += renewed * (published_water.slow - tank.water.slow);
    tank.thm -= renewed * tank.thm;
  }
  check_parcel(series_of(line, 10s), 1, tank);
}

TEST_CASE("a fast reaction stays accurate at steps of an hour") {
  for (const double rate : {1.0, 20.0, 500.0}) {
    for (const double chlorine : {0.5, 1.13, 3.0}) {
      Case row = reacting_row(1, chlorine);
      row.network.quality.reactants->fast_rate = rate / 3600;
      const Parcel expected =
          Parcel{chlorine, *row.network.quality.reactants}.after(six_hours, 400'000);
      const ChlorineSeries series = series_of(row, 1h);
      CHECK(series.chlorine.back()[1] >= 0);
      CHECK(std::abs(series.chlorine.back()[1] - expected.chlorine) < 1e-3);
      CHECK(series.thm.back()[1] == near(expected.thm, 2e-3));
    }
  }
}

TEST_CASE("two waters keep their own rates when they mix") {
  Case two;
  two.add_node(NodeKind::reservoir, 2);
  two.add_node(NodeKind::reservoir, 1);
  two.add_link(0, two.add_node(), 0);
  two.add_link(1, 2, 0);
  two.add_link(2, two.add_node(), 0.02 * six_hours);
  two.flow_for(24h, {0.01, 0.01, 0.02});
  // Each has one reactant, so the mix is a water with half of each.
  apply_chemistry(two.network, {.reactants = Reactants{1, 1e-4, 0, 1e-6},
                                .source_water = {{"N1", {3, 2e-5, 0, 1e-6}}}});
  check_parcel(series_of(two), 3, Parcel{1.5, {0.5, 1e-4, 1.5, 2e-5}}.after(six_hours));
}

TEST_CASE("each species keeps its mass and its sign in any tank, as flows stop and reverse") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Case restless = restless_network(seed, seed < 8 ? 10 : 60);
    Network& network = restless.network;
    network.nodes[1].tank = {.max_level = 10,
                             .diameter = 12,
                             .mixing = static_cast<Mixing>(seed % 4),
                             .mixing_fraction = 0.3};
    network.nodes[3].source = Source{static_cast<SourceKind>(seed / 3), 1};
    Chemistry chemistry{.wall_decay = 0.2 * per_day, .reactants = published_water};
    if (seed % 3 == 0) chemistry.source_water = {{"N0", {0.8, 0.01, 1, 1e-5}}};
    apply_chemistry(network, chemistry);
    const ChlorineSeries series = series_of(restless, seed % 2 == 0 ? 5min : 1h);
    const auto& [fast, slow, thm] = series.reactant_balances.value();
    // Water that circles a loop within a step is counted a step late, with or without reactants.
    const double slack = seed % 2 == 0 ? 1e-4 : 1e-2;
    for (const MassBalance& balance : {series.balance, fast, slow, thm})
      CHECK(balance.ratio() == near(1, slack));
    CHECK(thm.supplied == near(0.04 * (fast.reacted + slow.reacted), 1e-4));
    for (const auto* values : {&series.chlorine, &series.thm}) {
      for (const std::vector<double>& row : *values) CHECK(std::ranges::min(row) >= 0);
    }
  }
}

TEST_CASE("the THM at the taps is judged by the water that they draw") {
  const Case row = reacting_row(2, 2);
  const double first = Parcel{2}.after(six_hours).thm;
  const double second = Parcel{2}.after(2 * six_hours).thm;
  const Compliance got =
      assess_compliance(row.network, row.hydraulics, series_of(row), {}, (first + second) / 2);
  CHECK(got.thm.value().share == near(0.5));
  CHECK(got.thm.value().highest == near(second, 2e-3));
  CHECK(got.thm.value().mean == near((first + second) / 2, 2e-3));
  CHECK(got.over_thm == std::vector<Index>{2});
}

TEST_CASE("a chemistry that cannot be is refused, and changes nothing") {
  Network network = steady_row(1, 1, 1h, per_day).network;
  const auto refused = [&](const Chemistry& chemistry, const char* cause) {
    check_throws([&] { apply_chemistry(network, chemistry); }, cause);
    CHECK(!network.quality.reactants);
    CHECK(network.links[0].bulk_decay == per_day);
  };
  refused({.reactants = Reactants{-1, 1e-5, 1, 1e-6}}, "fast reactant");
  refused({.bulk_decay = 0, .reactants = published_water}, "only one of them");
  refused({.temperature = 10}, "needs `reactants`");
  refused({.reactants = published_water, .temperature = 293}, "temperature");
  refused({.reactants = published_water, .source_water = {{"N1", {}}}}, "no negative demand");
  refused({.reactants = published_water, .source_water = {{"Lake", {}}}}, "Lake");
}

TEST_CASE("the files for a replay stay within the longest run of EPANET-MSX") {
  const std::string text =
      "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 100 12 130\n[QUALITY]\nJ 0.4\n";
  const InpOverrides overrides{{.reactants = published_water}, 30 * 24h};
  const std::string written = dosed_inp(text, {1h}, overrides);
  CHECK(parse_inp(written).times.duration == 23 * 24h);
  CHECK(parse_inp(written).quality.reactants.value().slow == published_water.slow);
  check_contains(dosed_msx(text, {1h}, overrides), "LINK P CL2 0.4");
  check_throws([&] { return dosed_msx(text, {1h}, {}); }, "needs `reactants`");

  const Case row = reacting_row(1, 1, 30 * 24h);
  const std::vector<Warning> warnings = replay_warnings(row.network, row.hydraulics);
  check_contains(warnings.at(0), "`dosed_msx`");
  check_contains(warnings.at(1), "ends after 552 h");
}

}  // namespace
}  // namespace cbsp::test
