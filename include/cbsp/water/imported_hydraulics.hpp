#pragma once

/// \file
/// Flows from another engine, in place of the solver's:
///
///     auto flows = fit_hydraulics(read_epanet_out("town.out", network), network,
///                                 {.purpose = Purpose::chlorine});

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cbsp::water {

/// Results by ID and in any order, as the JSON of `cbsp hydraulics` has them, and under its keys.
/// Each series has a value for each time. A `kind` may be left empty.
struct HydraulicsTable {
  /// The results at one node.
  struct NodeSeries {
    std::string id{};                  ///< As in the network.
    std::string kind{};                ///< "junction", "reservoir" or "tank".
    std::vector<double> demand_m3s{};  ///< As HydraulicState::demand.
    std::vector<double> head_m{};      ///< The hydraulic head.
    std::vector<double> volume_m3{};   ///< Of a tank.
  };
  /// The results in one link.
  struct LinkSeries {
    std::string id{};                ///< As in the network.
    std::string kind{};              ///< "pipe", "pump" or "valve".
    std::string from{};              ///< The ID of its first node.
    std::string to{};                ///< The ID of its second node.
    std::vector<double> flow_m3s{};  ///< Positive from `from` to `to`.
  };

  std::vector<double> times_s{};    ///< Whole seconds that rise from 0.
  std::vector<NodeSeries> nodes{};  ///< One for each node of the network.
  std::vector<LinkSeries> links{};  ///< One for each link of the network.
};

/// The table in the network's numbering. Throws an InputError if its IDs, kinds or link ends are
/// not the network's, or if a value is missing or not finite.
CBSP_ENTRY Hydraulics match_hydraulics(const HydraulicsTable& table, const Network& network);

/// Keeps those of the imported states that `solve_hydraulics` would give with these options.
/// Results that end before the network's own duration shorten that, with a warning. `name` goes
/// before each message.
///
/// For chlorine and dosing any report step will do, as each state's flows hold until the next.
/// Without a duration all whole days are taken, and flows that repeat go on until the network has
/// settled. Throws an InputError if it has not, if a state is missing, and if the tanks' volumes
/// show that events are missing which the solver cannot fill in.
CBSP_ENTRY Hydraulics fit_hydraulics(Hydraulics imported, const Network& network,
                                     const HydraulicsOptions& options = {},
                                     std::string_view name = "input");

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/hydraulics/imported.hpp>
#include <cbsp/water/detail/period.hpp>
#include <cbsp/water/detail/transport/given_flows.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace cbsp::water {

CBSP_ENTRY Hydraulics match_hydraulics(const HydraulicsTable& table, const Network& network) {
  detail::check_link_ends(network);
  const auto ids = [](const auto& elements) {
    std::vector<std::string> all;
    all.reserve(elements.size());
    for (const auto& element : elements) all.push_back(element.id);
    return all;
  };
  const std::vector<Index> nodes = detail::match("node", network.nodes, ids(table.nodes));
  const std::vector<Index> links = detail::match("link", network.links, ids(table.links));
  detail::check_series_times(table.times_s);
  const std::size_t times = table.times_s.size();

  // The table may spell an ID in another encoding than the network does.
  std::vector<std::string_view> spelling(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const HydraulicsTable::NodeSeries& node = table.nodes[i];
    spelling[nodes[i]] = node.id;
    const Message owner = detail::checked_owner(network.nodes[nodes[i]], node.kind);
    detail::check_series(owner, "demand_m3s", node.demand_m3s, times);
    detail::check_series(owner, "head_m", node.head_m, times);
    if (network.nodes[nodes[i]].kind != NodeKind::tank) continue;
    detail::check_series(owner, "volume_m3", node.volume_m3, times);
    detail::check_volumes(owner, node.volume_m3);
  }
  const auto own_id = [&](std::string_view id, Index node) {
    return id == spelling[node] ? std::string_view{network.nodes[node].id} : id;
  };
  for (std::size_t k = 0; k < links.size(); ++k) {
    const HydraulicsTable::LinkSeries& link = table.links[k];
    const Link& own = network.links[links[k]];
    const Message owner = detail::checked_owner(own, link.kind);
    detail::check_ends(network, links[k], own_id(link.from, own.from), own_id(link.to, own.to));
    detail::check_series(owner, "flow_m3s", link.flow_m3s, times);
  }

  Hydraulics hydraulics;
  for (std::size_t t = 0; t < times; ++t) {
    HydraulicState state = detail::blank_state(network, Seconds{std::llround(table.times_s[t])});
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      state.demand[nodes[i]] = table.nodes[i].demand_m3s[t];
      state.head[nodes[i]] = table.nodes[i].head_m[t];
      if (network.nodes[nodes[i]].kind != NodeKind::tank) continue;
      state.volume[nodes[i]] = std::max(table.nodes[i].volume_m3[t], 0.0);
    }
    for (std::size_t k = 0; k < links.size(); ++k)
      state.flow[links[k]] = table.links[k].flow_m3s[t];
    hydraulics.states.push_back(std::move(state));
  }
  return hydraulics;
}

CBSP_ENTRY Hydraulics fit_hydraulics(Hydraulics imported, const Network& network,
                                     const HydraulicsOptions& options, std::string_view name) {
  const detail::FilePlace file{name, 0};
  if (imported.states.empty()) file.fail("the hydraulics hold no state");
  detail::check_state_times(imported);
  const Seconds covered = imported.states.back().time;
  const bool settles = detail::settles(options);
  const bool carries = detail::carries_chlorine(options);
  const Seconds known = carries ? detail::held_until(imported) : covered;
  const Seconds wanted = settles ? std::max(detail::one_day, known - known % detail::one_day)
                                 : detail::duration_of(network, options);
  const bool firm = settles || options.duration.value_or(file_duration) != file_duration;
  const Seconds duration = firm || wanted <= known ? wanted : covered;
  detail::check_windows(network, duration, options.step);
  file.around([&] {
    if (carries && duration <= known && imported.states.front().time == Seconds{0}) {
      detail::require_events(imported, network, duration);
      if (settles) detail::fill_windows(imported, network, duration, detail::one_day);
      detail::fill_windows(imported, network, duration, options.step);
    }
    detail::keep_windows(imported, duration, options.step, detail::wants_events(options));
    if (settles) detail::settle_given(imported, network);
  });
  std::vector<Warning>& warnings = imported.warnings;
  for (Warning& warning : warnings) warning = detail::within(file.subject(), warning);
  if (duration < wanted) {
    warnings.insert(warnings.begin(), Warning{"flows_end_early",
                                              {file.subject(), " ends after ", spell_time(covered),
                                               ", which is taken as the duration"}});
  }
  return imported;
}

}  // namespace cbsp::water

#endif
