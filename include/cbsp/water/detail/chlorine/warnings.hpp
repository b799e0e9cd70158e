#pragma once

#include <cbsp/detail/distinct.hpp>
#include <cbsp/index.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/detail/checks.hpp>
#include <cbsp/water/detail/chlorine/chlorine_run.hpp>
#include <cbsp/water/detail/chlorine/flows.hpp>
#include <cbsp/water/detail/chlorine/taps.hpp>
#include <cbsp/water/detail/chlorine/warm_up.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::water::detail {

/// For a message: the IDs of the first few, and how many more there are.
template <class Element>
std::string spell_some(const std::vector<Element>& elements, std::span<const Index> chosen) {
  constexpr std::size_t most = 5;
  std::string text;
  for (const Index i : chosen.first(std::min(chosen.size(), most)))
    text += (text.empty() ? "" : ", ") + elements[i].id;
  return chosen.size() > most ? message(text, " and ", chosen.size() - most, " more") : text;
}

/// One if the judged days have no demand, or some that is cut off.
inline std::vector<std::string> demand_warnings(const Flows& plan, Index days) {
  std::vector<Seconds> hours{plan.duration()};
  for (Seconds hour{3600}; hour < plan.duration(); hour += Seconds{3600})
    hours.insert(hours.end() - 1, hour);
  const JudgedTaps taps = judged_taps(plan.network(), plan.hydraulics(), hours, days);
  if (taps.served.empty() && taps.cut_off.empty())
    return {
        "no junction has a demand on the judged days, so there is no share of it to be in or out "
        "of band"};
  if (taps.cut_off.empty()) return {};
  double share = 0;
  std::vector<Index> nodes;
  for (const Tap& tap : taps.cut_off) {
    share += tap.demand;
    nodes.push_back(tap.node);
  }
  return {message(spell_share(share),
                  " of the judged demand is at junctions that are cut off from every source: ",
                  spell_some(plan.network().nodes, cbsp::detail::distinct(std::move(nodes))),
                  ". It counts as neither under nor over the band, and the chlorine that it draws "
                  "as supplied. Open a link to them, or remove their demand.")};
}

/// Why the chlorine on these flows may mislead, if their last `days` are judged. The warm-up is
/// checked unless the run is known to be `settled`.
inline std::vector<std::string> chlorine_warnings(const Flows& plan, Index days = 1,
                                                  bool settled = false) {
  const Network& network = plan.network();
  std::vector<std::string> warnings = missing_chemistry_warnings(network);
  if (!settled) {
    const Flows hourly = plan.with_step(WarmUp::step);
    add_warnings(warnings, WarmUp{hourly}.warnings(days));
  }
  add_warnings(warnings, demand_warnings(plan, days));
  add_warnings(warnings, plan.warnings());
  for (const Node& node : network.nodes) {
    check_supply(network, node);
    if (node.kind != NodeKind::reservoir || !node.source || !node.source->pattern) continue;
    if (std::ranges::count(network.patterns[*node.source->pattern].factors, 0.0) == 0) continue;
    warnings.push_back("the source at reservoir " + node.id +
                       " stops where its pattern is 0; EPANET keeps the last value running");
  }
  return warnings;
}

}  // namespace cbsp::water::detail
