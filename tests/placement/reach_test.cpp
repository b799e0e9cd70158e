#include <cbsp/water/reach.hpp>

#include <support/errors.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <numbers>
#include <vector>

namespace cbsp::test {
namespace {

using namespace std::chrono_literals;

/// A - B - C - D, joined by pipes of 100 m³, with these flows for an hour each.
water::Scenario row_of_pipes(const std::vector<std::vector<double>>& flows) {
  water::Scenario scenario;
  scenario.network.nodes = {{.id = "A"}, {.id = "B"}, {.id = "C"}, {.id = "D"}};
  for (Index i = 0; i < 3; ++i) {
    scenario.network.links.push_back({.id = "P" + std::to_string(i),
                                      .from = i,
                                      .to = i + 1,
                                      .length = 400 / std::numbers::pi,
                                      .diameter = 1});
  }
  for (std::size_t hour = 0; hour <= flows.size(); ++hour) {
    scenario.hydraulics.states.push_back({.time = 1h * hour,
                                          .volume = std::vector<double>(4),
                                          .flow = flows[std::min(hour, flows.size() - 1)]});
  }
  return scenario;
}

std::vector<water::LinkReach> reach_of(const water::Scenario& scenario,
                                       const std::vector<Index>& stations,
                                       const water::ReachOptions& options = {}) {
  return water::reach({&scenario, 1}, stations, options);
}

TEST_CASE("a station reaches the links downstream, after their volume over their flow") {
  const auto links = reach_of(row_of_pipes({{1, 0.5, 0.25}}), {1});
  CHECK_FALSE(links[0].station);
  CHECK(links[0].share == 0);
  CHECK(links[1].station == 1);
  CHECK(links[1].travel_time.count() == 0);
  CHECK(links[2].station == 1);
  CHECK(links[2].share == 1);
  CHECK(links[2].travel_time.count() == doctest::Approx(200));
}

TEST_CASE("water that is late, stagnant or caught in a reservoir reaches nothing") {
  water::Scenario scenario = row_of_pipes({{1, 1, 1}});
  CHECK(reach_of(scenario, {0}, {.within = 150s})[1].station == 0);
  CHECK_FALSE(reach_of(scenario, {0}, {.within = 150s})[2].station);
  CHECK_FALSE(reach_of(row_of_pipes({{1, 1e-9, 1}}), {0})[1].station);
  scenario.network.nodes[1].kind = water::NodeKind::reservoir;
  CHECK_FALSE(reach_of(scenario, {0})[1].station);
  CHECK(reach_of(scenario, {1})[1].station == 1);
}

TEST_CASE("a tank delays the reach by its volume over its outflow, and a pump not at all") {
  water::Scenario scenario = row_of_pipes({{1, 2, 2}});
  scenario.network.links[0].kind = water::LinkKind::pump;
  CHECK(reach_of(scenario, {0, 1})[1].station == 1);
  scenario.network.nodes[1].kind = water::NodeKind::tank;
  scenario.hydraulics.states[0].volume[1] = 3000;
  CHECK(reach_of(scenario, {0})[2].travel_time.count() == doctest::Approx(1500 + 50));
}

TEST_CASE("where two stations' water meets, the faster has the link") {
  water::Scenario scenario = row_of_pipes({{1, 3, 3}});
  scenario.network.nodes.push_back({.id = "E"});
  scenario.network.links.push_back(scenario.network.links[0]);
  scenario.network.links[3].id = "P3";
  scenario.network.links[3].from = 4;
  for (water::HydraulicState& state : scenario.hydraulics.states) {
    state.volume.push_back(0);
    state.flow.push_back(2);
  }
  const auto links = reach_of(scenario, {0, 4});
  CHECK(links[0].station == 0);
  CHECK(links[1].station == 4);
  CHECK(links[1].travel_time.count() == doctest::Approx(50));
}

TEST_CASE("a link that reverses goes to the station that reaches it longest") {
  const auto links =
      reach_of(row_of_pipes({{1, 1, 1}, {-1, -1, -1}, {-2, -2, -2}, {0, 0, 0}}), {0, 3});
  CHECK(links[1].station == 3);
  CHECK(links[1].share == doctest::Approx(0.75));
  CHECK(links[1].travel_time.count() == doctest::Approx(75));
}

TEST_CASE("reach matches scenarios by ID and weighs them by probability") {
  std::vector<water::Scenario> scenarios(2, row_of_pipes({{1, 1, 0}}));
  water::Network& mirrored = scenarios[1].network;
  std::ranges::reverse(mirrored.nodes);
  std::swap(mirrored.links[0].id, mirrored.links[2].id);
  scenarios[1].probability = 3;
  const std::vector<Index> ends{0, 3};
  const auto links = water::reach(scenarios, ends);
  CHECK(links[0].station == 0);
  CHECK(links[0].share == doctest::Approx(0.25));
  CHECK(links[1].station == 3);
  CHECK(links[2].share == doctest::Approx(0.75));
}

TEST_CASE("reach refuses what does not fit the network") {
  check_throws([] { return reach_of(row_of_pipes({{1, 1, 1}}), {4}); }, "station 4");
  check_throws([] { return reach_of(row_of_pipes({{1, 1}}), {0}); }, "another network");
  check_throws([] { return water::reach({}, {}); }, "there are no scenarios");
}

}  // namespace
}  // namespace cbsp::test
