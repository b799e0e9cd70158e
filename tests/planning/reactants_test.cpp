#ifdef CBSP_HAS_DOSING

#include <chlorine/cases.hpp>
#include <chlorine/reactants.hpp>
#include <support/errors.hpp>

#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/detail/transport/judged_run.hpp>
#include <cbsp/water/planning.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <concepts>
#include <span>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

constexpr double half_a_day = 12 * 3600;

/// The source gives 0.8 mg/L. Junction 1 gets that after 12 h, and junction 2 after 12 h more.
Case hungry_row() {
  Case row = steady_row(2, 0.8, 12h, 0, 96h);
  row.network.quality.reactants = published_water;
  return row;
}

Parcel at_second(double dose) {
  return Parcel{0.8}.after(half_a_day, 5000).dosed(dose).after(half_a_day, 5000);
}

/// The dose at junction 1 from which on that holds at junction 2, by bisection.
template <std::predicate<Parcel> Holds>
double least_dose(const Holds& holds) {
  double low = 0;
  for (int halving = 0; halving < 16; ++halving) {
    const double middle = low + 2.0 / (1 << halving);
    if (!holds(at_second(middle))) low = middle;
  }
  return low;
}

StationPlan plan_row(const Case& row, PlanOptions options) {
  options.at = {1};
  options.quality_step = 5min;
  return plan_stations({{"", row.network, row.hydraulics}}, options);
}

std::string all_of(const std::vector<Warning>& warnings) {
  std::string text;
  for (const Warning& warning : warnings) text += warning.text() + '\n';
  return text;
}

TEST_CASE("a plan's dose allows for the reactants that it uses up") {
  const double needed = least_dose([](const Parcel& water) { return water.chlorine >= 0.61; });
  const StationPlan plan = plan_row(hungry_row(), {.band = {0.6, 4}});
  const double dose = plan.scenarios[0].settings.at(0).doses.at(0);
  CHECK(dose == near(needed, 0.01));
  CHECK(plan.share_low == 0);
  CHECK(plan.thm.value().highest == near(at_second(dose).thm, 2e-3));
  CHECK(plan.before.thm.value().highest == near(at_second(0).thm, 2e-3));
  CHECK(plan.curve.at(0).thm.value().mean == near(plan.before.thm.value().mean, 1e-4));
  CHECK(plan.sources_alone.value().thm.value().highest > plan.thm.value().highest);
}

TEST_CASE("a THM limit holds a dose back, and the plan says for whom and why") {
  const double most = least_dose([](const Parcel& water) { return water.thm >= 38; });
  const StationPlan plan = plan_row(hungry_row(), {.band = {0.6, 4}, .thm_limit = 38});
  CHECK(plan.scenarios[0].settings.at(0).doses.at(0) == near(most, 0.03));
  CHECK(plan.thm.value().share == 0);
  CHECK(plan.sources_alone.value().thm.value().share == 0);
  CHECK(plan.share_low == near(0.5));
  check_contains(all_of(plan.warnings), "cannot both hold");
  check_contains(all_of(plan.warnings), "at N2, stays under the band");

  const StationPlan hopeless = plan_row(hungry_row(), {.band = {0.6, 4}, .thm_limit = 20});
  CHECK(hopeless.before.thm.value().share == near(1));
  check_contains(all_of(hopeless.warnings), "without any station");
  check_throws([] { return plan_row(steady_row(2, 1, 1h, per_day), {.thm_limit = 80}); },
               "needs `reactants`");
}

TEST_CASE("runs side by side give what each gives by itself, under every kind of reaction") {
  using namespace water::detail;
  const std::vector<QualityOptions> laws{
      {},
      {.bulk_order = 2, .tank_order = 2},
      {.bulk_order = 0, .wall_order = 0},
      {.bulk_order = 1.5, .limiting_potential = 0.2},
      {.bulk_order = -1, .limiting_potential = 9},
      {.reactants = published_water},
      {.wall_order = 0, .reactants = Reactants{1, 0.01, 2, 1e-5}}};
  for (unsigned seed = 0; const QualityOptions& law : laws) {
    CAPTURE(seed);
    Case restless = restless_network(seed++, 30, 48h);
    Network& network = restless.network;
    network.quality = law;
    apply_chemistry(network, {.reactants = law.reactants});
    for (Link& link : network.links) link.wall_decay = (law.wall_order == 0 ? 50 : 0.1) * per_day;
    network.nodes[5].source = Source{SourceKind::setpoint, 0.6};
    const JudgedRun run{network, restless.hydraulics, 10min, {}};
    const water::detail::Aim aim{{0.2, 1.2}, 0.01, 0, 10};
    const std::vector<Index> stations{1, 4, 9};
    const auto doses = [&](Seconds, std::span<Lanes> added) {
      for (Index lane = 0; lane < 3; ++lane) added[stations[lane]][lane] = 1.5;
    };
    const std::vector<Glance> all = run.simulate(network, LaneRuns{3, stations, doses, aim, {}});
    for (Index lane = 0; lane < 3; ++lane) {
      Network dosed = network;
      dosed.nodes[stations[lane]].source = Source{SourceKind::flow_paced, 1.5};
      const Simulated alone = run.simulate(dosed, aim);
      CHECK(std::abs(all[lane].low - alone.compliance.share_low) < 1e-3);
      CHECK(std::abs(all[lane].high - alone.compliance.share_high) < 1e-3);
      CHECK(all[lane].lack == near(alone.lack, 1e-3));
      REQUIRE(all[lane].thm.has_value() == law.reactants.has_value());
      if (!law.reactants) continue;
      CHECK(all[lane].thm.value().mean == near(alone.compliance.thm.value().mean, 1e-3));
      CHECK(all[lane].thm.value().highest == near(alone.compliance.thm.value().highest, 1e-3));
    }
  }
}

}  // namespace
}  // namespace cbsp::test

#endif
