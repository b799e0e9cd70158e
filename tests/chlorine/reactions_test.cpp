#include "cases.hpp"

#include <support/errors.hpp>

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/water_age.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>
#include <vector>

namespace cbsp::test {
namespace {

/// What is left of that chlorine after half a day in a pipe.
double after_half_a_day(double chlorine, double decay_per_day, const QualityOptions& law) {
  Case row = steady_row(1, chlorine, 12h, decay_per_day * per_day, 24h);
  row.network.quality = law;
  const ChlorineSeries series = simulate_chlorine(row.network, row.hydraulics);
  CHECK(series.balance.ratio() == near(1));
  return series.chlorine.back()[1];
}

TEST_CASE("each bulk reaction follows its closed form") {
  constexpr double cell = 0.005;  // Half of one is this much of the time of travel.
  CHECK(after_half_a_day(2, 3, {.bulk_order = 2}) == near(2 / (1 + 3 * 2 * 0.5), cell));
  CHECK(after_half_a_day(2, 1, {.bulk_order = 0.5}) ==
        near(std::pow(std::numbers::sqrt2 - 0.25, 2), cell));
  CHECK(after_half_a_day(2, 1, {.bulk_order = 0}) == near(1.5, cell));
  CHECK(after_half_a_day(2, 5, {.bulk_order = 0}) == 0);
  CHECK(after_half_a_day(2.5, 2, {.limiting_potential = 1}) ==
        near(1 + 1.5 / std::numbers::e, cell));
  CHECK(after_half_a_day(0.5, 2, {.limiting_potential = 1}) == near(0.5));
  CHECK(after_half_a_day(0.5, -2, {.limiting_potential = 1}) ==
        near(1 - 0.5 / std::numbers::e, cell));
  // Michaelis-Menten: K · ln(c₀ / c) − (c₀ − c) = k · t.
  const double left = after_half_a_day(0.3, 1, {.bulk_order = -1, .limiting_potential = 0.5});
  CHECK(0.5 * std::log(0.3 / left) - (0.3 - left) == near(0.5, cell));
}

TEST_CASE("a wall of order 0 takes the same from any chlorine, until transfer limits it") {
  Case row = steady_row(1, 1, 12h, 0, 24h);
  row.network.quality.wall_order = 0;
  row.network.links[0].wall_decay = 100 * per_day;
  row.network.diffusivity = 0;
  const auto left = [&] {
    return simulate_chlorine(row.network, row.hydraulics).chlorine.back()[1];
  };
  // 4 m² of wall for each m³ take 100 mg a day each.
  CHECK(left() == near(1 - 0.4 / 2, 0.005));
  row.network.diffusivity = 1e-9;
  row.network.links[0].wall_decay = 1e6;
  const double limited = left();
  row.network.quality.wall_order = 1;
  CHECK(limited == near(left(), 1e-4));
}

TEST_CASE("the Gramians' model turns no decay into growth, or into none") {
  Case row = steady_row(1, 1, 1h, 2);
  for (const double order : {-1.0, 0.0, 0.5, 1.0, 2.0}) {
    for (const double limit : {0.0, 0.5, 1.0, 3.0}) {
      row.network.quality = {.bulk_order = order, .limiting_potential = limit};
      CHECK(pipe_decay(row.network, row.network.links[0], 1) > 0);
    }
  }
  row.network.quality = {.limiting_potential = 3};
  CHECK(pipe_decay(row.network, row.network.links[0], 1) == 2);
  CHECK(linearisation_warnings(row.network).size() == 1);
}

TEST_CASE("FIFO gives the oldest water first, LIFO the newest, and 2COMP mixes a part") {
  const auto drawn = [](Mixing mixing) {
    Case line = tank_between_pumps(mixing);
    line.flow_for(3h, {100.0 / 3600, 0});
    line.flow_for(7h, {0, 100.0 / 3600});
    return simulate_chlorine(line.network, line.hydraulics).chlorine;
  };
  const auto fifo = drawn(Mixing::first_in_first_out);
  CHECK(fifo[7][2] == 0);
  CHECK(fifo[9][2] == near(1));
  const auto lifo = drawn(Mixing::last_in_first_out);
  CHECK(lifo[5][2] == near(1));
  CHECK(lifo[7][2] == 0);
  // 300 m³ flush the 200 at the inlet, and what spills over returns when the tank drains.
  const auto two = drawn(Mixing::two_compartments);
  const double front = 1 - std::exp(-1.5);
  const double back = (300 - 200 * front) / 600;
  CHECK(two[3][1] == near(front, 0.005));
  CHECK(two[7][2] == near(back + (front - back) * std::exp(-2), 0.005));

  Case through = tank_between_pumps(Mixing::first_in_first_out);
  through.flow_for(30h, {100.0 / 3600, 100.0 / 3600});
  CHECK(water_age(through.network, through.hydraulics).mean[2] == near(5 * 3600, 0.005));
}

TEST_CASE("mass is kept under any law and tank model, as flows stop and reverse") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    Case restless = restless_network(seed);
    restless.network.quality = {.bulk_order = static_cast<double>(seed % 3),
                                .tank_order = seed < 6 ? 1.0 : 2.0};
    Tank& tank = restless.network.nodes[1].tank;
    tank = {.max_level = 10,
            .diameter = 12,
            .bulk_decay = per_day,
            .mixing = static_cast<Mixing>(seed % 4),
            .mixing_fraction = 0.44};
    const ChlorineSeries series =
        simulate_chlorine(restless.network, restless.hydraulics, {.quality_step = 5min});
    // A loop that water circles within a step may hold a step's flow.
    CHECK(series.balance.ratio() == near(1, 1e-3));
  }
}

TEST_CASE("coverage follows a tank's model, and simulates its share under other reactions") {
  Case line = tank_between_pumps(Mixing::first_in_first_out);
  line.network.nodes[0].initial_quality = 0;
  line.flow_for(24h, {40.0 / 3600, 40.0 / 3600});
  // The dose comes through after 12.5 h. Samples at whole hours gave it 12 of the 24.
  CHECK(Coverage{line.network, line.hydraulics}({0}) == near(0.2 * 11.5 / 24));

  Case row = steady_row(2, 0, 12h, 5 * per_day, 72h);
  row.network.quality.bulk_order = 2;
  const Coverage second{row.network, row.hydraulics, {.quality_step = 5min}};
  // 2 mg/L fall to 0.33 and then to 0.18.
  CHECK(second.share_low(std::vector<Index>{0}) == near(0.5));
  check_contains(second.warnings().at(0), "no reservoir");
  check_contains(second.warnings().back(), "linearises");
}

}  // namespace
}  // namespace cbsp::test
