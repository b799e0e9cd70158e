#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/window_loop.hpp>
#include <cbsp/water/districts.hpp>
#include <cbsp/water/placement.hpp>
#include <cbsp/water/scenario.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace cbsp::water {

namespace detail {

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
    std::pair best{false, 0.0};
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

}  // namespace detail

/// Places each district's stations on its own model, in which the water that comes from other
/// districts is a fixed input. `options.stations` is the total, unless every district has a count.
inline DistrictPlacement place_by_district(std::span<const Scenario> scenarios,
                                           std::span<const District> districts,
                                           const PlacementOptions& options) {
  if (scenarios.empty()) cbsp::detail::reject("there are no scenarios");
  if (options.budget || !options.quotas.empty()) {
    cbsp::detail::reject(
        "districts have counts of their own, so they take no budget and no quotas");
  }
  const Network& network = scenarios[0].network;
  PlacementOptions own = options;
  own.stations = options.stations.value_or(1);
  const auto room = detail::room_in(
      districts, network, detail::checked_limits(own, std::ssize(network.nodes)).candidates);
  const std::vector<Index> counts =
      detail::stations_for(districts, network, room, options.stations);

  DistrictPlacement result;
  detail::Meter meter{options.on_progress};
  std::vector<Index> stations;
  for (std::size_t d = 0; d < districts.size(); ++d) {
    own.stations = counts[d];
    own.objective.model.district = districts[d].nodes;
    own.on_progress = meter.part(0.4 / static_cast<double>(districts.size()));
    result.parts.push_back(counts[d] > 0 ? place(scenarios, own) : Placement{});
    stations.insert(stations.end(), result.parts[d].stations.begin(),
                    result.parts[d].stations.end());
  }
  own.stations = std::ssize(stations);
  own.objective.model.district.clear();
  own.on_progress = meter.part(0.6);
  detail::PlacementRun run{scenarios, own};
  result.whole = run.run();
  result.combined = result.whole;
  run.score(result.combined, std::move(stations));
  return result;
}

}  // namespace cbsp::water
