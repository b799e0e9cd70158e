#include "survey.hpp"

#include <support/errors.hpp>

#include <cbsp/water/detail/calibration/ranges.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

namespace cbsp::test {
namespace {

TEST_CASE("few sites get Student's t as the tables have it") {
  using water::detail::standard_errors;
  CHECK(standard_errors(3, 2) == near(12.7062, 1e-5));
  CHECK(standard_errors(3, 1) == near(4.30265, 1e-5));
  CHECK(standard_errors(31, 1) == near(2.04227, 1e-5));
  CHECK(standard_errors(3, 9) == near(12.7062, 1e-5));
}

TEST_CASE("a rate that its range excludes is never kept") {
  int changed = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Survey survey{seed, 20};
    const double own = seed % 3 == 0 ? 0 : 0.05;
    apply_chemistry(survey.network, {.wall_decay = own * per_day});
    const Calibration fit =
        survey.fit(survey.sample(Survey::first_order(0.5, own + 0.02),
                                 {.sites = seed % 2 == 0 ? 6 : 12, .site_noise = 0.1}));
    changed += fit.changed ? 1 : 0;
    if (!fit.changed && (own == 0 || (fit.form.order == 1 && !fit.form.follows_roughness)))
      CHECK(holds(fit.rates[0], own));
  }
  // The samples are weak enough for both outcomes.
  CHECK((15 < changed && changed < 55));
}

TEST_CASE("a right file is seldom changed, with any number of sites") {
  for (const Index sites : {1, 2, 3, 6, 12}) {
    CAPTURE(sites);
    int changed = 0;
    for (unsigned seed = 0; seed < 40; ++seed) {
      Survey survey{seed, 20};
      const double wall = seed % 2 == 0 ? 0 : 0.1;
      apply_chemistry(survey.network, {.wall_decay = wall * per_day});
      const Calibration fit =
          survey.fit(survey.sample(Survey::first_order(0.5, wall), {.sites = sites}));
      changed += fit.changed ? 1 : 0;
      if (!fit.changed) CHECK(fit.network.links[3].wall_decay == wall * per_day);
    }
    CHECK(changed <= 5);
  }
}

TEST_CASE("right rates of a form that is not fitted stay") {
  Survey survey{3, 30};
  const auto wall = [](const Link& pipe) { return pipe.diameter < 0.15 ? 0.02 : 0.2; };
  for (Link& pipe : survey.network.links) pipe.wall_decay = wall(pipe) * per_day;
  CHECK(!survey.fit(survey.sample(Survey::first_order(0.5, wall), {})).changed);
}

TEST_CASE("a network without chlorine has no decay to fit") {
  Survey survey{2, 20};
  const std::vector<Sample> samples = survey.sample(Survey::first_order(0.5, 0.1), {});
  survey.network.nodes[0].initial_quality = 0;
  check_throws([&] { return survey.fit(samples); }, "give `source_chlorine`");
}

}  // namespace
}  // namespace cbsp::test
