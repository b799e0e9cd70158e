#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/scenario.hpp>

#include <span>
#include <vector>

namespace cbsp::water {

/// The parts that remain when every pump is cut, in the order of their first nodes. Each is named
/// after its first tank or reservoir, or else its first node. Throws an InputError for a link that
/// ends at no node.
CBSP_ENTRY std::vector<District> districts_between_pumps(const Network& network);

/// Places each district's stations on its own model, in which the water that comes from other
/// districts is a fixed input. `options.stations` is the total, unless every district has a count.
/// Throws as `place` does, and an InputError unless each node is in one district and the counts
/// fit, or if there is a budget, a quota or the coverage metric.
CBSP_ENTRY DistrictPlacement place_by_district(std::span<const Scenario> scenarios,
                                               std::span<const District> districts,
                                               const PlacementOptions& options);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/detail/support.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/placement/ballot.hpp>
#include <cbsp/water/detail/placement/node_search.hpp>
#include <cbsp/water/detail/placement/run.hpp>
#include <cbsp/water/detail/placement/served.hpp>
#include <cbsp/water/detail/scenarios.hpp>
#include <cbsp/water/placement.hpp>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

namespace cbsp::water::detail {

/// How many of each district's nodes are candidates. Each node must be in one district.
inline std::vector<Index> room_in(std::span<const District> districts, const Network& network,
                                  std::span<const Index> candidates) {
  std::vector<Index> district_of(network.nodes.size(), -1);
  for (Index d = 0; d < std::ssize(districts); ++d) {
    for (const Index node : districts[d].nodes) {
      check_index("a district's node", node, std::ssize(network.nodes));
      if (district_of[node] >= 0)
        reject("node \"", subject_of(network.nodes[node]), "\" is in two districts");
      district_of[node] = d;
    }
  }
  if (const auto left = std::ranges::find(district_of, -1); left != district_of.end()) {
    reject("node \"", subject_of(network.nodes[left - district_of.begin()]),
           "\" is in no district");
  }
  std::vector<Index> room(districts.size());
  for (const Index node : candidates) ++room[district_of[node]];
  return room;
}

/// Districts without a count of their own share what is left of the total: first one each for
/// those with demand, the largest first, and then in proportion to their nodes (Sainte-Laguë).
inline std::vector<Index> stations_for(std::span<const District> districts, const Network& network,
                                       std::span<const Index> room, std::optional<Index> total) {
  std::vector<Index> counts;
  std::vector<bool> served;
  Index given = 0;
  for (Index d = 0; d < std::ssize(districts); ++d) {
    const District& district = districts[d];
    if (!district.stations && !total)
      reject("district \"", Subject{.name = district.name},
             "\" has no count of stations, and there is no total");
    counts.push_back(district.stations.value_or(0));
    if (counts[d] < 0 || counts[d] > room[d]) {
      reject("district \"", Subject{.name = district.name}, "\" is to have ", counts[d],
             " stations, but it has ", room[d], " candidates");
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

CBSP_ENTRY DistrictPlacement place_by_district(std::span<const Scenario> scenarios,
                                               std::span<const District> districts,
                                               const PlacementOptions& options) {
  if (scenarios.empty()) detail::reject("there are no scenarios");
  if (options.limits.budget || !options.limits.quotas.empty()) {
    detail::reject("districts have counts of their own, so they take no budget and no quotas");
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
    if (counts[d] == 0) own.on_progress(1);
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
  detail::set_stations(result.combined, std::move(stations), options.limits.costs);
  run.score(result.combined);
  detail::add_demand_reached(result.combined, scenarios, own);
  detail::add_demand_reached(result.whole, scenarios, own);
  return result;
}

}  // namespace cbsp::water

#endif
