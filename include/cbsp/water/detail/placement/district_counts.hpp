#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/districts.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

/// How many stations each district gets. Each function throws an InputError if they cannot fit.
namespace cbsp::water::detail {

/// How many of each district's nodes are candidates. Each node must be in one district.
inline std::vector<Index> room_in(std::span<const District> districts, const Network& network,
                                  std::span<const Index> candidates) {
  using cbsp::detail::reject;
  std::vector<Index> district_of(network.nodes.size(), -1);
  for (Index d = 0; d < std::ssize(districts); ++d) {
    for (const Index node : districts[d].nodes) {
      cbsp::detail::check_index("a district's node", node, std::ssize(network.nodes));
      if (district_of[node] >= 0)
        reject("node \"", network.nodes[node].id, "\" is in two districts");
      district_of[node] = d;
    }
  }
  if (const auto left = std::ranges::find(district_of, -1); left != district_of.end()) {
    reject("node \"", network.nodes[left - district_of.begin()].id, "\" is in no district");
  }
  std::vector<Index> room(districts.size());
  for (const Index node : candidates) ++room[district_of[node]];
  return room;
}

/// Districts without a count of their own share what is left of the total: first one each for
/// those with demand, the largest first, and then in proportion to their nodes (Sainte-Laguë).
inline std::vector<Index> stations_for(std::span<const District> districts, const Network& network,
                                       std::span<const Index> room, std::optional<Index> total) {
  using cbsp::detail::reject;
  std::vector<Index> counts;
  std::vector<bool> served;
  Index given = 0;
  for (Index d = 0; d < std::ssize(districts); ++d) {
    const District& district = districts[d];
    if (!district.stations && !total)
      reject("district \"", district.name, "\" has no count of stations, and there is no total");
    counts.push_back(district.stations.value_or(0));
    if (counts[d] < 0 || counts[d] > room[d]) {
      reject("district \"", district.name, "\" is to have ", counts[d], " stations, but it has ",
             room[d], " candidates");
    }
    given += counts[d];
    served.push_back(std::ranges::any_of(district.nodes, [&](Index node) {
      return std::ranges::any_of(network.nodes[node].demands,
                                 [](const Demand& demand) { return demand.base > 0; });
    }));
  }
  while (given != total.value_or(given)) {
    std::pair best{false, 0.0};  // A claim: whether it is a district's first, and its quotient.
    Index next = -1;
    for (Index d = 0; d < std::ssize(districts); ++d) {
      const std::pair claim{
          served[d] && counts[d] == 0,
          static_cast<double>(districts[d].nodes.size()) / static_cast<double>(2 * counts[d] + 1)};
      if (districts[d].stations || counts[d] == room[d] || claim <= best) continue;
      best = claim;
      next = d;
    }
    if (next < 0 || given > *total)
      reject("the districts take ", given, " stations, but the total is ", *total);
    ++counts[next];
    ++given;
  }
  return counts;
}

}  // namespace cbsp::water::detail
