#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/model/upwind.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <cmath>
#include <functional>
#include <numbers>
#include <queue>
#include <span>
#include <tuple>
#include <vector>

namespace cbsp::water::detail {

struct Arrival {
  Index link = 0;
  Index station = 0;   ///< Its place in the list of stations.
  double seconds = 0;  ///< To the link's inlet.
};

/// The first station's water at each link that any reaches, by Dijkstra's search along steady
/// flows. A pipe or a tank holds water for its volume over its outflow. A reservoir passes none on.
inline std::vector<Arrival> first_arrivals(const Network& network, const HydraulicState& state,
                                           std::span<const Index> stations, Seconds within) {
  if (state.flow.size() != network.links.size() || state.volume.size() != network.nodes.size())
    cbsp::detail::reject("the hydraulics at ", state.time.count(), " s belong to another network");
  std::vector<std::vector<Index>> outlets(network.nodes.size());
  std::vector<double> outflow(network.nodes.size());
  for (Index index = 0; index < std::ssize(network.links); ++index) {
    const double flow = state.flow[index];
    if (!(std::abs(flow) >= stagnant_flow)) continue;
    const Index upstream = flow > 0 ? network.links[index].from : network.links[index].to;
    outlets.at(upstream).push_back(index);
    outflow[upstream] += std::abs(flow);
  }

  // A station keeps its own outlets, even against one just behind a pump.
  using Front = std::tuple<double, bool, Index, Index>;  // Seconds, travelled, station, node.
  std::priority_queue<Front, std::vector<Front>, std::greater<>> fronts;
  for (Index k = 0; k < std::ssize(stations); ++k) fronts.emplace(0, false, k, stations[k]);
  std::vector<Arrival> arrivals;
  while (!fronts.empty() && std::get<0>(fronts.top()) <= static_cast<double>(within.count())) {
    const auto [seconds, travelled, station, node] = fronts.top();
    fronts.pop();
    for (const Index index : outlets[node]) {
      arrivals.push_back({index, station, seconds});
      const Link& link = network.links[index];
      const Index next = link.from == node ? link.to : link.from;
      if (network.nodes.at(next).kind == NodeKind::reservoir || outflow[next] == 0) continue;
      const double area = std::numbers::pi / 4 * link.diameter * link.diameter;
      const double volume = link.kind == LinkKind::pipe ? area * link.length : 0;
      const double delay =
          volume / std::abs(state.flow[index]) + state.volume[next] / outflow[next];
      fronts.emplace(seconds + delay, true, station, next);
    }
    outlets[node].clear();
  }
  return arrivals;
}

}  // namespace cbsp::water::detail
