#pragma once

#include <array>
#include <string_view>

namespace cbsp::water::detail::units {

inline constexpr double foot = 0.3048;
inline constexpr double cubic_foot = foot * foot * foot;
inline constexpr double horsepower = 745.7;
inline constexpr double psi_per_foot = 0.4333;
inline constexpr int day = 86'400;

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
