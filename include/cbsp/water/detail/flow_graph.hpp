#pragma once

/// \file
/// A network as the directed graph of its flows.

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/measures.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// A smaller flow, in m³/s, counts as none. It is EPANET's 0.005 gpm.
inline constexpr double stagnant_flow = 3.15e-7;

/// 0, 1, … for each node or link.
template <class Element>
std::vector<Index> indices_of(const std::vector<Element>& elements) {
  std::vector<Index> all(elements.size());
  std::iota(all.begin(), all.end(), Index{0});
  return all;
}

/// In m³, and 0 for a pump or a valve.
inline double pipe_volume(const Link& link) {
  return link.kind == LinkKind::pipe ? curves::circle_area(link.diameter) * link.length : 0;
}

/// A link's flow in the direction that it takes, in m³/s.
struct Transfer {
  Index from;
  Index to;
  double flow;
};

inline Transfer transfer_in(const Network& network, const HydraulicState& state, Index index) {
  const Link& link = network.links[index];
  const double flow = state.flow[index];
  return flow > 0 ? Transfer{link.from, link.to, flow} : Transfer{link.to, link.from, -flow};
}

/// From one vertex to another.
using Arc = std::pair<Index, Index>;

/// By vertex: whether it is a seed, or the arcs lead to it from one.
CBSP_ENTRY std::vector<bool> reached_from(std::span<const Index> seeds, std::span<const Arc> arcs,
                                          Index vertices);

}  // namespace cbsp::water::detail

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/structure/graph.hpp>
#include <cbsp/detail/structure/pattern.hpp>

namespace cbsp::water::detail {

CBSP_ENTRY std::vector<bool> reached_from(std::span<const Index> seeds, std::span<const Arc> arcs,
                                          Index vertices) {
  const auto graph = cbsp::detail::Pattern::gather(vertices, [&](const auto& emit) {
    for (const auto& [from, to] : arcs) emit(to, from);
  });
  return cbsp::detail::reach(graph, std::vector<cbsp::detail::Vertex>(seeds.begin(), seeds.end()));
}

}  // namespace cbsp::water::detail

#endif
