#ifdef CBSP_HAS_DOSING

#include <chlorine/cases.hpp>
#include <support/errors.hpp>

#include <cbsp/water/planning.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

/// At junction 1 of each row, in steps for which the closed forms hold exactly.
StationPlan plan_at_first(const std::vector<Case>& rows, PlanOptions options) {
  std::vector<Scenario> scenarios;
  scenarios.reserve(rows.size());
  for (const Case& row : rows) scenarios.push_back({"", row.network, row.hydraulics});
  options.at = {1};
  options.quality_step = 5min;
  return plan_stations(scenarios, options);
}

double first_dose(const StationPlan& plan, Index scenario = 0) {
  return plan.scenarios.at(scenario).settings.at(0).doses.at(0);
}

/// What junction 1 must add to a source of 0.3 mg/L, for junction 2 to get 0.21 mg/L.
double needed_dose(double decay_in_a_pipe) {
  return 0.21 * std::exp(decay_in_a_pipe) - 0.3 * std::exp(-decay_in_a_pipe);
}

TEST_CASE("every plan says what a quarter faster decay leaves short, and a margin cures that") {
  const Case row = steady_row(2, 0.3, 6h, 2 * per_day, 96h);
  const StationPlan tight = plan_at_first({row}, {});
  CHECK(tight.faster_decay.factor == 1.25);
  CHECK(tight.faster_decay.share_low == near(0.5));
  CHECK(tight.margins.empty());

  const StationPlan safe = plan_at_first({row}, {.decay_margin = 0.25});
  CHECK(first_dose(safe) == std::ceil(1000 * needed_dose(0.625)) / 1000);
  CHECK(safe.faster_decay.share_low == 0);
  CHECK(safe.warnings.empty());
  // What is reported is of the decay as given.
  const double leaving = 0.3 * std::exp(-0.5) + first_dose(safe);
  CHECK(safe.scenarios[0].after.lowest[2] == near(leaving * std::exp(-0.5), 1e-6));
  CHECK(safe.scenarios[0].settings[0].output.highest == near(leaving, 1e-6));
  CHECK(safe.margins.at(1).factor == 0.75);
  check_throws([&] { return plan_at_first({row}, {.decay_margin = 1}); }, "under 100%");
}

TEST_CASE("a margin holds the top of the band under slower decay, for any order") {
  Case row = steady_row(2, 2, 6h, 8 * per_day, 96h);
  PlanOptions options{.band = {0.5, 1}, .decay_margin = 0.25};
  CHECK(first_dose(plan_at_first({row}, options)) == near(0.99 - 2 * std::exp(-1.5), 3e-3));
  // Of second order, 1 / c grows by the rate times the time.
  row.network.quality.bulk_order = 2;
  const StationPlan plan = plan_at_first({row}, options);
  CHECK(first_dose(plan) == near(0.99 - 1 / (0.5 + 1.5), 1e-2));
  CHECK(plan.margins.at(1).share_high == 0);
}

TEST_CASE("with the same doses, each scenario gets what the neediest does") {
  const std::vector rows{steady_row(2, 0.3, 6h, 2 * per_day, 96h),
                         steady_row(2, 0.3, 6h, 3 * per_day, 96h)};
  CHECK(first_dose(plan_at_first(rows, {})) == std::ceil(1000 * needed_dose(0.5)) / 1000);
  for (const double margin : {0.0, 0.2}) {
    const StationPlan plan = plan_at_first(rows, {.decay_margin = margin, .same_doses = true});
    CHECK(first_dose(plan) == std::ceil(1000 * needed_dose(0.75 * (1 + margin))) / 1000);
    CHECK(first_dose(plan, 1) == first_dose(plan));
    CHECK(plan.share_low == 0);
  }
}

TEST_CASE("a station's peak is that of its flow, and one at a dead end serves only itself") {
  Case row = steady_row(2, 0, 1h, 0);
  row.hydraulics = {};
  for (int day = 0; day < 4; ++day) {
    row.flow_for(18h, {0.02, 0.02});
    row.flow_for(6h, {0.06, 0.06});
  }
  const ScenarioPlan own = plan_at_first({row}, {}).scenarios[0];
  CHECK(own.settings[0].mass_per_day == near(0.21 * 0.03 * 86.4));
  CHECK(own.settings[0].output.peak_mass_per_day == near(0.21 * 0.06 * 86.4));
  CHECK(own.settings[0].output.lowest == near(0.21));
  CHECK_FALSE(own.settings[0].output.serves_only_itself);
  const StationPlan end = plan_stations({{"", row.network, row.hydraulics}}, {.at = {2}});
  CHECK(end.scenarios[0].settings[0].output.serves_only_itself);
}

TEST_CASE("the sources alone get what the farthest tap lacks, on top of a well's own source") {
  for (const bool well : {false, true}) {
    CAPTURE(well);
    Case row = steady_row(2, 0.3, 6h, 2 * per_day, 96h);
    if (well) {
      row.network.nodes[0] = {.id = "W", .demands = {{-0.02}}, .source = Source{.strength = 0.3}};
    }
    const StationPlan plan = plan_at_first({row}, {.existing = {2}});
    const double dose = std::ceil(1000 * (0.21 * std::exp(1) - 0.3)) / 1000;
    CHECK(plan.scenarios[0].source_settings.at(0).doses == std::vector{dose});
    CHECK(plan.sources_alone.value().stations == std::vector<Index>{0});
    CHECK(plan.sources_alone->share_low == 0);
    CHECK(plan.sources_alone->mass_per_day == near(dose * 0.02 * 86.4));
  }
}

TEST_CASE("the sources alone get a dose that passes a set point") {
  Case row = steady_row(2, 0.1, 6h, 2 * per_day, 96h);
  row.network.nodes[1].source = Source{SourceKind::setpoint, 0.25};
  const StationPlan plan =
      plan_stations({{"", row.network, row.hydraulics}}, {.at = {2}, .quality_step = 5min});
  CHECK(plan.scenarios[0].source_settings.at(0).doses.at(0) ==
        near(0.21 * std::exp(1) - 0.1, 3e-3));
}

}  // namespace
}  // namespace cbsp::test

#endif
