#include "report/page.hpp"
#include "report/palette.hpp"
#include "report/place_report.hpp"
#include "values.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace cbsp::cli::report {
namespace {

std::string value_title(const PlaceRun& run) {
  constexpr std::array titles{"Value (log det, no unit)", "Value (trace, no unit)",
                              "Value (mg/L gained at the taps)"};
  return titles[static_cast<std::size_t>(run.problem.options.objective.metric)];
}

std::string all_nodes_name(const water::Comparison& comparison) {
  return comparison.all_exact ? "a station at every candidate"
                              : "a station at every candidate (upper bound)";
}

}  // namespace

Markup tanks_figure(const water::Scenario& scenario) {
  constexpr std::size_t most = 9;
  constexpr std::array dashes{"none", "8 3", "2 3"};
  std::multimap<double, Series> by_size;
  for (std::size_t node = 0; node < scenario.network.nodes.size(); ++node) {
    if (scenario.network.nodes[node].kind != water::NodeKind::tank) continue;
    Series tank{scenario.network.nodes[node].id, colour::ink};
    for (const water::HydraulicState& state : scenario.hydraulics.states) {
      tank.x.push_back(hours(state.time));
      tank.y.push_back(state.volume[node]);
    }
    by_size.emplace(-std::ranges::max(tank.y), tank);
  }
  if (by_size.empty()) return {};
  Chart chart{.x_title = "Elapsed time (h)",
              .y_title = "Volume (m³)",
              .height = 250,
              .inset = time_axis_left};
  for (auto& [size, tank] : by_size) {
    const std::size_t k = chart.series.size();
    if (k == most) break;
    tank.colour = colour::nth(k).fill;
    tank.dashes = dashes[k / 3];
    chart.series.push_back(tank);
  }
  return figure("Tank volumes", draw_chart(chart),
                by_size.size() > most ? "The " + std::to_string(most) + " largest of " +
                                            counted(std::ssize(by_size), "tank") + '.'
                                      : "");
}

Markup relative_figure(const PlaceRun& run, const water::Comparison& comparison, Index scenario) {
  if (run.problem.options.objective.metric == water::Metric::coverage) return {};
  using enum Series::Shape;
  Series random{.name = "range of " + counted(std::ssize(comparison.random), "random set"),
                .colour = colour::grey,
                .shape = area};
  Series greedy{.name = "greedy, anew in each window", .colour = colour::orange, .shape = steps};
  Series chosen{
      .name = "the final stations", .colour = colour::blue, .shape = steps, .dashes = "7 3"};
  std::vector<double> times;
  for (std::size_t i = 0; i < comparison.windows.size(); ++i) {
    if (comparison.windows[i].scenario != scenario) continue;
    const double all = comparison.all.by_window[i];
    const auto share = [&](double value) { return all > 0 ? 100 * value / all : 0; };
    const auto [worst, best] = std::ranges::minmax_element(
        comparison.random, {}, [i](const water::SetValue& set) { return set.by_window[i]; });
    times.push_back(hours(comparison.windows[i].time));
    random.low.push_back(share(worst->by_window[i]));
    random.y.push_back(share(best->by_window[i]));
    greedy.y.push_back(share(comparison.greedy.by_window[i]));
    chosen.y.push_back(share(run.placement.windows[i].final_value));
  }
  times.push_back(times.back() + hours(run.problem.options.objective.model.window));
  random.x = greedy.x = chosen.x = times;
  Chart chart{.x_title = "Elapsed time (h)",
              .y_title = "Share of all candidates' value (%)",
              .series = {random, greedy, chosen},
              .inset = time_axis_left};
  std::string caption = "100% is the value with " + all_nodes_name(comparison);
  if (std::ranges::max(greedy.y) < 10) {
    caption += ", which lies above this chart";
  } else {
    chart.series.push_back(
        {"all candidates", colour::ink, {0, times.back()}, {100, 100}, line, "2 3"});
  }
  return figure("Greedy against random sets and all nodes", draw_chart(chart), caption + '.');
}

Markup curve_figure(const PlaceRun& run) {
  const water::Placement& placement = run.placement;
  Series value{"the final stations, in order", colour::blue, {0}, {0}, Series::Shape::dots};
  Series bound{"bound for any set", colour::vermilion, {0}, {0}, Series::Shape::line, "6 4"};
  for (std::size_t k = 0; k < placement.gains.size(); ++k) {
    value.x.push_back(value.x.back() + 1);
    value.y.push_back(value.y.back() + placement.gains[k]);
    bound.y.push_back(placement.upper_bounds[k]);
  }
  bound.x = value.x;
  return figure(
      "Value against the number of stations",
      draw_chart({"Number of stations", value_title(run), Axis::count, {value, bound}, 490}));
}

Markup means_figure(const PlaceRun& run, const water::Comparison& comparison) {
  double sum = 0;
  double best = 0;
  for (const water::SetValue& set : comparison.random) {
    sum += set.value;
    best = std::max(best, set.value);
  }
  const Index sets = std::ssize(comparison.random);
  std::vector<Bar> bars{{all_nodes_name(comparison), colour::ink, comparison.all.value},
                        {"the final stations", colour::blue, run.placement.value},
                        {"the best of " + counted(sets, "random set"), colour::grey, best},
                        {"their mean", colour::pale, sum / static_cast<double>(sets)}};
  if (comparison.windows.size() > 1) {
    const bool coverage = run.problem.options.objective.metric == water::Metric::coverage;
    bars.insert(bars.begin() + 1,
                {coverage ? "greedy, anew in each scenario" : "greedy, anew in each window",
                 colour::orange, comparison.greedy.value});
  }
  std::string caption = value_title(run) + '.';
  if (best > 1.001 * run.placement.value &&
      run.problem.options.strategy_in_force() != water::Strategy::joint)
    caption += " A random set beats the vote here: try --strategy joint.";
  return figure("Against other choices", draw_bars(value_title(run), bars), caption);
}

}  // namespace cbsp::cli::report
