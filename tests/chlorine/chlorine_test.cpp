#include "cases.hpp"

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>

#include <support/errors.hpp>

#include <algorithm>
#include <cmath>

namespace cbsp::test {
namespace {

ChlorineSeries simulate(const Case& given, const ChlorineOptions& options = {}) {
  return simulate_chlorine(given.network, given.hydraulics, options);
}

TEST_CASE("a front arrives sharp after the travel time, and has decayed for that long") {
  const ChlorineSeries series =
      simulate(steady_row(2, 1, 1h, 2 * per_day, 3h), {.report_step = 30s});
  CHECK(series.chlorine[120][1] < 1e-12);
  CHECK(series.chlorine[121][1] == near(std::exp(-2.0 / 24)));
  CHECK(series.chlorine[240][2] < 1e-12);
  CHECK(series.chlorine[241][2] == near(std::exp(-4.0 / 24)));
}

TEST_CASE("a pipe of a day's travel keeps its front within minutes") {
  const ChlorineSeries series = simulate(steady_row(1, 1, 24h, per_day), {.report_step = 15min});
  CHECK(series.chlorine[95][1] == 0);
  CHECK(series.chlorine[97][1] == near(std::exp(-1), 0.005));
}

TEST_CASE("water crosses pumps and short pipes within one step, in any order of the nodes") {
  Case row;
  for (int i = 0; i < 3; ++i) row.add_node();
  row.add_link(row.add_node(NodeKind::reservoir, 1), 2, 0);
  row.add_link(1, 2, 0.03);
  row.add_link(1, 0, 0);
  row.flow_for(1min, {0.01, -0.01, 0.01});
  const ChlorineSeries series = simulate(row, {.report_step = 30s});
  CHECK(series.chlorine[1][0] == near(1 - 0.03 / 0.3));
  CHECK(series.chlorine[2][0] == near(1));
}

TEST_CASE("a reversed flow gives back what entered last, at another speed too") {
  Case pipe;
  const Index near_end = pipe.add_node();
  pipe.add_link(pipe.add_node(NodeKind::reservoir, 1), near_end, 0);
  pipe.add_link(near_end, pipe.add_node(NodeKind::reservoir), 100);
  pipe.flow_for(1h, {0.01, 0.01});
  pipe.flow_for(3h, {0, -0.005});
  const ChlorineSeries series = simulate(pipe, {.report_step = 5min});
  CHECK(series.chlorine[35][near_end] == near(1));
  CHECK(series.chlorine[37][near_end] == 0);
  CHECK(series.balance.supplied == near(0.036));
  CHECK(series.balance.drawn == near(0.036));
}

TEST_CASE("a tank dilutes as it fills and decays as it drains") {
  Case tank;
  tank.add_node(NodeKind::reservoir, 1);
  tank.add_node(NodeKind::tank);
  tank.add_link(0, 1, 0);
  tank.flow_for(5h, {0.05});
  tank.flow_for(5h, {-0.02});
  CHECK(simulate(tank).chlorine[10][1] == near(900.0 / 1400));
  tank.network.nodes[1].tank.bulk_decay = per_day;
  const ChlorineSeries series = simulate(tank);
  const double left = std::exp(-5.0 / 24);
  CHECK(series.chlorine[5][1] == near(0.05 * (1 - left) / per_day / 1400, 1e-3));
  CHECK(series.chlorine[10][1] == near(series.chlorine[5][1] * left));
}

TEST_CASE("a junction without flow decays with the pipes that meet there") {
  Case still;
  still.add_node(NodeKind::reservoir);
  still.add_link(0, still.add_node(NodeKind::junction, 1), 10, per_day);
  still.flow_for(24h, {0});
  CHECK(simulate(still).chlorine[24][1] == near(std::exp(-1)));
}

TEST_CASE("sources have EPANET's meaning") {
  const auto with = [](Index node, SourceKind kind, double strength) {
    Case row = steady_row(2, 0.5, 1min, 0, 1h);
    row.network.nodes[node].source = Source{kind, strength};
    return simulate(row).chlorine[1][2];
  };
  CHECK(with(1, SourceKind::flow_paced, 1.2) == near(1.7));
  CHECK(with(1, SourceKind::mass, 4) == near(0.5 + 4.0 / 20));
  CHECK(with(1, SourceKind::setpoint, 1.2) == near(1.2));
  CHECK(with(1, SourceKind::setpoint, 0.3) == near(0.5));
  CHECK(with(1, SourceKind::concentration, 1.2) == near(0.5));
  CHECK(with(0, SourceKind::concentration, 0.3) == near(0.3));
  CHECK(with(0, SourceKind::flow_paced, 1.2) == near(1.2));
}

TEST_CASE("a negative demand brings the chlorine of its source's pattern, or none") {
  Case well = steady_row(2, 0.5, 1min, 0, 1s);
  well.flow_for(2h, {0.01, 0.04});
  CHECK(simulate(well).chlorine[1][2] == near(0.5 / 4));
  well.network.patterns = {{"p", {1, 2, 3}}};
  well.network.times.pattern_start = 1h;
  well.network.nodes[1].source = Source{SourceKind::concentration, 1, 0};
  CHECK(simulate(well).chlorine[1][2] == near((0.5 + 3 * 2) / 4));
  CHECK(simulate(well).chlorine[2][2] == near((0.5 + 3 * 3) / 4));
}

TEST_CASE("a tank's source doses its outflow and not its contents") {
  Case tank;
  tank.network.nodes[tank.add_node(NodeKind::tank, 0.3)].source = Source{SourceKind::flow_paced, 1};
  tank.add_link(0, tank.add_node(), 1);
  tank.flow_for(1h, {0.01});
  CHECK(simulate(tank).chlorine[1][0] == near(0.3));
  CHECK(simulate(tank).chlorine[1][1] == near(1.3));
}

TEST_CASE("initial ages are no chlorine") {
  Case row = steady_row(1, 0, 2h, 0, 1h);
  row.network.nodes[1].initial_quality = 30;
  row.network.quality.kind = QualityKind::age;
  CHECK(simulate(row).chlorine[1][1] == 0);
}

TEST_CASE("mass is conserved and no extreme grows, however the flows change") {
  for (unsigned seed = 0; seed < 20; ++seed) {
    CAPTURE(seed);
    Case restless = restless_network(seed);
    const ChlorineOptions options{.quality_step = seed % 2 == 0 ? 47s : 2min};
    for (const std::vector<double>& row : simulate(restless, options).chlorine) {
      CHECK(std::ranges::min(row) >= 0);
      CHECK(std::ranges::max(row) <= 0.5 + 1e-12);
    }
    for (const int kind : {0, 1, 2, 3}) {
      restless.network.nodes[(seed + kind) % 12].source = Source{static_cast<SourceKind>(kind), 1};
    }
    const MassBalance balance = simulate(restless, options).balance;
    CHECK(balance.reacted > 0);
    CHECK(balance.ratio() == near(1));
  }
}

TEST_CASE("water that a pump sends round within one step settles at the supply's chlorine") {
  Case loop = steady_row(2, 1, 1s, 0, 1s);
  loop.add_link(2, 1, 0);
  loop.hydraulics = {};
  loop.flow_for(24h, {0.01, 0.03, 0.02});
  const ChlorineSeries series = simulate(loop);
  CHECK(series.chlorine[1][2] == near(1));
  // The loop lags by a step, so at most one step of its flow is unaccounted for.
  CHECK(std::abs(series.balance.ratio() - 1) * series.balance.supplied <= 0.03 * 30 / 1000);
}

TEST_CASE("compliance weighs the last 24 hours by demand") {
  const Case row = steady_row(4, 1, 7h + 10min, 0, 36h);
  const ChlorineSeries series = simulate(row);
  const Compliance compliance = assess_compliance(row.network, row.hydraulics, series);
  // From hour 12 on, the fronts at 14:20, 21:30 and 28:40 leave 28.5 h short. Samples at whole
  // hours gave 27. A front is blurred by up to a cell of each pipe, 3.4 min.
  CHECK(compliance.share_low == near(28.5 / 96, 0.005));
  CHECK(compliance.share_high == 0);
  CHECK(compliance.lowest[1] == near(1));
  REQUIRE(compliance.excursions.size() == 3);
  CHECK(compliance.excursions[0].node == 4);
  CHECK(compliance.excursions[2].times_low == std::vector<Seconds>{13h, 14h, 15h});
  CHECK(assess_compliance(row.network, row.hydraulics, series, {0, 0.9}).share_high ==
        near(67.5 / 96, 0.005));
}

TEST_CASE("a simulation names what is wrong with its input") {
  Case row = steady_row(2, 1, 1h, 0);
  check_throws([&] { return simulate(row, {.quality_step = 0s}); }, "quality step is 0 s");
  check_throws([&] { return simulate(row, {.quality_step = 1ms}); }, "the limit is");
  check_throws([&] { return simulate(row, {.report_step = 0s}); }, "report step is 0 s");
  check_throws([&] { return simulate_chlorine(row.network, {}); }, "duration above 0");
  check_throws([&] { return assess_compliance(row.network, row.hydraulics, {}); }, "is empty");
  row.network.links[0].bulk_decay = -1;
  check_throws<ComputationError>([&] { return simulate(row); }, "overflows");
  row.add_node();
  check_throws([&] { return simulate(row); }, "another network");
}

}  // namespace
}  // namespace cbsp::test
