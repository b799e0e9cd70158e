#ifdef CBSP_HAS_DOSING

#include <chlorine/cases.hpp>
#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/inp.hpp>
#include <cbsp/water/planning.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::test {
namespace {

using Sites = std::vector<Index>;

/// Reservoir 0 feeds the junctions 1 to 4, which draw 40, 30, 20 and 10 L/s. Its chlorine is gone
/// on the way, so each needs a station of its own.
Case star() {
  Case star;
  star.add_node(NodeKind::reservoir, 1);
  const std::vector<double> flows{0.04, 0.03, 0.02, 0.01};
  for (const double flow : flows) star.add_link(0, star.add_node(), flow * 7200, 200 * per_day);
  star.flow_for(96h, flows);
  return star;
}

StationPlan plan_for(const Case& given, PlanOptions options) {
  options.rivals = false;
  // Each step then fills a cell of its own, and the closed forms hold exactly.
  options.quality_step = 5min;
  return plan_stations({{"", given.network, given.hydraulics}}, options);
}

std::string all_warnings(const StationPlan& plan) {
  std::string text;
  for (const Warning& warning : plan.warnings) text += warning.text() + '\n';
  return text;
}

TEST_CASE("the dose at a given site is what the farthest tap lacks, before its decay") {
  const Case row = steady_row(2, 0.3, 6h, 2 * per_day, 96h);
  const StationPlan plan = plan_for(row, {.at = {1}});
  const double survival = std::exp(-0.5);
  const double dose = 0.21 / survival - 0.3 * survival;
  const ScenarioPlan& own = plan.scenarios.at(0);
  CHECK(own.settings.at(0).doses == std::vector{std::ceil(1000 * dose) / 1000});
  CHECK(plan.mass_per_day == near(own.settings[0].doses[0] * 0.02 * 86.4));
  CHECK(plan.before.share_low == near(1));
  CHECK(plan.share_low == 0);
  CHECK(own.days == 3);
  CHECK(own.age.mean[2] == near(12 * 3600, 0.5 / 126));
  CHECK(plan.warnings.empty());
}

TEST_CASE("a dose stops at the largest, and at the top of the band") {
  const Case row = steady_row(2, 0, 6h, 8 * per_day, 96h);
  const auto dose = [&](PlanOptions options) {
    options.at = {1};
    return plan_for(row, options).scenarios[0].settings[0].doses[0];
  };
  CHECK(dose({}) == near(0.21 * std::exp(2), 1e-3));
  CHECK(dose({.max_dose = 0.7}) == 0.7);
  CHECK(dose({.band = {0.2, 1}}) == near(0.99, 1.1e-3));
}

TEST_CASE("a dose passes a set point under decay of second order too") {
  // In the pipe, 1 / c rises by 2.5. So the set point's 0.35 mg/L fall to 0.187.
  Case row = steady_row(1, 0.1, 0s, 0, 0s);
  row.add_link(1, row.add_node(), 0.01 * 43200, 5 * per_day);
  row.network.quality.bulk_order = 2;
  row.network.nodes[1].source = Source{SourceKind::setpoint, 0.35};
  row.hydraulics = {};
  row.flow_for(96h, {0.01, 0.01});
  const StationPlan plan = plan_for(row, {.at = {0}});
  CHECK(plan.scenarios[0].settings[0].doses[0] == near(1 / (1 / 0.21 - 2.5) - 0.1, 0.02));
  CHECK(plan.share_low == 0);
}

TEST_CASE("stations go to the largest demands first, and the curve says what each brings") {
  const StationPlan plan = plan_for(star(), {.stations = 3});
  CHECK(plan.stations == Sites{1, 2, 3});
  REQUIRE(plan.curve.size() == 4);
  const std::vector<double> left{1, 0.6, 0.3, 0.1};
  for (std::size_t k = 0; k < left.size(); ++k) {
    CHECK(plan.curve[k].stations.size() == k);
    CHECK(plan.curve[k].share_low == near(left[k]));
    CHECK(plan.curve[k].mass_per_day == near(0.21 * 8.64 * (1 - left[k]), 0.006));
  }
  CHECK(plan.scenarios[0].after.excursions.at(0).node == 4);
}

TEST_CASE("a target takes the fewest stations, or says how near it came") {
  for (const auto& [target, count] : {std::pair{0.7, 1U}, {0.35, 2U}, {0.29, 3U}, {0.0, 4U}}) {
    const StationPlan plan = plan_for(star(), {.target = target});
    CHECK(plan.meets_target);
    CHECK(plan.stations.size() == count);
  }
  const StationPlan capped = plan_for(star(), {.stations = 2, .target = 0.05});
  CHECK_FALSE(capped.meets_target);
  CHECK(capped.stations == Sites{1, 2});
  check_contains(all_warnings(capped), "with 2 stations, leaves 30% of the demand out of band");
}

TEST_CASE("a target raises the doses where that saves a station, and says so") {
  const Case row = steady_row(2, 0, 6h, 8 * per_day, 96h);
  CHECK(plan_for(row, {.stations = 1, .penalty = 5}).share_low == near(0.5));
  const StationPlan plan = plan_for(row, {.target = 0.01, .penalty = 2.1});
  CHECK(plan.stations == Sites{1});
  CHECK(plan.share_low == 0);
  check_contains(all_warnings(plan), "high doses");
}

TEST_CASE("a plan keeps to candidates, exclusions, existing stations, a budget and quotas") {
  CHECK(plan_for(star(), {.stations = 1, .limits = {.candidates = {3, 4}}}).stations == Sites{3});
  CHECK(plan_for(star(), {.stations = 2, .limits = {.excluded = {2}}}).stations == Sites{1, 3});
  CHECK(plan_for(star(), {.stations = 2, .limits = {.quotas = {{{1, 2, 3}, 1}}}}).stations ==
        Sites{1, 4});

  const StationPlan added = plan_for(star(), {.stations = 1, .existing = {1}});
  CHECK(added.stations == Sites{2});
  CHECK(added.share_low == near(0.3));
  CHECK(added.scenarios[0].settings.at(1).existing);

  // The largest demand would take the whole budget.
  const StationPlan bought =
      plan_for(star(), {.limits = {.costs = {1, 10, 6, 4, 9}, .budget = 10}});
  CHECK(bought.stations == Sites{2, 3});
  CHECK(bought.cost == 10);
}

TEST_CASE("stations that would do nothing are left out, with the cause") {
  const StationPlan plan = plan_for(steady_row(3, 5, 1h, per_day, 96h), {.stations = 2});
  CHECK(plan.stations.empty());
  check_contains(all_warnings(plan), "0 of the 2 stations");
  check_contains(all_warnings(plan), "100% of the demand is over the band without any station");
}

TEST_CASE("blocks follow the clock, and not the start of the run") {
  // The works doses in the first 12 h of the run, which starts at 6 in the morning.
  Case works = steady_row(1, 0, 0s, 0, 96h);
  works.network.times.start_clock = 6h;
  works.network.times.pattern_step = 12h;
  works.network.patterns.push_back({"shift", {1, 0.1}});
  works.network.nodes[0].source = Source{SourceKind::concentration, 0.5, 0};
  const StationPlan plan = plan_for(works, {.at = {1}, .blocks = 4});
  const std::vector<double>& doses = plan.scenarios[0].settings[0].doses;
  CHECK(doses == std::vector{0.16, 0.0, 0.0, 0.16});
  CHECK(plan.share_low == 0);
  CHECK(plan.mass_per_day == near(0.16 * 0.864 / 2));
}

TEST_CASE("scenarios share the sites by their probabilities, and have their own doses") {
  const Case summer = star();
  Case winter = star();
  winter.hydraulics.states.clear();
  for (Link& pipe : winter.network.links) pipe.bulk_decay = 24 * per_day;
  winter.network.nodes[0].initial_quality = 0.5;
  winter.flow_for(96h, {0.004, 0.003, 0.002, 0.2});
  const auto plan_with = [&](double odds) {
    return plan_stations({{"summer", summer.network, summer.hydraulics, odds},
                          {"winter", winter.network, winter.hydraulics, 1}},
                         {.stations = 1, .limits = {.excluded = {0}}, .rivals = false});
  };
  // In winter the large demand at 4 is served already.
  const StationPlan plan = plan_with(3);
  CHECK(plan.stations == Sites{1});
  CHECK(plan.share_low == near(0.75 * 0.6 + 0.25 * 5 / 209));

  const Case warm = steady_row(1, 0.3, 12h, 2 * per_day, 96h);
  const Case cold = steady_row(1, 0.3, 12h, per_day, 96h);
  const StationPlan both = plan_stations(
      {{"warm", warm.network, warm.hydraulics}, {"cold", cold.network, cold.hydraulics}},
      {.at = {1}});
  // Rounding adds up to 0.001 mg/L, and a pipe's cells blur the time of travel by under 1%.
  for (std::size_t s = 0; const double decayed : {1.0, 0.5})
    CHECK(std::abs(both.scenarios[s++].settings[0].doses[0] - (0.21 - 0.3 * std::exp(-decayed))) <
          0.002);
}

TEST_CASE("a plan's warnings have their scenario as a subject, and remedies as options") {
  const Case given = star();
  const auto plan_with = [&](PlanOptions options) {
    options.rivals = false;
    return plan_stations(
        {{"dry", given.network, given.hydraulics}, {"wet", given.network, given.hydraulics}},
        options);
  };
  const auto with_code = [](std::vector<Warning> warnings, const char* code) {
    std::erase_if(warnings, [&](const Warning& warning) { return warning.code() != code; });
    return warnings;
  };
  // A gram that is dosed brings the tap one at most, so a penalty under 1 never pays.
  const auto stingy =
      with_code(plan_with({.at = {1, 2, 3, 4}, .penalty = 0.5}).warnings, "short_for_penalty");
  REQUIRE(stingy.size() == 2);
  CHECK(stingy[0].subjects().at(0) == Subject{Subject::Kind::scenario, "dry"});
  CHECK(stingy[1].subjects().at(0) == Subject{Subject::Kind::scenario, "wet"});
  CHECK(stingy[1].options().at(0).name == "penalty");

  const StationPlan margin = plan_with({.at = {1}, .decay_margin = 0.2});
  const auto far = with_code(margin.warnings, "short_out_of_reach_if_faster");
  REQUIRE(far.size() == 2);
  check_contains(far[0], "dry: if decay is 20% faster, about 60% of the demand");
}

TEST_CASE("a plan is the same for any number of threads, beats its rivals and shows progress") {
  const Network town = read_inp(project("examples/town.inp"));
  std::vector<double> steps;
  PlanOptions options{.stations = 2, .blocks = 2, .quality_step = 30min, .threads = 1};
  const StationPlan alone = plan_stations(town, options);
  options.threads = 3;
  options.on_progress = [&](double done) { steps.push_back(done); };
  const StationPlan together = plan_stations(town, options);
  CHECK(together.stations == alone.stations);
  CHECK(together.objective == alone.objective);
  REQUIRE(together.rivals.size() == 3);
  for (const Rival& rival : together.rivals) CHECK(rival.outcome.objective >= together.objective);
  CHECK(std::ranges::is_sorted(steps));
  CHECK(steps.back() == 1);
}

TEST_CASE("a plan refuses bad options, and names the cause") {
  const auto refused = [](const PlanOptions& options, const char* cause) {
    check_throws([&] { return plan_for(star(), options); }, cause);
  };
  refused({}, "needs a number of stations");
  refused({.stations = 6}, "6 stations are asked for");
  refused({.target = 1}, "under 100%");
  refused({.stations = 1, .at = {1}}, "at your own sites");
  refused({.at = {1}, .existing = {1}}, "twice");
  refused({.stations = 1, .blocks = 5}, "5 blocks");
  refused({.stations = 1, .days = 0}, "from 1 to");
  Case idle = star();
  idle.hydraulics.states.clear();
  idle.flow_for(24h, {0, 0, 0, 0});
  check_throws([&] { return plan_for(idle, {.stations = 1}); }, "no junction has a demand");
}

}  // namespace
}  // namespace cbsp::test

#endif
