#pragma once

/// \file
/// Restates pumps, tanks and pipes in forms on which EPANET's faults do not act.

#include <cbsp/types.hpp>
#include <cbsp/water/detail/epanet/editor.hpp>
#include <cbsp/water/detail/epanet/faults.hpp>
#include <cbsp/water/detail/flow_graph.hpp>
#include <cbsp/water/detail/inp/lexer.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// The curve of a pump of constant power, over the flows that it has and some more. It is empty if
/// the pump never runs.
inline Curve curve_of_power(const Link& pump, const Hydraulics& flows, Index link) {
  constexpr double spacing = 1.02;  // Its chords are then within 0.01% of the head.
  const double work = units::work_of(pump.power);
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

/// Moves the water of a pipe that EPANET would mistreat into a new, plain pipe. The old one stays
/// as a short stub with its ID and its status, so controls and rules act as before.
///
/// - EPANET gives a pipe with a check valve no volume. The valve stays on the stub.
/// - It turns a pipe's water round only if the flow reverses without a standstill. So the new pipe
///   lies between two stubs, and a tiny pump keeps a trickle going round through it.
class PipeSplitter {
 public:
  explicit PipeSplitter(Draft& draft) : draft_{draft}, reader_{draft.reader} {}

  /// Splits the pipes with check valves, and those that must not stand still.
  void run(const std::vector<Index>& stirred) {
    reader_.read("PIPES", [&](const inp::Line& line) {
      const Index index = reader_.links.at(line, 0);
      const Link& pipe = draft_.network().links[index];
      const bool stirs =
          std::ranges::count(stirred, index) > 0 && !pipe.id.starts_with(Draft::own_prefix);
      if ((stirs || pipe.check_valve) && pipe.length > 1.1 * longest_stub) split(line, pipe, stirs);
    });
    if (parts_.empty()) return;
    copy_rates();
    copy_tags();
    move_leaks();
    for (const auto& [section, lines] : added_) {
      for (const inp::Fields& fields : lines) draft_.add(section, fields);
    }
  }

 private:
  static constexpr double longest_stub = 0.3;  ///< In m.

  struct Part {
    std::string id;   ///< Of the pipe that holds the water.
    inp::Fields old;  ///< The line of the whole pipe.
  };

  std::string length(double metres) const {
    return inp::spell_number(metres / reader_.scales.length);
  }

  /// The stub keeps the pipe's vertices, so the map stays the same with all else at the `far` end.
  std::string add_junction(const Link& pipe, const Node& far, const char* part) {
    const Network& network = draft_.network();
    const Node& to = network.nodes[pipe.to];
    std::string id = draft_.new_id(pipe.id, part);
    added_["JUNCTIONS"].push_back(
        {id, length(std::min(network.nodes[pipe.from].elevation, to.elevation))});
    // A pipe starts with the water of its second node.
    if (to.initial_quality != 0) {
      added_["QUALITY"].push_back(
          {id, inp::spell_number(to.initial_quality / network.quality.mass_unit_mg)});
    }
    if (far.position) {
      added_["COORDINATES"].push_back(
          {id, inp::spell_number(far.position->x), inp::spell_number(far.position->y)});
    }
    return id;
  }

  void split(const inp::Line& line, const Link& pipe, bool stirs) {
    const std::vector<Node>& nodes = draft_.network().nodes;
    // A full or empty tank closes the link next to it, which rules may watch.
    const int near = nodes[pipe.to].kind == NodeKind::tank ? 2 : 1;
    const int far = 3 - near;
    const Node& far_node = nodes[far == 1 ? pipe.from : pipe.to];
    const double short_part = std::min(longest_stub, pipe.length / 1000);
    const inp::Fields old = inp::fields_of(line);
    inp::Fields stub = old;
    inp::Fields water{old.begin(), old.begin() + 6};
    stub[3] = length(short_part);
    stub[far] = water[near] = add_junction(pipe, far_node, ".1");
    water[0] = draft_.new_id(pipe.id);
    water[3] = length(pipe.length - (stirs ? 2 : 1) * short_part);
    if (stirs) {
      inp::Fields end = water;
      end[0] = draft_.new_id(pipe.id, ".end");
      end[3] = stub[3];
      end[near] = water[far] = add_junction(pipe, far_node, ".2");
      added_["PIPES"].push_back(end);
      added_["PUMPS"].push_back(
          {draft_.new_id(pipe.id, ".stir"), water[2], water[1], "HEAD", stirring_curve()});
    }
    added_["PIPES"].push_back(water);
    draft_.file.replace(line.number, {stub});
    parts_[pipe.id] = {water[0], old};
  }

  /// It is so steep that the pipe's head loss hardly moves the flow.
  const std::string& stirring_curve() {
    constexpr double trickle = 4 * stagnant_flow;
    constexpr double head = 300;
    if (!curve_.empty()) return curve_;
    curve_ = draft_.new_id("stir");
    added_["CURVES"] = {
        {curve_, "0", length(head)},
        {curve_, inp::spell_number(2 * trickle / reader_.scales.flow), length(-head)}};
    return curve_;
  }

  void copy_rates() {
    reader_.read("REACTIONS", [&](const inp::Line& line) {
      if (line.size() < 3 || !inp::spells(line[0], {"BULK", "WALL"})) return;
      const auto copy = [&](const std::string& pipe) {
        if (const auto part = parts_.find(pipe); part != parts_.end()) {
          added_["REACTIONS"].push_back(
              {std::string{line[0]}, part->second.id, std::string{line[line.last()]}});
        }
      };
      if (line.size() == 3) return copy(std::string{line[1]});
      reader_.for_range(reader_.network.links, line, 1, [&](const Link& link) { copy(link.id); });
    });
  }

  void copy_tags() {
    reader_.read("TAGS", [&](const inp::Line& line) {
      const auto part = parts_.find(std::string{line[1]});
      if (line.is(0, "LINK") && part != parts_.end())
        added_["TAGS"].emplace_back(inp::fields_of(line))[1] = part->second.id;
    });
  }

  /// A pipe leaks at its two nodes, also while it is closed. So a closed twin keeps the leaks
  /// there.
  void move_leaks() {
    std::map<std::string, inp::Fields> leaks;
    reader_.read("LEAKAGE", [&](const inp::Line& line) {
      if (!parts_.contains(std::string{line[0]})) return;
      leaks[std::string{line[0]}] = inp::fields_of(line);
      draft_.file.replace(line.number);
    });
    for (auto& [pipe, leak] : leaks) {
      inp::Fields twin = parts_.at(pipe).old;
      twin.resize(6);
      twin.insert(twin.end(), {"0", "Closed"});
      twin[0] = leak[0] = draft_.new_id(pipe, ".leak");
      added_["PIPES"].push_back(std::move(twin));
      added_["LEAKAGE"].push_back(leak);
    }
  }

  Draft& draft_;
  inp::Reader& reader_;
  std::map<std::string, Part> parts_;                      ///< By the old pipe's ID.
  std::map<std::string, std::vector<inp::Fields>> added_;  ///< By section.
  std::string curve_;
};

}  // namespace cbsp::water::detail
