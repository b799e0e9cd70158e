#pragma once

#include "render/markup.hpp"

#include <cbsp/water/samples.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

struct Series {
  enum class Shape {
    line,
    dots,    ///< A line with a dot at each value.
    points,  ///< A dot at each value, and no line.
    rings,   ///< The same, hollow.
    steps,   ///< Each value holds until the next x, so `x` has one more entry.
    area,    ///< Steps, filled down to `low` or to zero.
  };

  std::string name;  ///< Empty keeps it out of the legend.
  const char* colour;
  std::vector<double> x{};
  std::vector<double> y{};
  Shape shape = Shape::line;
  const char* dashes = "none";
  std::vector<double> low{};
};

/// Measurements as dots, and as rings those that only give a limit.
struct Readings {
  explicit Readings(const char* colour)
      : exact{.name = "", .colour = colour, .shape = Series::Shape::points},
        limits{.name = "", .colour = colour, .shape = Series::Shape::rings} {}

  void add(water::Bound bound, double x, double y) {
    Series& own = bound == water::Bound::exact ? exact : limits;
    own.x.push_back(x);
    own.y.push_back(y);
  }

  Series exact;
  Series limits;
};

enum class Axis { time, count, amount };

/// Both axes start at zero.
struct Chart {
  std::string x_title;
  std::string y_title;
  Axis x_axis = Axis::time;
  std::vector<Series> series{};
  double width = 1000;
  double height = 280;
  double inset = 0;    ///< The least room left of the y axis.
  double y_reach = 0;  ///< The y axis goes at least so far.
};

/// The chart and its legend.
Markup draw_chart(const Chart& chart);
struct Bar {
  std::string name;
  const char* colour;
  double value;
};

Markup draw_bars(const std::string& title, const std::vector<Bar>& bars);
/// A round distance between ticks that gives no more than about `most` of them.
double tick_step(double span, double most, Axis axis);

}  // namespace cbsp::cli
