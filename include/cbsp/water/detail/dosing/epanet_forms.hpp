#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/draft.hpp>
#include <cbsp/water/detail/dosing/epanet_faults.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/repairs.hpp>
#include <cbsp/water/detail/units.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>

/// Restates pumps and tanks in forms on which EPANET's faults do not act.
namespace cbsp::water::detail {

/// The curve of a pump of constant power, over the flows that it has and some more. It is empty if
/// the pump never runs.
inline Curve curve_of_power(const Link& pump, const Hydraulics& flows, Index link) {
  constexpr double spacing = 1.02;  // Its chords are then within 0.01% of the head.
  const double work = 8.814 * pump.power / units::horsepower * units::foot * units::cubic_foot;
  double least = HUGE_VAL;
  double most = 0;
  for (const HydraulicState& state : flows.states) {
    const double flow = state.flow[link];
    const double lift = state.head[pump.to] - state.head[pump.from];
    if (flow < stagnant_flow || lift <= 0) continue;
    const double at_full_speed = flow / std::cbrt(flow * lift / work);
    least = std::min(least, at_full_speed);
    most = std::max(most, at_full_speed);
  }
  // EPANET's trials start in the curve's middle, and go astray from far over the flow.
  Curve curve;
  for (double flow = std::max(least, most / 100) / 4; flow < 1.5 * most; flow *= spacing)
    curve.push_back({flow, work / flow});
  return curve;
}

/// EPANET 2.3 converts a metric POWER twice and 2.2 once, but both agree on a curve.
inline void write_power_as_curves(Draft& draft, const Hydraulics& flows) {
  if (!draft.network().metric) return;
  inp::Reader& reader = draft.reader;
  reader.read("PUMPS", [&](const inp::Line& line) {
    const Index link = reader.links.at(line, 0);
    const Link& pump = draft.network().links[link];
    const Curve curve = pump.curve.empty() ? curve_of_power(pump, flows, link) : Curve{};
    if (curve.empty()) return;
    const std::string id = draft.new_id(pump.id, ".power");
    inp::Fields fields = inp::fields_of(line);
    for (std::size_t i = 3; i + 1 < fields.size(); i += 2) {
      if (!inp::matches(fields[i], "POWER")) continue;
      fields[i] = "HEAD";
      fields[i + 1] = id;
    }
    draft.file.replace(line.number, {fields});
    for (const auto& [flow, head] : curve)
      draft.add("CURVES",
                {id, inp::spell_number(flow / reader.scales.flow), inp::spell_number(head)});
  });
}

/// Moves a tank's highest or lowest level by the few micrometres after which EPANET finds it. It
/// goes outwards where the tank's curve allows, so that controls at the old level still fire.
inline void move_missed_level(const Network& network, Node& node, bool highest) {
  constexpr int tries = 1000;
  Tank& tank = node.tank;
  double& level = highest ? tank.max_level : tank.min_level;
  const double outwards = highest ? 1 : -1;
  const double hair = 1e-7 * (network.metric ? 1 : units::foot);
  const Curve& curve = tank.volume_curve;
  const double room = curve.empty() ? HUGE_VAL
                      : highest     ? curve.back().x - level
                                    : level - std::max(curve.front().x, 0.0);
  const double step = room > tries * hair ? outwards * hair : -outwards * hair;
  for (int i = 0; i < tries && outwards * rounding_of_head(network, node, level) < 0; ++i)
    level += step;
}

inline void move_missed_levels(Draft& draft) {
  inp::Reader& reader = draft.reader;
  reader.read({"TANKS", "RESERVOIRS"}, [&](const inp::Line& line, std::string_view) {
    const Node& old = draft.network().nodes[reader.nodes.at(line, 0)];
    if (old.kind != NodeKind::tank) return;
    Node node = old;
    const Tank& tank = node.tank;
    if (!tank.volume_curve.empty()) move_missed_level(draft.network(), node, false);
    if (!tank.overflows) move_missed_level(draft.network(), node, true);
    const bool moved = tank.min_level != old.tank.min_level || tank.max_level != old.tank.max_level;
    if (!moved || tank.min_level > tank.max_level) return;
    // A tank that starts full or empty still does.
    const double start = tank.initial_level == old.tank.max_level ? tank.max_level
                         : tank.initial_level == old.tank.min_level
                             ? tank.min_level
                             : std::clamp(tank.initial_level, tank.min_level, tank.max_level);
    inp::Fields fields = inp::fields_of(line);
    for (std::size_t i = 2; const double level : {start, tank.min_level, tank.max_level})
      fields[i++] = inp::spell_number(level / reader.scales.length);
    draft.file.replace(line.number, {fields});
  });
}

}  // namespace cbsp::water::detail
