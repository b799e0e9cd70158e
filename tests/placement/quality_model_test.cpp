#include <cbsp/water/quality_model.hpp>

#include "placement/networks.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <numbers>

using namespace cbsp::water;
using cbsp::Index;
using doctest::Approx;
using namespace std::chrono_literals;

namespace {

/// Reservoir 2 feeds junction 0 by a pump; a pipe of 1 m² goes on to junction 1, and a valve from
/// there to tank 3.
struct Line {
  Network network{.nodes = {{.id = "A"},
                            {.id = "B"},
                            {.id = "R", .kind = NodeKind::reservoir},
                            {.id = "T", .kind = NodeKind::tank}},
                  .links = {{.id = "pump", .kind = LinkKind::pump, .from = 2, .to = 0},
                            {.id = "pipe",
                             .from = 1,
                             .to = 0,
                             .length = 35,
                             .diameter = 2 / std::sqrt(std::numbers::pi),
                             .bulk_decay = 0.01},
                            {.id = "valve", .kind = LinkKind::valve, .from = 1, .to = 3}}};
  HydraulicState state{.demand = {0, -1, -1, 2}, .volume = {0, 0, 0, 80}, .flow = {1, -1, 2}};
  ModelOptions options{.window = 100s, .quality_step = 10s};

  QualityModel model() const { return {network, state, options}; }
};

}  // namespace

TEST_CASE("the model of a line has the upwind scheme's entries") {
  // The states: A, B, R, T, the pump, three cells, the valve.
  const double survival = std::exp(-0.1);
  const double pass = survival * 6 / 7;
  const double stay = survival / 7;
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(9, 9);
  a(0, 2) = a(2, 2) = a(4, 2) = 1;
  a(5, 0) = a(6, 5) = a(7, 6) = pass;
  a(5, 5) = a(6, 6) = a(7, 7) = stay;
  a.row(1) = a.row(8) = a.row(7) / 2;
  a(3, 3) = 0.8;
  a(3, 8) = 0.2;
  Eigen::MatrixXd b = Eigen::MatrixXd::Identity(9, 4);
  b(0, 2) = b(4, 2) = b(8, 1) = 1;

  const QualityModel model = Line{}.model();
  CHECK(model.horizon() == 10);
  CHECK((model.a().toDense() - a).norm() < 1e-14);
  CHECK((model.b().toDense() - b).norm() == 0);
  CHECK(model.structure_a().coeff(0, 4) == 1);
  CHECK(model.structure_a().coeff(0, 2) == 0);
  CHECK(model.structure_b().nonZeros() == 4);
}

TEST_CASE("a booster flow doses by its share of the water at the node") {
  Line line;
  line.options.booster_flow = 0.5;
  const auto b = line.model().b();
  CHECK(b.coeff(0, 0) == Approx(0.5 / 1));
  CHECK(b.coeff(1, 1) == Approx(0.5 / 2));
  CHECK(b.coeff(2, 2) == 1);
  CHECK(b.coeff(3, 3) == Approx(0.5 * 10 / 100));
}

TEST_CASE("each state maps back to its node or its stretch of a link") {
  Line line;
  line.state.flow[1] = -0.035 * (1 - 1e-9);  // 100 cells, of which a window reaches 10
  const QualityModel model = line.model();
  REQUIRE(model.states() == 4 + 1 + 11 + 1);
  CHECK(std::get<AtNode>(model.place_of(3)).node == 3);
  const auto second = std::get<InLink>(model.place_of(6));
  CHECK(second.link == 1);
  CHECK(second.upstream == 0);
  CHECK(second.begin == Approx(0.01));
  CHECK(second.end == Approx(0.02));
  CHECK(std::get<InLink>(model.place_of(15)).begin == Approx(0.1));
  CHECK(std::get<InLink>(model.place_of(15)).end == 1);
  CHECK(std::get<InLink>(model.place_of(16)).link == 2);
  cbsp::test::check_throws([&] { return model.place_of(17); }, "state 17");
}

TEST_CASE("without flow every state keeps its water, and a junction takes no dose") {
  Line line;
  line.state.flow = {0, 3e-7, 0};
  line.state.demand = {0, 0, 0, 0};
  const QualityModel model = line.model();
  Eigen::VectorXd kept = Eigen::VectorXd::Ones(7);
  kept[5] = std::exp(-0.1);
  CHECK((model.a().toDense() - Eigen::MatrixXd{kept.asDiagonal()}).norm() < 1e-15);
  CHECK(model.b().nonZeros() == 2);
  CHECK(model.has_stagnant_link());
}

TEST_CASE("water that circles through a pump and a valve is summed as a geometric series") {
  Line line;
  line.network.links[1] = {.id = "lift", .kind = LinkKind::pump, .from = 0, .to = 1};
  line.network.links[2].to = 0;
  line.state.demand = {0, 1, -1, 0};
  line.state.flow = {1, 1000, 999};
  CHECK(line.model().b().coeff(1, 0) == Approx(1000));
  CHECK(line.model().a().coeff(1, 2) == Approx(1));

  line.state.flow = {0, 5, 5};  // Nothing enters the loop, so each link takes a step.
  CHECK(line.model().a().coeff(1, 0) == 1);
  CHECK(line.model().a().coeff(0, 1) == 1);
  CHECK(line.model().b().coeff(0, 0) == 1);
}

TEST_CASE("a district's model takes what flows into it as a fixed input") {
  Line line;
  line.options.district = {3, 1};
  const QualityModel model = line.model();
  REQUIRE(model.states() == 2 + 3 + 1);
  REQUIRE(model.inflow_columns() == std::vector<Index>{4});
  CHECK(model.b().coeff(2, 4) == Approx(std::exp(-0.1) * 6 / 7));
  CHECK(model.b().col(0).nonZeros() == 0);
  CHECK(model.b().coeff(0, 1) == 1);
}

TEST_CASE("without decay, uniform chlorine stays uniform in a whole town") {
  Scenario town = cbsp::test::town(12);
  apply_chemistry(town.network, {.bulk_decay = 0, .wall_decay = 0});
  for (const HydraulicState& state : town.hydraulics.states) {
    const auto a = QualityModel{town.network, state}.a();
    const Eigen::VectorXd ones = Eigen::VectorXd::Ones(a.cols());
    CHECK((a * ones - ones).cwiseAbs().maxCoeff() < 1e-12);
  }
}

TEST_CASE("a model names what is wrong with its steps and flows") {
  const auto check = [](const auto& change, std::string_view part) {
    Line line;
    change(line);
    cbsp::test::check_throws([&] { return line.model(); }, part);
  };
  check([](Line& line) { line.options.quality_step = 7s; }, "whole number of quality steps");
  check([](Line& line) { line.options.quality_step = 1ns; }, "limit of 10000");
  check([](Line& line) { line.options.quality_step = 0s; }, "quality step is 0");
  check([](Line& line) { line.options.booster_flow = -1; }, "booster flow is -1");
  check([](Line& line) { line.state.flow[1] = std::nan(""); }, "flow of pipe");
  check([](Line& line) { line.state.flow.pop_back(); }, "2 values of flow");
  check(
      [](Line& line) {
        line.options.quality_step = 10ms;
        line.network.links.resize(6000, line.network.links[1]);
        line.state.flow.resize(6000, 1e-3);
      },
      "states, above the limit");
}

TEST_CASE("other reactions are linearised at 1 mg/L, each with a warning") {
  Line line;
  Link& pipe = line.network.links[1];
  line.network.quality = {.bulk_order = 2, .wall_order = 0, .limiting_potential = 0.25};
  line.network.diffusivity = 0;
  line.network.nodes[3].tank.mixing = Mixing::last_in_first_out;
  pipe.wall_decay = 3;  // mg/m²/s on 4/d m² for each m³, which holds 1000 mg
  CHECK(pipe_decay(line.network, pipe, 1) == Approx(0.01 * 0.75 + 3 * 4 / pipe.diameter / 1000));
  const auto warnings = linearisation_warnings(line.network);
  REQUIRE(warnings.size() == 4);
  cbsp::test::check_contains(warnings[0], "bulk reaction of order 2");
  cbsp::test::check_contains(warnings[1], "wall reaction of order 0");
  cbsp::test::check_contains(warnings[2], "limiting potential");
  cbsp::test::check_contains(warnings[3], "tank T (LIFO)");
}
