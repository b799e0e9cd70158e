#include "report/bottle_report.hpp"

#include "report/chart.hpp"
#include "report/page.hpp"
#include "report/palette.hpp"
#include "values.hpp"

#include <chrono>
#include <cstddef>
#include <vector>

namespace cbsp::cli::report {
namespace {

Markup bottle_figure(const water::Bottle& bottle, const water::BottleCurve& curve) {
  const auto since = [&](std::chrono::duration<double> time) {
    return hours(time - bottle.readings[0].time);
  };
  std::vector<double> times;
  times.reserve(curve.times.size());
  for (const auto time : curve.times) times.push_back(since(time));
  Readings dots{colour::ink};
  for (const water::BottleReading& reading : bottle.readings) {
    if (reading.chlorine) dots.add(reading.bound, since(reading.time), *reading.chlorine);
  }
  return figure(bottle.name + ", at " + rounded(bottle.readings[0].temperature) + " °C",
                draw_chart({.x_title = "Time (h)",
                            .y_title = "Chlorine (mg/L)",
                            .series = {{"Two reactants", colour::blue, times, curve.reactants},
                                       {"The best single rate", colour::orange, times,
                                        curve.first_order, Series::Shape::line, "5 4"},
                                       dots.exact,
                                       dots.limits},
                            .width = 490,
                            .height = 240}));
}

}  // namespace

std::string bottle_report(const BottleRun& run) {
  const water::BottleFit& fit = run.fit;
  Markup figures;
  for (std::size_t k = 0; k < run.bottles.size(); ++k)
    figures += bottle_figure(run.bottles[k], fit.curves[k]);
  const std::string flags = bottle_flags(fit);
  const Markup sections =
      section("The water",
              (flags.empty() ? Markup{} : tag("p", tag("code", flags))) +
                  draw_table(reactants_table(fit)) +
                  aside("Each number lies from low to high with a confidence of about 95%.")) +
      section("Readings and both fits",
              div("pair", figures) +
                  aside("A dot is a reading, and a ring the limit of one such as <0.02."));
  return html({.heading = "Bottle tests in " + run.name,
               .summary = join(bottle_findings(run), " "),
               .tiles = tile(fixed(fit.rms_error, 3) + " mg/L", "error with two reactants") +
                        tile(fixed(fit.first_order_rms_error, 3) + " mg/L",
                             "error with the best single rate"),
               .sections = sections,
               .settings = run.settings},
              {});
}

}  // namespace cbsp::cli::report
