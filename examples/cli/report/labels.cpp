#include "report/labels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace cbsp::cli::report {

void LabelRoom::reserve(water::Point centre, double radius) {
  taken_.push_back({centre, {radius, radius}});
}

water::Point LabelRoom::reserve_nearby(water::Point centre, double radius) {
  water::Point offset;
  for (int turn = 0; turn < 24; ++turn) {
    const double distance = turn == 0 ? 0 : radius * (2.6 + turn / 12.0);
    const water::Point tried{distance * std::sin(2.4 * turn), distance * std::cos(2.4 * turn)};
    if (covered({{centre.x + tried.x, centre.y + tried.y}, {radius, radius}}) > radius * radius / 3)
      continue;
    offset = tried;
    break;
  }
  reserve({centre.x + offset.x, centre.y + offset.y}, radius);
  return offset;
}

void LabelRoom::avoid(const std::vector<water::Point>& line) {
  for (std::size_t i = 1; i < line.size(); ++i) {
    const water::Point a = line[i - 1];
    const water::Point b = line[i];
    const int steps = 1 + static_cast<int>(std::hypot(b.x - a.x, b.y - a.y) / 6);
    for (int step = 0; step < steps; ++step) {
      const double t = (step + 0.5) / steps;
      ink_.push_back({std::lerp(a.x, b.x, t), std::lerp(a.y, b.y, t)});
    }
  }
}

/// The area of the box that is off the sheet or on something else.
double LabelRoom::covered(const Box& box) const {
  const auto shared = [&](const Box& other) {
    const auto along = [&](double water::Point::* axis) {
      const double reach = box.half.*axis + other.half.*axis;
      return std::clamp(reach - std::abs(box.centre.*axis - other.centre.*axis), 0.0,
                        2 * std::min(box.half.*axis, other.half.*axis));
    };
    return along(&water::Point::x) * along(&water::Point::y);
  };
  const water::Point middle{width_ / 2, height_ / 2};
  double area = 4 * box.half.x * box.half.y - shared({middle, middle});
  for (const Box& other : taken_) area += shared(other);
  return area;
}

/// The share of the box that lines run through, roughly, from 0 to below 1.
double LabelRoom::crossed(const Box& box) const {
  const auto count = static_cast<double>(std::ranges::count_if(ink_, [&](water::Point p) {
    return std::abs(p.x - box.centre.x) < box.half.x && std::abs(p.y - box.centre.y) < box.half.y;
  }));
  return count / (count + 10);
}

std::optional<water::Point> LabelRoom::place(water::Point symbol, double radius, water::Point size,
                                             bool optional) {
  constexpr std::array<water::Point, 8> sides{
      {{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}}};
  const water::Point half{size.x / 2, size.y / 2};
  Box best{symbol, half};
  double least = std::numeric_limits<double>::infinity();
  for (const water::Point side : sides) {
    const double gap = radius + 1;
    const double gap_x = side.y == 0 ? gap : gap / 2;
    const Box box{{symbol.x + side.x * (gap_x + half.x), symbol.y + side.y * (gap + half.y)}, half};
    const double area = covered(box);
    if (area >= least || (optional && area > 1)) continue;
    if (const double cost = area + crossed(box); cost < least) {
      least = cost;
      best = box;
    }
  }
  if (std::isinf(least)) return std::nullopt;
  taken_.push_back(best);
  return water::Point{best.centre.x - symbol.x, best.centre.y - symbol.y};
}

}  // namespace cbsp::cli::report
