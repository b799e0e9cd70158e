#include "commands/calibrate.hpp"
#include "render/chart.hpp"
#include "render/map.hpp"
#include "render/text.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

Markup calibration_tiles(const water::Calibration& fit) {
  const auto error = [](const water::SampleErrors& errors, const std::string& meaning) {
    return tile(fixed(errors.mean_error, 3) + " mg/L", "mean error " + meaning);
  };
  const Markup given = tile(std::to_string(fit.samples.size()),
                            "samples at " + counted(std::ssize(fit.sites), "site")) +
                       error(fit.before, "with the network's own rates");
  if (!fit.changed) return given + tile("No change", "is supported by the samples");
  return given + error(fit.after, "with the fitted rates") +
         error(fit.held_out, "at held-out sites");
}

double most_chlorine(const water::Calibration& fit) {
  double most = 0.1;
  for (const auto& [sample, before, after] : fit.samples)
    most = std::max({most, sample.chlorine, before, after});
  return most;
}

Markup scatter_figure(const water::Calibration& fit, const std::string& title,
                      double water::ComputedSample::* computed) {
  Readings dots{colour::blue};
  for (const water::ComputedSample& own : fit.samples)
    dots.add(own.sample.bound, own.sample.chlorine, own.*computed);
  const double most = most_chlorine(fit);
  const Series diagonal{"", colour::grey, {0, most}, {0, most}, Series::Shape::line, "5 4"};
  return figure(title, draw_chart({.x_title = "Observed (mg/L)",
                                   .y_title = "Computed (mg/L)",
                                   .x_axis = Axis::amount,
                                   .series = {diagonal, dots.exact, dots.limits},
                                   .width = 490,
                                   .height = 400}));
}

/// The sites whose computed mean less the observed one is below `top`, and in no class before.
struct ErrorClass {
  double top;
  colour::Paint paint;
  double weight;
  const char* name;
};

constexpr std::array<ErrorClass, 5> error_classes{
    {{-0.2, {"#0b3c73", colour::white}, 2.2, "under −0.2"},
     {-0.05, {colour::sky}, 1.8, "−0.2 to −0.05"},
     {0.05, {colour::grey, colour::white}, 1.4, "within 0.05"},
     {0.2, {colour::orange}, 1.8, "0.05 to 0.2"},
     {HUGE_VAL, {"#a83200", colour::white}, 2.2, "over 0.2"}}};

Markup error_map(const CalibrationRun& run, const Sheet& sheet, const std::string& title,
                 water::SampleErrors water::SampledSite::* when) {
  const std::size_t nodes = run.network().nodes.size();
  MapContent map{.label = title,
                 .paints = std::vector<colour::Paint>(nodes),
                 .node_notes = std::vector<std::string>(nodes)};
  for (const ErrorClass& each : error_classes) map.nodes.push_back({each.paint.fill, each.weight});
  for (const water::SampledSite& site : run.fit.sites) {
    const water::SampleErrors& errors = site.*when;
    const auto* const own = std::ranges::find_if(error_classes, [&](const ErrorClass& each) {
      return errors.computed_mean - errors.observed_mean < each.top;
    });
    map.nodes[own - error_classes.data()].items.push_back(site.node);
    map.paints[site.node] = own->paint;
    map.node_notes[site.node] = "Observed " + fixed(errors.observed_mean, 2) + ", computed " +
                                fixed(errors.computed_mean, 2) + " mg/L";
    if (site.unexplained && when == &water::SampledSite::after)
      map.stations.push_back({site.node, "?"});
  }
  return figure(title, draw_map(run.network(), sheet, map));
}

constexpr const char* own_rates = "With the network's own rates";

constexpr const char* fitted_rates = "With the fitted rates";

Markup error_maps(const CalibrationRun& run, const Sheet& sheet) {
  Markup keys = tag("span", "Computed less observed (mg/L):");
  for (const ErrorClass& each : error_classes)
    keys += key(node_symbol(water::NodeKind::junction, 3.5 * each.weight, each.paint.fill, "none"),
                each.name);
  Markup marks = equipment_keys(run.network());
  if (std::ranges::any_of(run.fit.sites, &water::SampledSite::unexplained))
    marks += key(station_symbol(water::NodeKind::junction, {}, "?"), "no decay explains it");
  Markup maps;
  if (run.fit.changed) maps += error_map(run, sheet, own_rates, &water::SampledSite::before);
  maps +=
      error_map(run, sheet, run.fit.changed ? fitted_rates : own_rates, &water::SampledSite::after);
  return figure(
      "", div("pair", maps) + div("legend", keys) + div("legend", marks),
      "Each site's mean. Warm colours mean that the model promises more chlorine than was found. " +
          sheet.note);
}

/// A sample without a time stands at noon, beside the mean over the day that it is held against.
Markup curve_figure(const CalibrationRun& run, const water::SampledSite& site,
                    const water::SiteCurve& curve) {
  const bool routine = curve.timing != water::Timing::elapsed;
  std::vector<double> times;
  times.reserve(curve.times.size());
  for (const water::Seconds time : curve.times) times.push_back(hours(time));
  Readings dots{colour::ink};
  for (const auto& [sample, before, after] : run.fit.samples) {
    if (sample.node != site.node || (sample.timing != water::Timing::elapsed) != routine) continue;
    dots.add(sample.bound, sample.timing == water::Timing::unknown ? 12 : hours(sample.time),
             sample.chlorine);
  }
  std::vector<Series> series{{"", colour::orange, times, curve.before, Series::Shape::line, "5 4"}};
  if (run.fit.changed) series.push_back({"", colour::blue, times, curve.after});
  series.insert(series.end(), {dots.exact, dots.limits});
  return figure(
      run.network().nodes[site.node].id + ": off by " + fixed(site.after.mean_error, 3) + " mg/L" +
          (site.unexplained ? ", unexplained" : ""),
      draw_chart({.x_title = routine ? "Time of day, once settled (h)" : "Elapsed time (h)",
                  .y_title = "Chlorine (mg/L)",
                  .series = series,
                  .width = 490,
                  .height = 190,
                  .y_reach = most_chlorine(run.fit)}));
}

Markup site_curves(const CalibrationRun& run) {
  constexpr std::size_t most = 60;
  std::vector<const water::SampledSite*> sites;
  sites.reserve(run.fit.sites.size());
  for (const water::SampledSite& site : run.fit.sites) sites.push_back(&site);
  std::ranges::sort(
      sites, {}, [](const auto* site) { return std::pair{-site->after.mean_error, site->node}; });
  sites.resize(std::min(sites.size(), most));
  Markup figures;
  for (const water::SampledSite* site : sites) {
    for (const water::SiteCurve& curve : site->curves) figures += curve_figure(run, *site, curve);
  }
  const auto any = [&](const std::function<bool(const water::Sample&)>& is) {
    return std::ranges::any_of(run.fit.samples, is, &water::ComputedSample::sample);
  };
  Markup keys = key(line_symbol(colour::orange, 2.5, "5 4"), "the network's own rates");
  if (run.fit.changed) keys += key(line_symbol(colour::blue, 2.5), "the fitted rates");
  keys += key(node_symbol(water::NodeKind::junction, 3.5, colour::ink, "none"), "sample");
  if (any([](const water::Sample& own) { return own.bound != water::Bound::exact; }))
    keys += key(node_symbol(water::NodeKind::junction, 3.5, "none", colour::ink),
                "limit of a reading such as <0.02");
  std::string note = "The site with the largest error comes first.";
  if (run.fit.sites.size() > most) note += " These are the first " + std::to_string(most) + '.';
  if (any([](const water::Sample& own) { return own.timing == water::Timing::unknown; }))
    note += " A sample without a time is drawn at noon, and held against the day's mean.";
  return div("legend", keys) + aside(note) + div("pair", figures);
}

}  // namespace

Page calibration_report(const CalibrationRun& run, Context&) {
  const water::Calibration& fit = run.fit;
  const Sheet sheet = lay_out(run.network(), 560);
  Markup scatter = scatter_figure(fit, own_rates, &water::ComputedSample::before);
  if (fit.changed) scatter += scatter_figure(fit, fitted_rates, &water::ComputedSample::after);
  const Markup sections =
      section(fit.changed ? "Fitted rates" : "What the samples allow",
              draw_table(rates_table(run)) +
                  aside("The truth lies from low to high with a confidence of 95%, if the form and "
                        "the flows are right.") +
                  draw_table(forms_table(run)) +
                  aside("Held out, each site is predicted from a fit to the others. A later form "
                        "is taken only if it does that clearly better.")) +
      section("Observed against computed",
              div("pair", scatter) +
                  aside("On the dashed line the two agree. " + spell_correlation(fit))) +
      section("Errors on the map", error_maps(run, sheet)) +
      section("Means by site, in mg/L", draw_table(sites_table(run), fit.sites.size() + 1)) +
      section("Samples and the simulation", site_curves(run));
  return {.heading = "Chlorine decay in " + run.name,
          .summary = join(calibration_findings(run), " "),
          .network_title = run.network().title,
          .tiles = calibration_tiles(fit),
          .sections = sections,

          .scripts = map_support(run.network(), sheet)};
}

}  // namespace cbsp::cli
