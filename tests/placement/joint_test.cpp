#include <cbsp/gramian.hpp>
#include <cbsp/water/placement.hpp>

#include "placement/networks.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <optional>

namespace cbsp::test {

TEST_CASE("placing is joint, unless an option of the vote is set") {
  using water::Strategy;
  const water::Scenario day = town(24);
  water::PlacementOptions options{.stations = 4};
  const auto stations = [&](std::optional<Strategy> strategy) {
    options.strategy = strategy;
    return water::place({&day, 1}, options).stations;
  };
  REQUIRE(stations(Strategy::joint) != stations(Strategy::weighted));
  CHECK(stations({}) == stations(Strategy::joint));
  options.critical.peak = true;
  CHECK(stations({}) == stations(Strategy::weighted));

  CHECK(water::PlacementOptions{.mu = {1, 0, 1, 0}}.strategy_in_force() == Strategy::weighted);
  CHECK(water::PlacementOptions{.structure = water::Structure::dimension}.strategy_in_force() ==
        Strategy::weighted);
}

TEST_CASE("the frugal gains of a joint search are the usual ones to the last bit") {
  const water::Scenario hour = town(1);
  const water::QualityModel model{hour.network, hour.hydraulics.states[0]};
  const LogDetGramian f{model.a(), model.b(), {.horizon = model.horizon(), .epsilon = 1}};
  auto usual = f.marginals();
  auto frugal = f.frugal_marginals();
  REQUIRE(frugal.catches_up());
  // Some candidates are asked at every pick and others seldom, so that some are kept and some shed.
  for (Index pick = 0; pick < 12; ++pick) {
    for (Index node = 0; node < f.size(); node += 1 + pick % 3)
      CHECK(frugal.gain(node) == usual.gain(node));
    CHECK(frugal.add(pick * 3) == usual.add(pick * 3));
  }
}

TEST_CASE("a trial that is shed takes a small part of its memory") {
  using Side = cbsp::detail::TimeSide<double>;
  const auto response = [] {
    return cbsp::detail::Response<double>{
        cbsp::detail::pack<double>(Eigen::MatrixXd::Identity(120, 120)), 120};
  };
  Side::Trial trial = Side::start(response());
  trial.row.source = response;
  CHECK(Side{}.gain(trial) == doctest::Approx{120 * std::log(2)});
  const Index whole = trial.bytes();
  trial.shed();
  CHECK(trial.bytes() < whole / 100);
}

}  // namespace cbsp::test
