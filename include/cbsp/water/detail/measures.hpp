#pragma once

/// \file
/// EPANET's units, and the curves of tanks and pumps.

#include <cbsp/water/network.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <string_view>

namespace cbsp::water::detail::units {

inline constexpr double foot = 0.3048;
inline constexpr double cubic_foot = foot * foot * foot;
inline constexpr double horsepower = 745.7;
inline constexpr double psi_per_foot = 0.4333;
inline constexpr int day = 86'400;

/// Flow times lift, of a pump with that power in W.
constexpr double work_of(double power) { return 8.814 * foot * cubic_foot * power / horsepower; }

/// The factors are EPANET's rounded ones, so that both programs solve the same equations.
struct FlowUnit {
  std::string_view name;
  double per_cfs;
  bool metric;

  constexpr double flow() const { return cubic_foot / per_cfs; }
  constexpr double length() const { return metric ? 1 : foot; }
};

/// In the order of EPANET's unit codes.
inline constexpr std::array<FlowUnit, 11> flow_units{{{"CFS", 1, false},
                                                      {"GPM", 448.831, false},
                                                      {"MGD", 0.64632, false},
                                                      {"IMGD", 0.5382, false},
                                                      {"AFD", 1.9837, false},
                                                      {"LPS", 28.317, true},
                                                      {"LPM", 1699.0, true},
                                                      {"MLD", 2.4466, true},
                                                      {"CMH", 101.94, true},
                                                      {"CMD", 2446.6, true},
                                                      {"CMS", 0.028317, true}}};

}  // namespace cbsp::water::detail::units

namespace cbsp::water::detail::curves {

/// y = intercept + slope · x.
struct Segment {
  double intercept;
  double slope;
};

/// The segment over x, or the nearest. A curve of one point starts at the origin.
inline Segment segment_at(const Curve& curve, double x) {
  if (curve.size() == 1) return {0, curve[0].y / curve[0].x};
  const auto right = std::ranges::lower_bound(curve.begin() + 1, curve.end() - 1, x, {}, &Point::x);
  const Point left = right[-1];
  const double slope = (right->y - left.y) / (right->x - left.x);
  return {left.y - slope * left.x, slope};
}

/// Reads a curve from one coordinate to the other. It is level beyond its ends.
inline double interpolate(const Curve& curve, double at, double Point::* from = &Point::x,
                          double Point::* to = &Point::y) {
  const auto right = std::ranges::find_if(curve, [&](const Point& p) { return p.*from >= at; });
  if (right == curve.begin()) return curve.front().*to;
  if (right == curve.end()) return curve.back().*to;
  const Point &a = right[-1], &b = *right;
  return b.*to - (b.*from - at) * (b.*to - a.*to) / (b.*from - a.*from);
}

inline double circle_area(double diameter) { return std::numbers::pi / 4 * diameter * diameter; }

inline double tank_volume(const Tank& tank, double level) {
  if (!tank.volume_curve.empty()) return interpolate(tank.volume_curve, level);
  const double area = circle_area(tank.diameter);
  const double least = tank.min_volume > 0 ? tank.min_volume : area * tank.min_level;
  return least + area * (level - tank.min_level);
}

inline double tank_level(const Tank& tank, double volume) {
  if (!tank.volume_curve.empty())
    return interpolate(tank.volume_curve, volume, &Point::y, &Point::x);
  return tank.min_level + (volume - tank_volume(tank, tank.min_level)) / circle_area(tank.diameter);
}

/// A pump's head, shutoff − resistance · q^exponent.
struct PowerLaw {
  double shutoff = 0;
  double resistance = 0;
  double exponent = 1;
  double design_flow = 0;

  bool valid() const { return shutoff > 0 && resistance > 0 && exponent > 0 && exponent <= 20; }
};

/// The law through a design point, or through three points from zero flow. Other pump curves are
/// piecewise linear.
inline std::optional<PowerLaw> fit_power_law(const Curve& curve) {
  const auto fit = [](double shutoff, Point design, Point last) {
    const double exponent =
        std::log((shutoff - last.y) / (shutoff - design.y)) / std::log(last.x / design.x);
    return PowerLaw{shutoff, (shutoff - design.y) / std::pow(design.x, exponent), exponent,
                    design.x};
  };
  if (curve.size() == 1) return fit(1.33334 * curve[0].y, curve[0], {2 * curve[0].x, 0});
  if (curve.size() == 3 && curve[0].x == 0) return fit(curve[0].y, curve[1], curve[2]);
  return {};
}

}  // namespace cbsp::water::detail::curves
