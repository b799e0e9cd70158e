#pragma once

#include <cbsp/message.hpp>
#include <cbsp/types.hpp>
#include <cbsp/water/detail/dosing/draft.hpp>
#include <cbsp/water/detail/dosing/epanet_faults.hpp>
#include <cbsp/water/detail/inp/layout.hpp>
#include <cbsp/water/detail/inp/line.hpp>
#include <cbsp/water/detail/inp/reader.hpp>
#include <cbsp/water/detail/validate.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

/// What EPANET-MSX 2.0 cannot do. It reads the .inp file and solves the flows with EPANET 2.2.
namespace cbsp::water::detail {

/// It counts milliseconds in 32 bits, so a longer replay is cut by whole weeks.
inline Seconds msx_duration(Seconds duration) {
  const Seconds over = duration - std::chrono::hours{596};
  return over > Seconds{0} ? duration - std::chrono::ceil<std::chrono::weeks>(over) : duration;
}

/// For the replay of a run with reactants.
inline std::vector<Warning> msx_warnings(const Network& network, const Hydraulics& flows) {
  std::vector<Warning> all{
      "EPANET has no reactants, so by itself it will not confirm these shares. "
      "Replay it in EPANET-MSX, with the file of --write-msx."};
  const Seconds duration = flows.states.back().time;
  if (const Seconds cut = msx_duration(duration); cut != duration) {
    all.push_back(message(
        "EPANET-MSX cannot run for ", spell_time(duration), ", so the written file ends after ",
        spell_time(cut),
        ", and a replay judges other days. With --duration 24d or less they are the same."));
  }
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    if (!spills(network, flows, i)) continue;
    all.push_back(message("EPANET-MSX will not confirm the shares that depend on tank ",
                          network.nodes[i].id,
                          ". It never takes spilt water out of a tank that overflows, so that "
                          "water ages too much: stop the tank's inflow below the top."));
  }
  return all;
}

/// Whether the line sets a unit of pressure that EPANET 2.2 refuses or ignores.
inline bool is_new_pressure_unit(const inp::Line& line, const Network& network) {
  if (!line.is(0, "PRES") || line.is(1, "EXP")) return false;
  return network.metric ? !line.is(1, "MET") && !line.is(1, "KPA") : !line.is(1, "PSI");
}

inline bool has_emitter_under_suction(const Network& network, const Hydraulics& flows) {
  return std::ranges::any_of(flows.states, [&](const HydraulicState& state) {
    for (std::size_t i = 0; i < network.nodes.size(); ++i) {
      if (network.nodes[i].emitter > 0 && state.head[i] < network.nodes[i].elevation) return true;
    }
    return false;
  });
}

inline bool leaks(const Link& link) { return link.leak_area > 0 || link.leak_expansion > 0; }

/// Comments out what only EPANET 2.3 reads, where that changes no flow.
inline void restate_for_msx(Draft& draft, const Hydraulics& flows) {
  const Network& network = draft.network();
  inp::Reader& reader = draft.reader;
  if (std::ranges::none_of(network.links, leaks)) {
    draft.file.disable("LEAKAGE", [](auto) { return true; });
    for (const inp::Section& section : reader.sections) {
      if (section.name == "LEAKAGE") draft.file.replace(section.lines.number);
    }
  }
  if (network.hydraulics.emitter_backflow || !has_emitter_under_suction(network, flows))
    draft.file.disable("OPTIONS", [](auto word) { return inp::matches(word, "BACK"); });
  const bool pressures = inp::has_pressures(network);
  reader.read("OPTIONS", [&](const inp::Line& line) {
    if (!pressures && is_new_pressure_unit(line, network)) draft.file.replace(line.number);
  });
  reader.read("CONTROLS", [&](const inp::Line& line) {
    if (line.is(line.last(), "DISABLED")) draft.file.replace(line.number);
  });
  std::vector<Index> rule;
  reader.read("RULES", [&](const inp::Line& line) {
    if (line.is(0, "RULE")) rule.clear();
    rule.push_back(line.number);
    if (!line.is(0, "DISABLED")) return;
    for (const Index number : rule) draft.file.replace(number);
  });
}

/// Throws an InputError if the restated file still needs EPANET 2.3.
inline void check_for_msx(inp::Reader& reader) {
  std::string lacks;
  for (const Link& link : reader.network.links) {
    if (leaks(link)) lacks = "[LEAKAGE]: give the leaks as emitters";
    if (validate::is_valve(link, ValveKind::pcv)) lacks = "PCV: make valve " + link.id + " a TCV";
  }
  reader.read("OPTIONS", [&](const inp::Line& line) {
    if (line.is(0, "BACK")) lacks = "BACKFLOW ALLOWED NO: remove the emitters under suction";
    if (line.is(0, "UNIT") && line.is(1, "CMS")) lacks = "flows in CMS: convert the file to LPS";
    if (is_new_pressure_unit(line, reader.network)) {
      lacks = message("pressures in ", line[1], " with these flow units: convert them to ",
                      reader.network.metric ? "metres" : "psi");
    }
  });
  if (lacks.empty()) return;
  reject("EPANET-MSX 2.0 solves the flows with EPANET 2.2, which has no ", lacks,
         ", or leave out --write-msx");
}

}  // namespace cbsp::water::detail
