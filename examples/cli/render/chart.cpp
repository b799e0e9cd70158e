#include "render/chart.hpp"

#include "render/symbols.hpp"
#include "render/text.hpp"

#include <algorithm>
#include <cmath>

namespace cbsp::cli {
namespace {

using Shape = Series::Shape;

/// The rectangle inside the axes, and the values at its far sides.
struct Frame {
  double left;
  double right;
  double top;
  double bottom;
  double x_most;
  double y_most;

  double x(double value) const { return std::lerp(left, right, value / x_most); }
  double y(double value) const { return std::lerp(bottom, top, value / y_most); }
  std::string at(double x_value, double y_value) const { return point(x(x_value), y(y_value)); }
};

Markup draw_axes(const Chart& chart, const Frame& frame, double y_step) {
  Markup labels;
  std::string grid;
  std::string axis = 'M' + frame.at(0, 0) + 'H' + length(frame.right);
  for (int i = 0; i * y_step <= frame.y_most * (1 + 1e-9); ++i) {
    grid += 'M' + frame.at(0, i * y_step) + 'H' + length(frame.right);
    labels += text_at(frame.left - 8, frame.y(i * y_step) + 4, "end", rounded(i * y_step));
  }
  double x_step = tick_step(frame.x_most, (frame.right - frame.left) / 60, chart.x_axis);
  if (chart.x_axis == Axis::count) x_step = std::max(x_step, 1.0);
  for (int i = 0; i * x_step <= frame.x_most * (1 + 1e-9); ++i) {
    axis += 'M' + frame.at(i * x_step, 0) + "v5";
    labels += text_at(frame.x(i * x_step), frame.bottom + 19, "middle", rounded(i * x_step));
  }
  labels += text_at((frame.left + frame.right) / 2, chart.height - 6, "middle", chart.x_title);
  return tag("path", {{"class", "grid"}, {"d", grid}}) +
         tag("path", {{"class", "axis"}, {"d", axis}}) + labels;
}

bool is_scattered(const Series& series) {
  return series.shape == Shape::points || series.shape == Shape::rings;
}

Markup dot_symbol(const Series& series, double x, double y, double radius) {
  return tag("circle", {{"cx", x},
                        {"cy", y},
                        {"r", radius},
                        {"fill", series.shape == Shape::rings ? "none" : series.colour},
                        {"stroke", series.colour}});
}

Markup draw_points(const Series& series, const Frame& frame) {
  const bool crowded = series.y.size() > 200;
  Markup dots;
  for (std::size_t i = 0; i < series.y.size(); ++i)
    dots += dot_symbol(series, frame.x(series.x[i]), frame.y(series.y[i]), crowded ? 1.6 : 2.6);
  return tag("g", {{"opacity", crowded ? 0.6 : 0.9}}, dots);
}

Markup series_symbol(const Series& series) {
  if (is_scattered(series)) return dot_symbol(series, 0, 0, 3.5);
  return series.shape == Shape::area ? tag("g", {{"opacity", 0.3}}, line_symbol(series.colour, 14))
                                     : line_symbol(series.colour, 2.5, series.dashes);
}

Markup draw_series(const Series& series, const Frame& frame) {
  if (is_scattered(series)) return draw_points(series, frame);
  const bool stepped = series.shape == Shape::steps || series.shape == Shape::area;
  std::string path;
  Markup dots;
  for (std::size_t i = 0; i < series.y.size(); ++i) {
    path += (i == 0 ? 'M' : 'L') + frame.at(series.x[i], series.y[i]);
    if (stepped) path += 'H' + length(frame.x(series.x[i + 1]));
    if (series.shape != Shape::dots || series.y.size() > 40) continue;
    dots += tag("circle",
                {{"cx", frame.x(series.x[i])},
                 {"cy", frame.y(series.y[i])},
                 {"r", 3.5},
                 {"fill", series.colour}},
                tag("title", rounded(series.x[i]) + ": " + rounded(series.y[i])));
  }
  if (series.shape == Shape::area) {
    for (std::size_t i = series.y.size(); i-- > 0;) {
      path += 'V' + length(frame.y(series.low.empty() ? 0 : series.low[i])) + 'H' +
              length(frame.x(series.x[i]));
    }
    return tag("path", {{"d", path}, {"fill", series.colour}, {"opacity", 0.3}});
  }
  return tag("path", {{"class", "series"},
                      {"d", path},
                      {"stroke", series.colour},
                      {"stroke-dasharray", series.dashes}}) +
         dots;
}

}  // namespace

double tick_step(double span, double most, Axis axis) {
  const double least = span / most;
  if (axis == Axis::time && least > 0.5) {
    for (const double step : {1, 2, 3, 6, 12, 24, 48, 168}) {
      if (step >= least) return step;
    }
  }
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= least) return factor * decade;
  }
  return 10 * decade;
}

Markup draw_chart(const Chart& chart) {
  double x_most = 0;
  double y_most = chart.y_reach;
  for (const Series& series : chart.series) {
    for (const double x : series.x) x_most = std::max(x_most, x);
    for (const double y : series.y) y_most = std::max(y_most, y);
  }
  if (!(x_most > 0)) x_most = 1;
  if (!(y_most > 1e-100 && y_most < 1e100)) y_most = 1;
  const double y_step = tick_step(y_most, chart.height / 42, Axis::count);
  y_most = y_step * std::ceil(y_most / y_step - 1e-6);
  const double digits = std::max(text_width(rounded(y_most)), text_width(rounded(y_step)));
  const double gutter = 32 + 12 * std::max(digits, 2.0);
  const Frame frame{
      std::max(gutter, chart.inset), chart.width - 16, 10, chart.height - 44, x_most, y_most};

  Markup picture = draw_axes(chart, frame, y_step);
  picture += tag(
      "g", {{"transform", "rotate(-90)"}},
      text_at(-(frame.top + frame.bottom) / 2, frame.left - gutter + 13, "middle", chart.y_title));
  Markup keys;
  for (const Series& series : chart.series) {
    picture += draw_series(series, frame);
    if (!series.name.empty()) keys += key(series_symbol(series), series.name);
  }
  return svg("chart", chart.width, chart.height, chart.y_title + " against " + chart.x_title,
             picture) +
         (keys.empty() ? Markup{} : div("legend", keys));
}

Markup draw_bars(const std::string& title, const std::vector<Bar>& bars) {
  constexpr double pitch = 50;
  constexpr double longest = 410;
  const double most = std::ranges::max(bars, {}, &Bar::value).value;
  Markup picture;
  double y = 0;
  for (const Bar& bar : bars) {
    const double width = most > 0 ? std::max(1.0, longest * bar.value / most) : 1;
    picture +=
        text_at(0, y + 18, "start", bar.name) +
        tag("rect", {{"y", y + 24}, {"width", width}, {"height", 18}, {"fill", bar.colour}}) +
        tag("g", {{"class", "strong"}}, text_at(width + 7, y + 37.5, "start", rounded(bar.value)));
    y += pitch;
  }
  return svg("chart", 490, y, title, picture);
}

}  // namespace cbsp::cli
