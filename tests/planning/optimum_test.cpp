#include <support/files.hpp>

#include <doctest/doctest.h>

#ifdef CBSP_HAS_DOSING

#include <chlorine/cases.hpp>

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/planning.hpp>

#include <ClpSimplex.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

namespace cbsp::test {
namespace {

/// The problem of docs/planning.md, written out: a plain simulation for each node, and for each set
/// a linear program with a row for each junction in each quality step. The whole run is judged.
class BruteForce {
 public:
  BruteForce(const Case& given, const PlanOptions& options) : given_{given}, options_{options} {
    taps_ = last_draws(given, steps(given.network).times);
    for (const Draw& tap : taps_) drawn_ += tap.volume;
    base_ = at_taps(given.network);
    for (Index node = 0; node < nodes(); ++node) {
      Network dosed = given.network;
      const double own = node == 0 ? dosed.nodes[0].initial_quality : 0;
      dosed.nodes[node].source = Source{SourceKind::flow_paced, own + 1};
      std::vector<double>& response = responses_.emplace_back(at_taps(dosed));
      std::ranges::transform(response, base_, response.begin(), std::minus{});
      volumes_.push_back(daily_outflow(node));
    }
  }

  /// The least objective of any set of that size, in kg a day.
  double optimum(int size) const {
    double best = HUGE_VAL;
    for (unsigned set = 0; set < 1U << nodes(); ++set) {
      if (std::popcount(set) == size) best = std::min(best, objective(set));
    }
    return best;
  }

  /// With the best doses. The set has a bit for each node.
  double objective(unsigned set) const {
    ClpSimplex program;
    program.setLogLevel(0);
    program.scaling(0);
    const double days = std::chrono::duration<double>{given_.hydraulics.states.back().time} / 24h;
    const double water = std::max(drawn_ / days, std::ranges::max(volumes_));
    const int taps = static_cast<int>(taps_.size());
    program.resize(2 * taps, 0);
    std::vector<int> rows(2 * taps_.size());
    std::iota(rows.begin(), rows.end(), 0);
    for (int i = 0; i < taps; ++i) {
      program.setRowBounds(i, options_.band.low + options_.margin - base_[i], COIN_DBL_MAX);
      program.setRowBounds(taps + i, -COIN_DBL_MAX,
                           options_.band.high - options_.margin - base_[i]);
      const double one = 1;
      program.addColumn(1, &i, &one, 0, COIN_DBL_MAX,
                        options_.penalty * water * taps_[i].volume / drawn_);
    }
    for (Index node = 0; node < nodes(); ++node) {
      if ((set >> node & 1U) == 0) continue;
      std::vector<double> column = responses_[node];
      column.insert(column.end(), responses_[node].begin(), responses_[node].end());
      program.addColumn(2 * taps, rows.data(), column.data(), 0, options_.max_dose, volumes_[node]);
    }
    program.dual();
    REQUIRE(program.isProvenOptimal());
    return program.objectiveValue() / 1000;
  }

 private:
  Index nodes() const { return std::ssize(given_.network.nodes); }

  ChlorineSeries steps(const Network& network) const {
    return *simulate_chlorine(network, given_.hydraulics,
                              {.quality_step = options_.quality_step.value_or(30s)})
                .judged;
  }

  std::vector<double> at_taps(const Network& network) const {
    const ChlorineSeries series = steps(network);
    std::vector<double> chlorine;
    chlorine.reserve(taps_.size());
    for (const Draw& tap : taps_) chlorine.push_back(series.chlorine[tap.step][tap.node]);
    return chlorine;
  }

  double daily_outflow(Index node) const {
    const std::vector<HydraulicState>& states = given_.hydraulics.states;
    double sum = 0;
    for (std::size_t k = 0; k + 1 < states.size(); ++k) {
      double flow = node >= 2 ? std::max(states[k].demand[node], 0.0) : 0;
      for (std::size_t i = 0; const Link& link : given_.network.links) {
        const double along = states[k].flow[i++];
        if ((along > 0 ? link.from : link.to) == node) flow += std::abs(along);
      }
      sum += flow * static_cast<double>((states[k + 1].time - states[k].time).count());
    }
    return sum * 86400 / static_cast<double>(states.back().time.count());
  }

  const Case& given_;
  const PlanOptions& options_;
  std::vector<Draw> taps_;
  double drawn_ = 0;
  std::vector<double> base_;
  std::vector<std::vector<double>> responses_;
  std::vector<double> volumes_;
};

TEST_CASE("a plan is within 2% of the best of all sets, and has the best doses for its own") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Case restless = restless_network(seed, 9, 12h);
    const int count = 2 + static_cast<int>(seed % 3);
    // Under the lower ceiling, the doses cannot all be as high as the short taps want.
    const PlanOptions options{.stations = count,
                              .band = {0.2, seed % 2 == 0 ? 4 : 0.8},
                              .quality_step = 15min,
                              .rivals = seed < 3,
                              .threads = 1};
    const StationPlan plan = plan_stations({{"", restless.network, restless.hydraulics}}, options);
    const BruteForce brute{restless, options};
    unsigned set = 0;
    for (const Index node : plan.stations) set |= 1U << node;
    // The plan's doses are rounded up to 0.001 mg/L.
    CHECK(plan.objective == near(brute.objective(set), 0.005));
    CHECK(plan.objective <= 1.02 * brute.optimum(count));
    CHECK(plan.share_high == 0);
  }
}

}  // namespace
}  // namespace cbsp::test

#else

TEST_CASE("the tests of plans") { CHECK_FALSE(cbsp::test::has_clp()); }

#endif
