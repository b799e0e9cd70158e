#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::water {

/// A part of the network whose stations are placed on its own model.
struct District {
  std::string name{};               ///< For messages and results.
  std::vector<Index> nodes{};       ///< Their places in Network::nodes.
  std::optional<Index> stations{};  ///< If not given, it gets a part of the stations left over.
};

/// The parts that remain when every pump is cut, in the order of their first nodes. Each is named
/// after its first tank or reservoir, or else its first node. Throws an InputError for a link that
/// ends at no node.
CBSP_ENTRY std::vector<District> districts_between_pumps(const Network& network);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <boost/pending/disjoint_sets.hpp>

namespace cbsp::water {

CBSP_ENTRY std::vector<District> districts_between_pumps(const Network& network) {
  detail::check_link_ends(network);
  boost::disjoint_sets_with_storage<> parts{network.nodes.size()};
  for (const Link& link : network.links) {
    if (link.kind != LinkKind::pump) parts.union_set(link.from, link.to);
  }
  std::vector<District> districts;
  std::vector<Index> district_of(network.nodes.size(), -1);
  for (Index node = 0; node < std::ssize(network.nodes); ++node) {
    Index& district = district_of[parts.find_set(node)];
    if (district < 0) {
      district = std::ssize(districts);
      districts.emplace_back();
    }
    districts[district].nodes.push_back(node);
  }
  for (District& district : districts) {
    const auto store = std::ranges::find_if(
        district.nodes, [&](Index node) { return network.nodes[node].kind != NodeKind::junction; });
    district.name = network.nodes[store == district.nodes.end() ? district.nodes[0] : *store].id;
  }
  return districts;
}

}  // namespace cbsp::water

#endif
