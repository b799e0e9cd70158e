#include "cases.hpp"

#include <cbsp/set_function.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/detail/transport/draws.hpp>

#include <support/errors.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cbsp::test {
namespace {

static_assert(Submodular<Coverage> && Incremental<Coverage> && ThreadSafe<Coverage>);

using Nodes = std::vector<Index>;

struct Capped {
  double sampled = 0;  ///< At the moments that stand for the water,
  double whole = 0;    ///< and over all of it.
};

/// The definition, from one plain simulation with all the stations' sources.
Capped mean_capped_chlorine(Case given, const Nodes& stations, double dose) {
  for (const Index node : stations) {
    Node& station = given.network.nodes[node];
    const double own = station.kind == NodeKind::reservoir ? station.initial_quality : 0;
    station.source = Source{SourceKind::flow_paced, own + dose};
  }
  const ChlorineSeries steps =
      *simulate_chlorine(given.network, given.hydraulics, {.quality_step = 2min}).judged;
  Capped mean;
  double total = 0;
  for (const auto& [step, node, volume] : last_draws(given, steps.times)) {
    mean.whole += volume * std::min(0.2, steps.chlorine[step][node]);
    total += volume;
  }
  mean.whole /= total;
  const water::detail::Draws draws{given.network, given.hydraulics, 6h, 30h};
  for (const auto& [time, node, of_thm, share] : draws.taps(draws.slice_for(1e4))) {
    const auto end = std::ranges::upper_bound(steps.times, Seconds{static_cast<Index>(time)});
    mean.sampled += share * std::min(0.2, steps.chlorine[end - steps.times.begin()][node]);
  }
  return mean;
}

TEST_CASE("coverage of a row is its closed form") {
  // Each pipe leaves a fifth: the four junctions get 0.4, 0.08, 0.016 and 0.0032 mg/L.
  const Case row = steady_row(4, 2, 1h, std::log(5) / 3600);
  const Coverage coverage{row.network, row.hydraulics};
  CHECK(coverage.size() == 5);
  CHECK(coverage(Nodes{}) == 0);
  CHECK(coverage(Nodes{4}) == near((0.2 - 0.0032) / 4, 1e-5));
  CHECK(coverage(Nodes{2}) == near((0.12 + 0.184 + 0.08) / 4, 1e-5));
  CHECK(coverage(Nodes{0}) == near((0.08 + 0.016 + 0.0032) / 4, 1e-5));
  CHECK(coverage(Nodes{0, 0}) == coverage(Nodes{0}));
  CHECK(coverage.share_low(Nodes{}) == near(0.75));
  CHECK(coverage.share_low(Nodes{2}) == near(0.25));
  CHECK(coverage.share_low(Nodes{2, 4}) == 0);
}

TEST_CASE("coverage from batches equals a plain simulation of the set") {
  for (unsigned seed = 0; seed < 4; ++seed) {
    CAPTURE(seed);
    const Case restless = restless_network(seed, 40);
    const Coverage coverage{restless.network,
                            restless.hydraulics,
                            {.quality_step = 2min, .dose = 0.3, .existing = {7}}};
    const Capped base = mean_capped_chlorine(restless, {7}, 0.3);
    Coverage::Marginals marginals = coverage.marginals();
    CHECK(marginals.gain(7) == 0);
    Nodes set{7};
    double sum = 0;
    for (const Index node : {41, 0, 1, 2, 20}) {
      set.push_back(node);
      sum += marginals.gain(node);
      marginals.add(node);
      const Capped dosed = mean_capped_chlorine(restless, set, 0.3);
      CHECK(std::abs(coverage(set) - (dosed.sampled - base.sampled)) < 1e-6);
      // A thousand moments that scatter by 0.03 mg/L have a standard error of 0.001.
      CHECK(std::abs(coverage(set) - (dosed.whole - base.whole)) < 1e-3);
      CHECK(sum == near(coverage(set)));
    }
    CHECK(sum > 1e-3);
  }
}

TEST_CASE("a node's coverage depends neither on the threads nor on the other candidates") {
  const Case restless = restless_network(9, 40);
  const auto value = [&](const Nodes& candidates, int threads) {
    return Coverage{
        restless.network,
        restless.hydraulics,
        {.quality_step = 2min, .candidates = candidates, .threads = threads}}(Nodes{5, 30});
  };
  CHECK(value({}, 1) == value({}, 3));
  CHECK(value({}, 1) == near(value({5, 30}, 1), 1e-6));
}

TEST_CASE("many candidates, which are played from a recording, get what a few would") {
  Case restless = restless_network(7, 1000, 5h);
  restless.network.nodes[5].source = Source{SourceKind::setpoint, 0.15};
  const std::vector<Index> few{0, 1, 2, 5, 9, 40, 141};
  const Coverage played{restless.network, restless.hydraulics, {.quality_step = 10min}};
  const Coverage simulated{
      restless.network, restless.hydraulics, {.quality_step = 10min, .candidates = few}};
  for (const Index node : few) CHECK(played({node}) == near(simulated({node}), 1e-5));
  CHECK(played(few) > 0);
}

TEST_CASE("a dose that a set point hides earns no coverage") {
  Case row = steady_row(3, 0, 1h, std::log(5) / 3600);
  row.network.nodes[2].source = Source{SourceKind::setpoint, 0.5};
  const Coverage coverage{row.network, row.hydraulics};
  CHECK(coverage(Nodes{1}) == near(0.2 / 3, 1e-5));
}

TEST_CASE("coverage refuses what it has not simulated or cannot hold") {
  const Case row = steady_row(3, 0, 1h, 0);
  const auto with = [&](const CoverageOptions& options) {
    return Coverage{row.network, row.hydraulics, options};
  };
  check_throws([&] { return with({.candidates = {1}})(Nodes{2}); }, "not among the candidates");
  check_throws([&] { return with({})(Nodes{4}); }, "node 4 is out of range");
  check_throws([&] { return with({.existing = {-1}}); }, "node -1 is out of range");
  check_throws([&] { return with({.dose = 0}); }, "the dose is 0");
  check_throws([&] { return with({.memory_limit = 100}); }, "Name fewer candidates");
}

}  // namespace
}  // namespace cbsp::test
