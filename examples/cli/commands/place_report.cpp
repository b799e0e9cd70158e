#include "commands/place.hpp"
#include "commands/shared/placing.hpp"
#include "render/chart.hpp"
#include "render/map.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <map>
#include <span>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

/// Where the time axis of these figures starts, so that they line up.
constexpr double time_axis_left = 124;

constexpr std::size_t most_pick_rows = 30;

constexpr std::size_t most_pick_columns = 336;

constexpr double pick_row_height = 21;

using ShownWindows = std::span<const water::WindowPlacement>;

/// The final stations, and then the other nodes by how often they are picked.
std::vector<Index> pick_rows(const PlaceRun& run, ShownWindows windows) {
  std::vector<Index> rows = run.placement.stations;
  std::map<Index, int> counts;
  for (const water::WindowPlacement& window : windows) {
    for (const Index node : window.own.items) ++counts[node];
  }
  for (const Index node : rows) counts.erase(node);
  std::multimap<int, Index> by_count;
  for (const auto& [node, count] : counts) by_count.emplace(-count, node);
  for (const auto& [count, node] : by_count) rows.push_back(node);
  return rows;
}

Markup moved(double x, double y, double scale, const Markup& symbol) {
  return tag("g", {{"transform", "translate(" + point(x, y) + ") scale(" + length(scale) + ')'}},
             symbol);
}

/// A long ID shrinks to fit, since IDs often differ only at their ends.
Markup row_label(const std::string& id, bool strong) {
  const double scale = std::min(1.0, (time_axis_left - 10) / (13 * text_width(id)));
  return tag("g", {{"class", strong ? "strong" : ""}},
             moved(0, 0, scale, text_at(0, 4, "end", id)));
}

/// Earlier picks are darker. A wide cell has room for the number beside the star.
Markup pick_cell(const water::WindowPlacement& window, std::size_t k, double width) {
  const auto last = static_cast<double>(window.own.items.size() - 1);
  const double late = static_cast<double>(k) / std::max(1.0, last);
  const bool dark = late < 0.3;
  const char* ink = dark ? colour::white : colour::ink;
  const bool star = k < window.controllable.size() && window.controllable[k];
  const bool number = width >= (star ? 28 : 15);
  const double gap = std::min(1.0, width / 10);
  Markup cell = tag("rect", {{"x", gap - width / 2},
                             {"y", 1 - pick_row_height / 2},
                             {"width", width - 2 * gap},
                             {"height", pick_row_height - 2},
                             {"rx", 2},
                             {"fill", colour::blue},
                             {"opacity", dark ? 1 - late / 2 : 0.8 - 0.6 * late}});
  if (number) {
    cell +=
        tag("text", {{"x", star ? -6.0 : 0.0}, {"y", 4}, {"class", dark ? "pick first" : "pick"}},
            std::to_string(k + 1));
  }
  if (star) cell += moved(number ? 6 : 0, 0, std::min(1.0, width / 13), star_symbol(ink));
  return cell + tag("title", "Pick " + std::to_string(k + 1) + " at " +
                                 rounded(hours(window.window.time)) + " h adds " +
                                 rounded(window.own.gains[k]));
}

Markup draw_picks(const PlaceRun& run, ShownWindows windows, std::span<const Index> rows) {
  constexpr double left = time_axis_left;
  constexpr double right = 984;
  const double width = (right - left) / static_cast<double>(windows.size());
  const auto middle = [](std::size_t row) {
    return (static_cast<double>(row) + 0.5) * pick_row_height;
  };
  const double bottom = middle(rows.size()) + pick_row_height / 2 + 4;
  Markup picture;
  std::string grid;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    grid += 'M' + point(left, middle(row)) + 'H' + length(right);
    picture += moved(
        left - 8, middle(row), 1,
        row_label(run.study.network().nodes[rows[row]].id, row < run.placement.stations.size()));
  }
  picture += text_at(left - 8, middle(rows.size()) + 6, "end", "all final stations");
  for (double x = left + width / 2; const water::WindowPlacement& window : windows) {
    if (window.window.critical) {
      picture +=
          tag("rect",
              {{"class", "critical"}, {"x", x - width / 2}, {"width", width}, {"height", bottom}});
    }
    for (std::size_t k = 0; k < window.own.items.size(); ++k) {
      const auto row = std::ranges::find(rows, window.own.items[k]);
      if (row != rows.end())
        picture += moved(x, middle(row - rows.begin()), 1, pick_cell(window, k, width));
    }
    picture +=
        moved(x, middle(rows.size()) + 2, std::min(1.0, width / 13),
              window.final_controllable ? star_symbol(colour::ink)
                                        : tag("circle", {{"r", 1.5}, {"fill", colour::pale}}));
    x += width;
  }
  const double span = hours(run.study.options.objective.model.window * windows.size());
  const double step = tick_step(span, 14, Axis::time);
  std::string axis = 'M' + point(left, bottom) + 'H' + length(right);
  for (int i = 0; i * step <= span; ++i) {
    const double x = std::lerp(left, right, i * step / span);
    axis += 'M' + point(x, bottom) + "v5";
    picture += text_at(x, bottom + 19, "middle", rounded(i * step));
  }
  picture += text_at((left + right) / 2, bottom + 38, "middle", "Elapsed time (h)");
  return svg("chart", 1000, bottom + 44, "The picks by node and hour",
             tag("path", {{"class", "grid"}, {"d", grid}}) + picture +
                 tag("path", {{"class", "axis"}, {"d", axis}}));
}

Markup picks_figure(const PlaceRun& run, Index scenario) {
  if (run.study.options.objective.metric == water::Metric::coverage) return {};
  const ShownWindows all =
      std::ranges::equal_range(run.placement.windows, scenario, {},
                               [](const auto& window) { return window.window.scenario; });
  const ShownWindows windows = all.first(std::min(all.size(), most_pick_columns));
  std::vector<Index> rows = pick_rows(run, windows);
  Message caption{"The final stations are in bold."};
  if (run.split) caption += {" These picks are for the whole network, without the districts."};
  if (rows.size() > most_pick_rows || windows.size() < all.size()) {
    caption += {" This shows ",
                std::min(rows.size(), most_pick_rows),
                " of ",
                counted(std::ssize(rows), "node"),
                " and ",
                windows.size(),
                " of ",
                counted(std::ssize(all), "window"),
                "; ",
                Option{"csv"},
                " writes all picks."};
    rows.resize(std::min(rows.size(), most_pick_rows));
  }
  Markup keys = key(line_symbol(colour::blue, 16), "picked first") +
                key(tag("g", {{"opacity", 0.2}}, line_symbol(colour::blue, 16)), "picked last") +
                key(star_symbol(colour::ink), "structurally controllable with the picks so far");
  if (!run.study.options.critical.empty())
    keys += key(tag("g", {{"opacity", 0.2}}, line_symbol(colour::orange, 16)), "critical hours");
  return figure("What each window would pick for itself",
                draw_picks(run, windows, rows) + div("legend", keys), caption);
}

std::string value_title(const PlaceRun& run) {
  constexpr std::array titles{"Value (log det, no unit)", "Value (trace, no unit)",
                              "Value (mg/L gained at the taps)"};
  return titles[static_cast<std::size_t>(run.study.options.objective.metric)];
}

std::string all_nodes_name(const water::Comparison& comparison) {
  return comparison.all_exact ? "a station at every candidate"
                              : "a station at every candidate (upper bound)";
}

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
  if (run.study.options.objective.metric == water::Metric::coverage) return {};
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
  times.push_back(times.back() + hours(run.study.options.objective.model.window));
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
    const bool coverage = run.study.options.objective.metric == water::Metric::coverage;
    bars.insert(bars.begin() + 1,
                {coverage ? "greedy, anew in each scenario" : "greedy, anew in each window",
                 colour::orange, comparison.greedy.value});
  }
  Message caption{value_title(run), '.'};
  if (best > 1.001 * run.placement.value &&
      run.study.options.strategy_in_force() != water::Strategy::joint)
    caption += {" A random set beats the vote here: try ", Option{"strategy", "joint"}, '.'};
  return figure("Against other choices", draw_bars(value_title(run), bars), caption);
}

using Reach = std::vector<water::LinkReach>;

constexpr Index most_scenarios = 8;

constexpr std::size_t most_keys = 30;

std::string spell_travel(std::chrono::duration<double> time) {
  return hours(time) < 1 ? fixed(time.count() / 60, 0) + " min" : fixed(hours(time), 1) + " h";
}

/// The pipes in their stations' colours: thin below, and thick for those reached half the time.
void add_reach(MapContent& map, const water::Network& network, const Reach& reach) {
  const std::size_t count = map.stations.size();
  for (const double weight : {0.5, 1.15}) {
    for (std::size_t k = 0; k < count; ++k) map.links.push_back({colour::nth(k).fill, weight});
  }
  for (Index link = 0; link < std::ssize(reach); ++link) {
    const auto& [station, share, travel_time] = reach[link];
    std::string& note = map.link_notes.emplace_back("No station reaches it within 24 h");
    if (!station) continue;
    const std::size_t k =
        std::ranges::find(map.stations, *station, &StationMark::node) - map.stations.begin();
    map.links[share >= 0.5 - 1e-9 ? count + k : k].items.push_back(link);
    note = "Reached " + percent(share, 0) + " of the time, mostly from " +
           network.nodes[*station].id + ", in " + spell_travel(travel_time);
  }
}

Markup reach_figure(const PlaceRun& run, const Sheet& sheet, const Reach& reach) {
  const water::Network& network = run.study.network();
  MapContent map{.label = "The stations and the pipes that they reach",
                 .paints = std::vector<colour::Paint>(network.nodes.size()),
                 .node_notes = std::vector<std::string>(network.nodes.size())};
  Markup stations;
  for (const Index node : run.all_stations()) {
    const std::size_t k = map.stations.size();
    const bool existing = k >= run.placement.stations.size();
    const std::string badge = existing ? "E" : std::to_string(k + 1);
    map.stations.push_back({node, badge});
    map.paints[node] = colour::nth(k);
    map.node_notes[node] = existing ? "Existing station" : "Station " + badge;
    if (k >= most_keys) continue;
    stations += key(station_symbol(network.nodes[node].kind, colour::nth(k), badge),
                    network.nodes[node].id + (existing ? " (existing)" : ""));
  }
  add_reach(map, network, reach);
  if (network.nodes.size() <= 200) {
    Layer& dots = map.nodes.emplace_back(Layer{colour::ink, 0.55});
    for (Index node = 0; node < std::ssize(network.nodes); ++node) dots.items.push_back(node);
  }
  const Markup keys =
      equipment_keys(network) + key(line_symbol(colour::ink, 4), "reached at least half the time") +
      key(line_symbol(colour::ink, 1.5), "less often") + key(line_symbol(colour::pale, 2), "never");
  return figure(
      "", draw_map(network, sheet, map) + div("legend", stations) + div("legend", keys),
      "A pipe has the colour of the station whose water most often gets there first, "
      "within 24 h at each moment's flows. That does not say how much chlorine is left. " +
          sheet.note);
}

Markup districts_figure(const PlaceRun& run, const Sheet& sheet) {
  const water::Network& network = run.study.network();
  MapContent map{.label = "The districts",
                 .node_notes = std::vector<std::string>(network.nodes.size())};
  std::vector<std::size_t> district_of(network.nodes.size());
  Markup keys;
  for (std::size_t d = 0; d < run.districts.size(); ++d) {
    map.links.push_back({colour::nth(d).fill});
    if (d < most_keys) keys += key(line_symbol(colour::nth(d).fill, 4), run.districts[d].name);
    for (const Index node : run.districts[d].nodes) {
      district_of[node] = d;
      map.node_notes[node] = "District " + run.districts[d].name;
    }
  }
  for (Index index = 0; index < std::ssize(network.links); ++index) {
    const water::Link& link = network.links[index];
    if (district_of[link.from] == district_of[link.to])
      map.links[district_of[link.from]].items.push_back(index);
  }
  return figure("", draw_map(network, sheet, map) + div("legend", keys));
}

Markup place_tiles(const PlaceRun& run, const Reach& reach) {
  const water::Placement& placement = run.placement;
  double total = 0;
  double reached = 0;
  for (std::size_t i = 0; const water::Link& link : run.study.network().links) {
    total += link.length;
    if (reach[i++].station) reached += link.length;
  }
  Markup tiles =
      tile(std::to_string(placement.stations.size()),
           "stations, by the " + spelled(run.study.options.strategy_in_force()) + " strategy") +
      tile(rounded(placement.value),
           "is their value by " + spelled(run.study.options.objective.metric));
  if (placement.bounds_hold && placement.upper_bound > 0) {
    const double proven = std::floor(1000 * placement.value / placement.upper_bound + 1e-5) / 1000;
    tiles += tile((proven < 1 ? "≥ " : "") + percent(proven), "of the metric's best value");
  }
  if (placement.demand_reached)
    tiles += tile(percent(*placement.demand_reached, 0), "of the demand is reached");
  if (total > 0) tiles += tile(percent(reached / total, 0), "of the pipe length is reached");
  return tiles;
}

Markup stations_section(const PlaceRun& run) {
  Table table = stations_table(run.placement, names_of(run.study), run.parts());
  table.number_rows("No.");
  Markup content =
      draw_table(table, table.rows.size()) +
      aside(
          "Share is how often a window picks the node for itself. A station adds its value to "
          "those above it, and no set of so many stations can exceed the bound.") +
      tag("p", join(place_findings(run), " "));
  if (run.split)
    content =
        content + aside("The hourly picks and the ranking below are those without the split.");
  if (run.placement.advice && !run.split)
    content += tag("p", {{"class", "advice"}}, *run.placement.advice);
  return section("Stations", content);
}

Markup scenarios_section(const PlacingStudy& study) {
  if (study.scenarios.size() == 1) return {};
  double total = 0;
  for (const water::Scenario& scenario : study.scenarios) total += scenario.probability;
  Table table{{{"Scenario"}, {"File"}, {"Probability", true}, {"Demand multiplier", true}}};
  for (const water::ScenarioRecipe& recipe : study.recipes) {
    table.rows.push_back({recipe.name, recipe.file.filename().string(),
                          cell::percent(recipe.probability / total),
                          cell::rounded(recipe.demand_multiplier)});
  }
  Markup content = draw_table(table, table.rows.size());
  if (std::ssize(study.scenarios) > most_scenarios)
    content += tag("p", "The first " + std::to_string(most_scenarios) + " are charted below.");
  return section("Scenarios", content);
}

Markup ranking_section(const PlaceRun& run) {
  if (run.placement.windows.size() < 2 || run.split) return {};
  const Table table =
      ranking_table(run.placement, names_of(run.study), std::ssize(run.placement.ranking));
  return section(
      "Ranking of the windows' own sets",
      draw_table(table, 10) +
          aside("The weight sums four terms, each times its mu: how often the set is chosen, how "
                "controllable it makes the network, how often its nodes are picked, and whether a "
                "critical hour chose it."));
}

/// A report should not cost much more than its placement, so large problems get fewer random sets
/// and a bound for all candidates.
water::Comparison compare_for_report(const PlaceRun& run, Context& context) {
  water::PlacementOptions options = run.study.options;
  options.search = water::Search::greedy;
  const bool large = run.study.network().nodes.size() > 2000;
  const auto columns = static_cast<Index>(30'000 / std::sqrt(run.placement.windows.size()));
  options.on_progress = context.progress("comparing");
  water::Comparison comparison =
      water::compare(run.study.scenarios, options,
                     {.random_sets = large ? 10 : 25, .most_exact_columns = columns});
  context.warn(comparison.warnings);
  return comparison;
}

}  // namespace

Page place_report(const PlaceRun& run, Context& context) {
  const Reach& reach = run.reach();
  const PlacingStudy& study = run.study;
  const Sheet sheet = lay_out(study.network(), 1000);
  const water::Comparison comparison = compare_for_report(run, context);
  const Index scenarios = std::ssize(study.scenarios);

  Markup sections = section("Map", reach_figure(run, sheet, reach)) + stations_section(run);
  if (run.split)
    sections +=
        section("Districts", districts_figure(run, sheet) + draw_table(districts_table(run)));
  sections += scenarios_section(study);
  for (Index s = 0; s < std::min(scenarios, most_scenarios); ++s) {
    sections += section(scenarios > 1 ? "Hour by hour: " + study.scenarios[s].name : "Hour by hour",
                        picks_figure(run, s) + tanks_figure(study.scenarios[s]) +
                            relative_figure(run, comparison, s));
  }
  sections += section("What the stations are worth",
                      div("pair", curve_figure(run) + means_figure(run, comparison))) +
              ranking_section(run);

  const std::string heading =
      counted(std::ssize(run.placement.stations), "booster station") + " for " +
      (scenarios == 1 ? study.scenarios[0].name : counted(scenarios, "scenario"));
  return {.heading = heading,
          .summary = join(fields(describe(study), '\n'), ". "),
          .network_title = study.network().title,
          .tiles = place_tiles(run, reach),
          .sections = sections,

          .scripts = map_support(study.network(), sheet)};
}

}  // namespace cbsp::cli
