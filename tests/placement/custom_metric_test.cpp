#include <cbsp/water.hpp>

#include "placement/networks.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <span>
#include <stdexcept>
#include <thread>
#include <vector>

namespace cbsp::test {
namespace {

using namespace water;
using namespace std::chrono_literals;
using Nodes = std::vector<Index>;

constexpr std::array all_strategies{Strategy::weighted, Strategy::frequent, Strategy::joint};

Objective objective_of(WindowMetric metric) {
  return {.model = {.quality_step = 5min}, .custom = std::move(metric)};
}

double demand_of(const HydraulicState& flows, std::span<const Index> set) {
  double sum = 0;
  for (const Index node : set) sum += 1000 * std::abs(flows.demand[node]);
  return sum;
}

/// 100 plus the square of the set's demand, so gains grow. It refers to its window.
SetFunction auto squared_demand(const WindowView& window) {
  return as_metric(std::ssize(window.network().nodes), [&window](std::span<const Index> set) {
    REQUIRE(window.model().states() > 0);
    return 100 + std::pow(demand_of(window.flows(), set), 2);
  });
}

/// What the set adds under that metric, in the mean over the windows.
double mean_square(const Scenario& scenario, const Nodes& set) {
  const auto starts =
      std::span{scenario.hydraulics.states}.first(scenario.hydraulics.states.size() - 1);
  double sum = 0;
  for (const HydraulicState& flows : starts) sum += std::pow(demand_of(flows, set), 2);
  return sum / static_cast<double>(starts.size());
}

doctest::Approx alike(double value) { return doctest::Approx{value}.epsilon(1e-9); }

TEST_CASE("a custom log det places as the built-in one does, in districts too") {
  const Scenario scenario = town(4);
  const auto log_det = [](const WindowView& window) {
    return LogDetGramian{window.model().a(), window.model().b(), window.gramian_options()};
  };
  PlacementOptions custom{.stations = 3, .objective = objective_of(log_det), .threads = 3};
  custom.objective.existing = {5};
  custom.objective.metric = Metric::coverage;  // The custom metric takes its place.
  PlacementOptions built_in = custom;
  built_in.objective = {.model = custom.objective.model, .existing = {5}};
  for (const Strategy strategy : all_strategies) {
    custom.strategy = built_in.strategy = strategy;
    const Placement mine = place({&scenario, 1}, custom);
    const Placement theirs = place({&scenario, 1}, built_in);
    CHECK(mine.stations == theirs.stations);
    CHECK(mine.value == alike(theirs.value));
    CHECK(mine.upper_bound == alike(theirs.upper_bound));
  }
  const auto districts = districts_between_pumps(scenario.network);
  CHECK(place_by_district({&scenario, 1}, districts, custom).combined.stations ==
        place_by_district({&scenario, 1}, districts, built_in).combined.stations);
}

TEST_CASE("a metric that is not submodular gets every strategy, and no bound") {
  const Scenario scenario = town(5);
  const Nodes sites{0, 3, 7, 11, 15, 19, 23, 27};
  Nodes textbook;
  for (int pick = 0; pick < 3; ++pick) {
    textbook.push_back(*std::ranges::max_element(sites, {}, [&](Index node) {
      Nodes larger = textbook;
      larger.push_back(node);
      return std::ranges::count(textbook, node) > 0 ? -1 : mean_square(scenario, larger);
    }));
  }
  PlacementOptions options{
      .stations = 3, .objective = objective_of(squared_demand), .limits = {.candidates = sites}};
  for (const Strategy strategy : all_strategies) {
    options.strategy = strategy;
    const Placement placement = place({&scenario, 1}, options);
    CHECK(placement.value == alike(mean_square(scenario, placement.stations)));
    CHECK(std::isinf(placement.upper_bound));
    CHECK(placement.upper_bounds.size() == 3);
    CHECK_FALSE(placement.windows[0].own.upper_bound);
    CHECK_FALSE(placement.optimal());
    CHECK(placement.warnings.empty());
    if (strategy == Strategy::joint) CHECK(placement.stations == textbook);
  }
  options.search = Search::stochastic;
  CHECK(place({&scenario, 1}, options).stations.size() == 3);
  options.search = Search::exact;
  check_throws([&] { return place({&scenario, 1}, options); }, "needs a submodular metric");
}

TEST_CASE("evaluate, compare and plan_backups take a custom metric") {
  const Scenario scenario = town(3);
  Objective objective = objective_of(squared_demand);
  objective.existing = {2};
  const auto added = [&](Nodes set) {
    set.push_back(2);
    return mean_square(scenario, set) - mean_square(scenario, {2});
  };
  const std::vector<Nodes> sets{{4, 9}};
  CHECK(evaluate({&scenario, 1}, sets, objective)[0].value == alike(added({4, 9})));

  const Comparison comparison = compare(
      {&scenario, 1}, {.stations = 2, .objective = objective, .limits = {.candidates = {4, 9, 13}}},
      {.sets = sets, .most_exact_columns = 0});
  CHECK(comparison.named[0].value == alike(added({4, 9})));
  CHECK(comparison.all_exact);
  CHECK(comparison.all.value == alike(added({4, 9, 13})));

  const BackupPlan plan =
      plan_backups({&scenario, 1}, {.stations = {2, 4, 9}, .failed = 9, .objective = objective});
  for (const auto [node, gain] : plan.ranking) CHECK(gain == alike(added({4, node}) - added({4})));
  CHECK(plan.outages[2].best.node == plan.ranking[0].node);
}

TEST_CASE("windows in which every station does harm still vote") {
  std::array scenarios{town(1), town(1)};
  scenarios[1].probability = 9;
  const auto harm = [](const WindowView& window) {
    return as_metric(
        std::ssize(window.network().nodes), [first = window.scenario() == 0](auto set) {
          return set.empty() ? 0 : first ? (set[0] == 1 ? 1 : 0) : (set[0] == 2 ? -1 : -5);
        });
  };
  CHECK(place(scenarios, {.stations = 1, .objective = objective_of(harm)}).stations == Nodes{2});
}

TEST_CASE("a metric that is not thread safe stays on the caller's thread, as does its progress") {
  const Scenario scenario = town(6);
  bool strayed = false;
  const auto note = [&, caller = std::this_thread::get_id()] {
    strayed = strayed || std::this_thread::get_id() != caller;
  };
  const auto counting = [&](const WindowView& window) {
    note();
    return as_submodular_metric(std::ssize(window.network().nodes), [&](auto set) {
      note();
      return set.size();
    });
  };
  const PlacementOptions options{.stations = 2,
                                 .objective = objective_of(counting),
                                 .strategy = Strategy::joint,
                                 .threads = 4,
                                 .on_progress = [&](double) { note(); }};
  CHECK(place({&scenario, 1}, options).optimal());
  plan_backups({&scenario, 1},
               {.stations = {1, 2}, .failed = 1, .objective = options.objective, .threads = 4});
  CHECK_FALSE(strayed);
}

TEST_CASE("a broken promise is named, and no placement is called optimal for it") {
  const Scenario scenario = town(2);
  const auto square = [](const WindowView& window) {
    return as_submodular_metric(std::ssize(window.network().nodes),
                                [](auto set) { return set.size() * set.size(); });
  };
  PlacementOptions options{.stations = 3, .objective = objective_of(square)};
  for (const Strategy strategy : all_strategies) {
    options.strategy = strategy;
    const Placement placement = place({&scenario, 1}, options);
    CHECK(placement.value == 9);
    CHECK(placement.upper_bound == 3);
    CHECK_FALSE(placement.optimal());
    REQUIRE(placement.warnings.size() == 1);
    check_contains(placement.warnings[0], "not submodular as it promises");
    CHECK(placement.warnings[0].code() == "broken_bound");
  }
  CHECK(compare({&scenario, 1}, options).warnings.size() == 1);
  // One pick meets its bound, but seven nodes are worth 49 where all 40 are bounded by 40.
  options.stations = 1;
  CHECK(compare({&scenario, 1}, options, {.sets = {{0, 1, 2, 3, 4, 5, 6}}, .most_exact_columns = 0})
            .warnings.size() == 1);
}

TEST_CASE("a metric's faults reach the caller") {
  const Scenario scenario = town(2);
  const auto placed = [&](WindowMetric metric) {
    return place({&scenario, 1}, {.stations = 1, .objective = objective_of(std::move(metric))});
  };
  const auto constant = [](Index size, double value) {
    return [=](const WindowView&) { return as_metric(size, [=](auto) { return value; }); };
  };
  check_throws([&] { return placed(constant(3, 0)); },
               "3 candidates, but it needs one for each of the 40 nodes");
  check_throws<ComputationError>([&] { return placed(constant(40, std::nan(""))); },
                                 "must be finite");
  CHECK_FALSE(WindowMetric{std::function<TraceGramian<>(const WindowView&)>{}});
  const auto failing = [](const WindowView&) -> TraceGramian<> { throw std::logic_error{"mine"}; };
  check_throws<std::logic_error>([&] { return placed(failing); }, "mine");
}

}  // namespace
}  // namespace cbsp::test
