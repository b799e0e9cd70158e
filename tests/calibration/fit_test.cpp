#include "survey.hpp"

#include <support/errors.hpp>
#include <support/files.hpp>

#include <cbsp/water/inp.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace cbsp::test {
namespace {

constexpr Survey::Sampling exact{.noise = 0, .site_noise = 0};

TEST_CASE("exact samples give back the form and the rate of each kind of wall") {
  for (const unsigned seed : {1, 2, 3}) {
    CAPTURE(seed);
    Survey survey{seed, seed == 3 ? 300 : 30};
    const auto check = [&](const Survey::Law& law, WallForm form, double daily) {
      const Calibration fit = survey.fit(survey.sample(law, exact));
      CHECK(fit.changed);
      CHECK(fit.form.order == form.order);
      CHECK(fit.form.follows_roughness == form.follows_roughness);
      CHECK(fit.rates.at(0).value == near(daily * per_day, 0.01));
      CHECK(fit.held_out.mean_error < 0.003);
      CHECK(fit.warnings.empty());
      return fit.network.links[0];
    };
    CHECK(check(Survey::first_order(0.5, 0.08), {1}, 0.08).wall_decay ==
          near(0.08 * per_day, 0.01));
    const Link pipe = check(
        Survey::first_order(0.5, [](const Link& own) { return 9 / own.roughness; }), {1, true}, 9);
    CHECK(pipe.wall_decay == near(9 / pipe.roughness * per_day, 0.01));
    CHECK(pipe.bulk_decay == 0.5 * per_day);
    check(Survey::zero_order(0.5, 30), {0}, 30);
  }
}

TEST_CASE(
    "the ranges hold the truth about 95 times in 100, though a site's samples share an error") {
  for (const Survey::Sampling& sampling :
       {Survey::Sampling{}, {.sites = 5, .each = 20, .site_noise = 0.04}}) {
    int held = 0;
    double error = 0;
    constexpr int surveys = 100;
    for (unsigned seed = 0; seed < surveys; ++seed) {
      Survey survey{seed, 20};
      for (Link& pipe : survey.network.links) pipe.roughness = 100;
      const double wall = 0.03 + 0.1 * survey.unit();
      const Calibration fit = survey.fit(survey.sample(Survey::first_order(0.5, wall), sampling));
      const bool first_order = fit.form.order == 1;
      held += first_order && holds(fit.rates[0], wall) ? 1 : 0;
      error += first_order ? std::abs(fit.rates[0].value / per_day / wall - 1) / surveys : 0;
    }
    // Outside of these, a true 95% would be a chance of 1 in 100.
    CHECK(held >= 89);
    CHECK(held < 100);
    CHECK(error < 0.1);
  }
}

TEST_CASE("the bulk rate and groups of pipes are found together, on any number of threads") {
  Survey survey{4, 60};
  const auto wall = [](const Link& pipe) { return pipe.roughness < 100 ? 0.12 : 0.02; };
  const auto samples =
      survey.sample(Survey::first_order(0.9, wall), {.sites = 30, .noise = 0.01, .site_noise = 0});
  const PipeGroup rough = group_pipes(survey.network, PipeTrait::roughness)[0];
  const CalibrationOptions options{.bulk = true, .groups = {rough}, .threads = 1};
  const Calibration fit = survey.fit(samples, options);
  REQUIRE(fit.rates.size() == 3);
  CHECK((!fit.rates[0].of_wall && holds(fit.rates[0], 0.9) && fit.rates[0].high < 1.3 * per_day));
  CHECK((fit.rates[1].group == "roughness 60" && holds(fit.rates[1], 0.12)));
  CHECK((fit.rates[2].group == "other pipes" && holds(fit.rates[2], 0.02)));
  CHECK(fit.network.links[rough.pipes[0]].wall_decay == fit.rates[1].value);

  const Calibration shared = survey.fit(samples, {.bulk = true, .groups = {rough}, .threads = 5});
  CHECK(shared.held_out.rms_error == fit.held_out.rms_error);
  CHECK(shared.rates[2].high == fit.rates[2].high);

  const Calibration bulk = survey.fit(survey.sample(Survey::first_order(1.7, 0.0), exact),
                                      {.wall = false, .bulk = true});
  CHECK(bulk.rates.at(0).value == near(1.7 * per_day, 0.01));
}

TEST_CASE("in pipes of one size, bulk and wall cannot be told apart") {
  for (const unsigned seed : {5, 6}) {
    CAPTURE(seed);
    Survey survey{seed, 20};
    for (Link& pipe : survey.network.links) {
      pipe.length *= std::pow(pipe.diameter / 0.2, 2);
      pipe.diameter = 0.2;
    }
    const Calibration fit =
        survey.fit(survey.sample(Survey::first_order(0.5, 0.1), {}), {.bulk = true});
    check_contains(all_warnings(fit.warnings), "cannot tell the bulk decay from the wall decay");
    // Only k + 4 w / d = 2.5 a day is known, so either may take all of it, but not much more.
    CHECK((fit.rates[0].low == 0 && holds(fit.rates[0], 2.3) && fit.rates[0].high < 3.5 * per_day));
    CHECK((fit.rates[1].low == 0 && holds(fit.rates[1], 0.115) &&
           fit.rates[1].high < 0.18 * per_day));
  }
}

TEST_CASE("a group that no sample's water has passed is named, and keeps the common rate") {
  Survey survey{6, 30};
  std::vector<Sample> samples = survey.sample(Survey::first_order(0.5, 0.1), {.sites = 15});
  std::erase_if(samples, [](const Sample& sample) { return sample.node == 30; });
  const Calibration fit = survey.fit(samples, {.groups = {{"last", {29}}}});
  check_contains(all_warnings(fit.warnings), "say nothing about the wall decay of \"last\"");
  CHECK(fit.rates[0].value == near(fit.rates[1].value, 0.02));
  CHECK((fit.rates[0].low == 0 && fit.rates[0].high > 10 * per_day));
}

TEST_CASE("a site with wrong flows is named, and neither it nor a mistyped reading drags the fit") {
  Survey survey{7, 30};
  std::vector<Sample> samples =
      survey.sample(Survey::first_order(0.5, 0.05), {.sites = 15, .noise = 0.02, .site_noise = 0});
  for (Sample& sample : samples) sample.chlorine *= sample.node == 6 ? 0.2 : 1;
  Calibration fit = survey.fit(samples);
  for (const SampledSite& site : fit.sites) CHECK(site.unexplained == (site.node == 6));
  check_contains(all_warnings(fit.warnings), "upstream of: N6 (");
  samples.back().chlorine *= 100;
  fit = survey.fit(samples);
  CHECK(fit.rates[0].value == near(0.05 * per_day, 0.05));
}

TEST_CASE("a reading under the limit agrees with any chlorine under it") {
  Survey survey{8, 30};
  std::vector<Sample> samples = survey.sample(Survey::first_order(0.5, 0.3), exact);
  for (Sample& sample : samples) {
    if (sample.chlorine < 0.2)
      sample = {sample.node, sample.time, 0.2, sample.timing, Bound::below};
  }
  REQUIRE(std::ranges::count(samples, Bound::below, &Sample::bound) > 30);
  const Calibration fit = survey.fit(samples);
  CHECK(fit.rates[0].value == near(0.3 * per_day, 0.01));
  CHECK(fit.after.mean_error < 0.002);

  for (Sample& sample : samples)
    sample = {sample.node, sample.time, 0.02, sample.timing, Bound::below};
  std::erase_if(samples, [](const Sample& sample) { return sample.node < 10; });
  check_contains(all_warnings(survey.fit(samples).warnings), "no upper limit");
}

TEST_CASE("the statistics are EPANET's, and samples outside the run are named") {
  Survey survey{9, 3};
  apply_chemistry(survey.network, {.bulk_decay = 0});
  survey.network.nodes[3].source = Source{SourceKind::flow_paced, 0.6};
  // The computed means are 1.2, 1.2 and 1.8, and the observed 1.1, 1.3 and 1.5.
  const Calibration fit = survey.fit(
      {{0, 99h, 1.0}, {0, 98h, 1.2}, {1, 99h, 1.3}, {3, 120h, 1.5}, {1, 121h, 1}, {2, -1h, 1}});
  CHECK(fit.before.count == 4);
  CHECK(fit.before.observed_mean == near(1.25));
  CHECK(fit.before.computed_mean == near(1.35));
  CHECK(fit.before.mean_error == near(0.15));
  CHECK(fit.before.rms_error == near(std::sqrt(0.14 / 4)));
  CHECK(fit.before.correlation.value() == near(std::sqrt(0.75)));
  CHECK(fit.sites[0].before.rms_error == near(std::sqrt(0.02)));
  CHECK(fit.outside.size() == 2);
  check_contains(all_warnings(fit.warnings),
                 "2 samples lie outside the run of 120 h. `duration = 121h`");
  check_contains(all_warnings(fit.warnings), "N1 at 121 h, N2 at -1 h");
  const auto outside = std::ranges::find(fit.warnings, "samples_after_run", &Warning::code);
  REQUIRE(outside != fit.warnings.end());
  CHECK(options_in(*outside) == std::vector<Option>{{"duration", "121h"}});
  CHECK(outside->subjects().size() == 2);
  check_throws([&] { return survey.fit({{1, 1h, 1}, {1, 2h, 1}, {1, 500h, 1}}); }, "three samples");
}

/// 1 L/s takes 2 h through the pipe. From the start at 06:00, the source gives 1 and 2 mg/L for
/// 12 h each.
std::string alternating_source() {
  return R"([JUNCTIONS]
J 0 1
[RESERVOIRS]
R 50
[PIPES]
P R J 916.73 100 100
[SOURCES]
R CONCEN 1 Shift
[PATTERNS]
Shift 1 2
[REACTIONS]
Global Bulk -1.2
[TIMES]
Duration 24
Pattern Timestep 12
Start Clocktime 6 am
[OPTIONS]
Units LPS
Diffusivity 0
Quality Chlorine
)";
}

TEST_CASE("routine samples are held against the settled network, by the clock or by its mean") {
  const Network network = parse_inp(alternating_source());
  const double left = std::exp(-0.1);
  const Calibration fit = calibrate(network, std::vector<Sample>{{0, 7h, 1, Timing::clock},
                                                                 {0, 9h, 1, Timing::clock},
                                                                 {0, 0h, 1, Timing::unknown},
                                                                 {0, 1h, 0, Timing::elapsed}});
  const std::vector expected{2 * left, left, 1.5 * left, 0.0};
  for (std::size_t i = 0; i < expected.size(); ++i)
    CHECK(std::abs(fit.samples[i].before - expected[i]) < 0.002);
  CHECK(fit.sites[0].curves.size() == 2);
  check_contains(all_warnings(fit.warnings), "fewer than three sites");

  // A timed sample long after the network has settled lengthens the run.
  Network longer = network;
  longer.times.duration = 400h;
  const Calibration late = calibrate(
      longer,
      std::vector<Sample>{{0, 7h, 1, Timing::clock}, {0, 9h, 1, Timing::clock}, {0, 307h, 1}});
  CHECK(late.duration == 13 * 24h);
  const std::vector later{2 * left, left, 2 * left};
  for (std::size_t i = 0; i < later.size(); ++i)
    CHECK(std::abs(late.samples[i].before - later[i]) < 0.002);
}

TEST_CASE("the written file reads back with the fitted rates, in any units and form") {
  for (const char* options :
       {"Units LPS", "Units GPM", "Units GPM\nHeadloss D-W\nQuality Chlorine ug/L"}) {
    const std::string text = read_file(project("examples/town.inp"));
    const std::string bytes =
        text.substr(0, text.find("[END]")) + "[OPTIONS]\n" + options +
        "\n[PIPES]\n\"P 99\" J1 J3 100 100 90\n[REACTIONS]\nWall P2 -9\nTank Tower -3\n";
    const Chemistry chemistry{.source_chlorine = 2};
    const auto check = [&](const Calibration& fit) {
      const Network back = parse_inp(calibrated_inp(bytes, fit, chemistry));
      CHECK(back.quality.wall_order == fit.network.quality.wall_order);
      for (std::size_t i = 0; i < back.links.size(); ++i) {
        CHECK(back.links[i].wall_decay == near(fit.network.links[i].wall_decay));
        CHECK(back.links[i].bulk_decay == near(fit.network.links[i].bulk_decay));
      }
      for (std::size_t i = 0; i < back.nodes.size(); ++i) {
        CHECK(back.nodes[i].tank.bulk_decay == near(fit.network.nodes[i].tank.bulk_decay));
        CHECK(back.nodes[i].initial_quality == near(fit.network.nodes[i].initial_quality));
      }
    };
    Calibration fit{.network = parse_inp(bytes)};
    apply_chemistry(fit.network, chemistry);
    check(fit);
    fit.changed = true;
    fit.rates = {{.of_wall = false}, {.value = 40 * per_day}};
    for (Node& node : fit.network.nodes) node.tank.bulk_decay /= 2;
    for (const int order : {0, 1}) {
      fit.network.quality.wall_order = order;
      for (Link& link : fit.network.links) {
        link.bulk_decay /= 2;
        if (link.kind == LinkKind::pipe) link.wall_decay = (link.diameter < 0.12 ? 7 : 3) * per_day;
      }
      fit.network.links.back().wall_decay *= 5;
      check(fit);
    }
    if (fit.network.hydraulics.head_loss != HeadLoss::hazen_williams) continue;
    fit.form.follows_roughness = true;
    for (Link& link : fit.network.links) {
      if (link.kind == LinkKind::pipe) link.wall_decay = 40 * per_day / link.roughness;
    }
    check(fit);
  }
  check_throws([] { return calibrated_inp(alternating_source(), {}); }, "another network");
}

}  // namespace
}  // namespace cbsp::test
