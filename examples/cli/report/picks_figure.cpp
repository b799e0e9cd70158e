#include "report/page.hpp"
#include "report/palette.hpp"
#include "report/place_report.hpp"
#include "report/symbols.hpp"
#include "values.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

namespace cbsp::cli::report {
namespace {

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
        row_label(run.problem.network().nodes[rows[row]].id, row < run.placement.stations.size()));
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
  const double span = hours(run.problem.options.objective.model.window * windows.size());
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

}  // namespace

Markup picks_figure(const PlaceRun& run, Index scenario) {
  if (run.problem.options.objective.metric == water::Metric::coverage) return {};
  const ShownWindows all =
      std::ranges::equal_range(run.placement.windows, scenario, {},
                               [](const auto& window) { return window.window.scenario; });
  const ShownWindows windows = all.first(std::min(all.size(), most_pick_columns));
  std::vector<Index> rows = pick_rows(run, windows);
  std::string caption = "The final stations are in bold.";
  if (run.split) caption += " These picks are for the whole network, without the districts.";
  if (rows.size() > most_pick_rows || windows.size() < all.size()) {
    caption += " This shows " + std::to_string(std::min(rows.size(), most_pick_rows)) + " of " +
               counted(std::ssize(rows), "node") + " and " + std::to_string(windows.size()) +
               " of " + counted(std::ssize(all), "window") + "; --csv writes all picks.";
    rows.resize(std::min(rows.size(), most_pick_rows));
  }
  Markup keys = key(line_symbol(colour::blue, 16), "picked first") +
                key(tag("g", {{"opacity", 0.2}}, line_symbol(colour::blue, 16)), "picked last") +
                key(star_symbol(colour::ink), "structurally controllable with the picks so far");
  if (!run.problem.options.critical.empty())
    keys += key(tag("g", {{"opacity", 0.2}}, line_symbol(colour::orange, 16)), "critical hours");
  return figure("What each window would pick for itself",
                draw_picks(run, windows, rows) + div("legend", keys), caption);
}

}  // namespace cbsp::cli::report
