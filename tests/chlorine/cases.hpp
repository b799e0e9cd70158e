#pragma once

#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <numbers>
#include <random>
#include <string>
#include <utility>
#include <vector>

/// Networks whose flows are given and not solved, so that their chlorine has a closed form.
namespace cbsp::test {

using namespace std::chrono_literals;
using namespace water;

inline constexpr double per_day = 1.0 / 86400;

inline doctest::Approx near(double value, double share = 1e-9) {
  return doctest::Approx(value).epsilon(share).scale(1e-6);
}

struct Case {
  Network network{.quality = {.decay_stated = true}};
  Hydraulics hydraulics{};

  Index add_node(NodeKind kind = NodeKind::junction, double chlorine = 0) {
    network.nodes.push_back({.id = "N" + std::to_string(network.nodes.size()),
                             .kind = kind,
                             .initial_quality = chlorine});
    return std::ssize(network.nodes) - 1;
  }

  /// A pipe of that many m³, or a pump for 0.
  void add_link(Index from, Index to, double volume, double decay = 0) {
    network.links.push_back({.kind = volume > 0 ? LinkKind::pipe : LinkKind::pump,
                             .from = from,
                             .to = to,
                             .length = volume * 4 / std::numbers::pi,
                             .diameter = 1,
                             .bulk_decay = decay});
  }

  /// These flows hold for a time. Demands and volumes follow from them; tanks start with 500 m³.
  void flow_for(Seconds span, const std::vector<double>& flows) {
    std::vector<HydraulicState>& states = hydraulics.states;
    if (states.empty()) {
      states.emplace_back();
      for (const Node& node : network.nodes) {
        states.back().volume.push_back(node.kind == NodeKind::tank ? 500 : 0);
      }
    }
    HydraulicState& state = states.back();
    state.flow = flows;
    state.demand.assign(network.nodes.size(), 0);
    for (std::size_t i = 0; i < flows.size(); ++i) {
      state.demand[network.links[i].from] -= flows[i];
      state.demand[network.links[i].to] += flows[i];
    }
    HydraulicState next = state;
    next.time += span;
    for (std::size_t i = 0; i < network.nodes.size(); ++i) {
      if (network.nodes[i].kind != NodeKind::tank) continue;
      next.volume[i] += state.demand[i] * static_cast<double>(span.count());
    }
    states.push_back(std::move(next));
  }
};

/// Reservoir 0 feeds the junctions 1, 2, … in a row. Each draws 10 L/s, and each pipe takes the
/// same time.
inline Case steady_row(Index junctions, double chlorine, Seconds travel, double decay,
                       Seconds duration = 48h) {
  Case row;
  row.add_node(NodeKind::reservoir, chlorine);
  std::vector<double> flows;
  for (Index i = 0; i < junctions; ++i) {
    flows.push_back(0.01 * static_cast<double>(junctions - i));
    row.add_link(i, row.add_node(), flows.back() * static_cast<double>(travel.count()), decay);
  }
  row.flow_for(duration, flows);
  return row;
}

/// Reservoir 0, at 1 mg/L, pumps into tank 1, which feeds junction 2. The tank starts with 500 m³
/// of clean water, and holds 1,000.
inline Case tank_between_pumps(Mixing mixing) {
  Case line;
  line.add_node(NodeKind::reservoir, 1);
  line.add_link(0, line.add_node(NodeKind::tank), 0);
  line.add_link(1, line.add_node(), 0);
  line.network.nodes[1].tank = {.max_level = 1000 * 4 / std::numbers::pi,
                                .diameter = 1,
                                .mixing = mixing,
                                .mixing_fraction = 0.2};
  return line;
}

/// Water that a junction draws in one quality step of the last day.
struct Draw {
  std::size_t step;
  Index node;
  double volume;
};

/// All of them, by the times of a series' `last_day`.
inline std::vector<Draw> last_draws(const Case& given, const std::vector<Seconds>& step_ends) {
  std::vector<Draw> draws;
  const std::vector<HydraulicState>& states = given.hydraulics.states;
  Seconds start = std::max<Seconds>(step_ends.back() - 24h, 0s);
  for (std::size_t step = 0; step < step_ends.size(); start = step_ends[step++]) {
    const HydraulicState& state =
        *std::prev(std::ranges::upper_bound(states, start, {}, &HydraulicState::time));
    for (Index node = 0; node < std::ssize(state.demand); ++node) {
      if (given.network.nodes[node].kind != NodeKind::junction || state.demand[node] <= 0) continue;
      draws.push_back(
          {step, node,
           state.demand[node] * static_cast<double>((step_ends[step] - start).count())});
    }
  }
  return draws;
}

/// A looped network with reservoir 0 and tank 1, whose flows stop, start and reverse at random.
/// Its pipes hold from seconds to days of flow.
inline Case restless_network(unsigned seed, Index junctions = 10, Seconds duration = 30h) {
  std::mt19937 random{seed};
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution{low, high}(random);
  };
  Case restless;
  restless.add_node(NodeKind::reservoir, 0.5);
  restless.network.nodes[restless.add_node(NodeKind::tank, 0.3)].tank.bulk_decay = per_day;
  for (Index i = 0; i < junctions; ++i) {
    const Index node = restless.add_node(NodeKind::junction, between(0, 0.3));
    const auto other = [&] { return static_cast<Index>(random() % node); };
    restless.add_link(other(), node, i == 3 ? 0 : std::exp(between(-5, 4)),
                      between(0, 4) * per_day);
    if (i % 2 == 0) restless.add_link(node, other(), std::exp(between(0, 5)), 2 * per_day);
  }
  for (Seconds time{0}; time < duration;) {
    const Seconds span = std::min(duration - time, Seconds{1 + random() % 5000});
    std::vector<double> flows(restless.network.links.size());
    for (double& flow : flows) flow = random() % 5 == 0 ? 0 : between(-0.003, 0.004);
    restless.flow_for(span, flows);
    time += span;
  }
  return restless;
}

}  // namespace cbsp::test
