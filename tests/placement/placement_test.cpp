#include <cbsp/gramian.hpp>
#include <cbsp/water/backup.hpp>
#include <cbsp/water/comparison.hpp>
#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/placement.hpp>

#include "placement/networks.hpp"
#include "support/errors.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>

using namespace cbsp::water;
using cbsp::Index;
using namespace std::chrono_literals;

namespace {

const Objective& coarse() {
  static const Objective objective{.model = {.quality_step = 3min}};
  return objective;
}

doctest::Approx close_to(double value) { return doctest::Approx{value}.epsilon(1e-9); }

/// The mean log det of a set over some windows, without the placement's machinery.
class MeanValue {
 public:
  MeanValue(const Scenario& scenario, Index first, Index end) {
    for (Index k = first; k < end; ++k) {
      const QualityModel model{scenario.network, scenario.hydraulics.states[k], coarse().model};
      windows_.emplace_back(model.a(), model.b(),
                            cbsp::GramianOptions{.horizon = model.horizon(), .epsilon = 1});
    }
  }
  double operator()(const std::vector<Index>& set) const {
    double sum = 0;
    for (const auto& f : windows_) sum += f(set);
    return sum / static_cast<double>(windows_.size());
  }

 private:
  std::vector<cbsp::LogDetGramian<>> windows_;
};

}  // namespace

TEST_CASE("under every strategy the value is the mean over windows, and the bound holds") {
  const Scenario town = cbsp::test::town(4);
  const MeanValue mean{town, 0, 4};
  const std::vector<Index> sites{0, 3, 7, 11, 15, 19, 23, 27, 31, 35};
  double optimum = 0;
  for (const Index i : sites) {
    for (const Index j : sites) optimum = std::max(optimum, i < j ? mean({i, j}) : 0);
  }
  PlacementOptions options{.stations = 2, .objective = coarse(), .limits = {.candidates = sites}};
  for (const Strategy strategy : {Strategy::weighted, Strategy::frequent, Strategy::joint}) {
    options.strategy = strategy;
    const Placement placement = place({&town, 1}, options);
    CHECK(placement.value == close_to(mean(placement.stations)));
    CHECK(placement.gains[0] == close_to(mean({placement.stations[0]})));
    CHECK(placement.upper_bound >= optimum * (1 - 1e-9));
  }
  options.search = Search::exact;
  const Placement exact = place({&town, 1}, options);
  CHECK(exact.value == close_to(optimum));
  CHECK(exact.upper_bound == close_to(optimum));
}

TEST_CASE("a value is what the new stations add to the existing ones") {
  const Scenario town = cbsp::test::town(3);
  const MeanValue mean{town, 0, 3};
  const Index best = place({&town, 1}, {.stations = 1, .objective = coarse()}).stations[0];
  PlacementOptions options{.stations = 1, .objective = coarse()};
  options.objective.existing = {best, 5};
  const Placement next = place({&town, 1}, options);
  REQUIRE(next.stations[0] != best);
  CHECK(next.value == close_to(mean({best, 5, next.stations[0]}) - mean({best, 5})));
}

TEST_CASE("scenarios count by probability, and are matched by node ID") {
  std::array scenarios{cbsp::test::town(2), cbsp::test::town(3, 1.3)};
  scenarios[1].probability = 3;
  const MeanValue usual{scenarios[0], 0, 2};
  const MeanValue busy{scenarios[1], 0, 3};

  const auto last = std::ssize(scenarios[1].network.nodes) - 1;
  std::ranges::reverse(scenarios[1].network.nodes);
  for (Link& link : scenarios[1].network.links)
    std::tie(link.from, link.to) = std::pair{last - link.from, last - link.to};
  for (HydraulicState& state : scenarios[1].hydraulics.states) {
    std::ranges::reverse(state.demand);
    std::ranges::reverse(state.volume);
  }
  const Placement placement = place(scenarios, {.stations = 3, .objective = coarse()});
  CHECK(placement.value ==
        close_to(0.25 * usual(placement.stations) + 0.75 * busy(placement.stations)));

  scenarios[1].name = "busy";
  scenarios[1].network.nodes[0].id = "stranger";
  cbsp::test::check_throws([&] { return place(scenarios, {.stations = 1}); },
                           R"("busy" has node "stranger")");
}

TEST_CASE("every strategy keeps to the budget and the quotas") {
  const Scenario town = cbsp::test::town(6);
  PlacementOptions options{.objective = coarse(), .limits = {.budget = 9}};
  options.limits.quotas = {{.limit = 1}};
  for (Index node = 0; node < std::ssize(town.network.nodes); ++node) {
    options.limits.costs.push_back(static_cast<double>(2 + node % 3));
    if (node % 2 == 0) options.limits.quotas[0].items.push_back(node);
  }
  for (const Strategy strategy : {Strategy::weighted, Strategy::frequent, Strategy::joint}) {
    options.strategy = strategy;
    const Placement placement = place({&town, 1}, options);
    double cost = 0;
    for (const Index node : placement.stations) cost += options.limits.costs[node];
    CHECK(placement.cost == cost);
    CHECK((cost > 5 && cost <= 9));
    CHECK(std::ranges::count_if(placement.stations, [](Index node) { return node % 2 == 0; }) <= 1);
  }
}

TEST_CASE("progress rises to 1, and an exception from it ends the placement") {
  const Scenario town = cbsp::test::town(4);
  std::vector<double> shares;
  PlacementOptions options{.stations = 2, .objective = coarse(), .threads = 3};
  options.on_progress = [&](double share) { shares.push_back(share); };
  place({&town, 1}, options);
  CHECK(std::ranges::is_sorted(shares));
  CHECK(shares.back() == close_to(1));
  options.on_progress = [](double) { throw cbsp::ComputationError{"enough"}; };
  cbsp::test::check_throws<cbsp::ComputationError>([&] { return place({&town, 1}, options); },
                                                   "enough");
}

TEST_CASE("a backup's gain is what it adds to the working stations during the outage") {
  const Scenario town = cbsp::test::town(8);
  const MeanValue mean{town, 3, 6};
  BackupOptions options{.stations = {4, 12, 20},
                        .failed = 12,
                        .from = 3h,
                        .until = 6h,
                        .objective = coarse(),
                        .excluded = {7}};
  const BackupPlan plan = plan_backups({&town, 1}, options);
  REQUIRE(plan.ranking.size() == town.network.nodes.size() - 4);
  for (const auto [node, gain] : plan.ranking) {
    CHECK(gain == close_to(mean({4, 20, node}) - mean({4, 20})));
    CHECK(gain <= plan.ranking[0].gain);
  }
  CHECK(plan.outages[1].best.node == plan.ranking[0].node);
  CHECK(plan.outages[0].loss == close_to(mean({4, 12, 20}) - mean({12, 20})));

  options.until = 9h;
  cbsp::test::check_throws([&] { return plan_backups({&town, 1}, options); },
                           "within the duration");
  options.failed = 5;
  cbsp::test::check_throws([&] { return plan_backups({&town, 1}, options); },
                           "is not one of the stations");
}

TEST_CASE("a comparison values all candidates exactly, or bounds them from above") {
  const Scenario town = cbsp::test::town(2);
  const MeanValue mean{town, 0, 2};
  std::vector<Index> all(town.network.nodes.size());
  std::iota(all.begin(), all.end(), 0);
  const PlacementOptions options{.stations = 3, .objective = coarse()};
  const Comparison exact = compare({&town, 1}, options, {.sets = {{1, 2}}});
  CHECK(exact.all.value == close_to(mean(all)));
  CHECK(exact.named[0].value == close_to(mean({1, 2})));
  REQUIRE(exact.random.size() == 25);
  CHECK(exact.random[24].value == close_to(mean(exact.random[24].stations)));

  const Comparison bounded = compare({&town, 1}, options, {.most_exact_columns = 0});
  CHECK(!bounded.all_exact);
  CHECK(bounded.all.value > exact.all.value);
}

TEST_CASE("each district gets its own stations, valued on the whole network") {
  const Scenario town = cbsp::test::town(3);
  std::vector<District> districts{{.name = "first", .stations = 2}, {.name = "rest"}};
  for (Index node = 0; node < std::ssize(town.network.nodes); ++node)
    districts[node < 15 ? 0 : 1].nodes.push_back(node);
  const PlacementOptions options{.stations = 5, .objective = coarse()};
  const DistrictPlacement split = place_by_district({&town, 1}, districts, options);
  REQUIRE(split.combined.stations.size() == 5);
  CHECK(std::ranges::count_if(split.combined.stations, [](Index node) { return node < 15; }) == 2);
  CHECK(split.combined.value == close_to(MeanValue{town, 0, 3}(split.combined.stations)));
  CHECK(split.whole.stations == place({&town, 1}, options).stations);

  districts[1].stations = 1;
  cbsp::test::check_throws([&] { return place_by_district({&town, 1}, districts, options); },
                           "the districts take 3 stations, but the total is 5");
}
