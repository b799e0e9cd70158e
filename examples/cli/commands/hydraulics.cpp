#include "command.hpp"
#include "hydraulics_json.hpp"
#include "render/text.hpp"
#include "study.hpp"

#include <cbsp/water/inp.hpp>

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {
namespace {

struct HydraulicsFlags {
  StudyFlags study{.duration = water::file_duration};
  water::Seconds window = water::HydraulicsOptions{}.step;
};

template <class Element, class Kind>
std::string census(const std::vector<Element>& elements, std::initializer_list<Kind> kinds) {
  std::vector<std::string> parts;
  for (const Kind kind : kinds) {
    const Index count = std::ranges::count(elements, kind, &Element::kind);
    if (count > 0) parts.push_back(counted(count, name(kind)));
  }
  return listed(parts);
}

/// One instant's totals, and the lowest pressure among the junctions with demand.
Row balance_row(const water::Network& network, const water::HydraulicState& state) {
  double demand = 0, supply = 0, stored = 0;
  std::optional<std::pair<double, Index>> lowest;
  for (Index i = 0; i < std::ssize(network.nodes); ++i) {
    const water::Node& node = network.nodes[i];
    const double flow = state.demand[i];
    stored += state.volume[i];
    if (node.kind == water::NodeKind::tank) continue;
    if (node.kind == water::NodeKind::reservoir || flow <= 0) {
      supply -= flow;
      continue;
    }
    demand += flow;
    const std::pair here{state.head[i] - node.elevation, i};
    lowest = std::min(lowest.value_or(here), here);
  }
  return {water::spell_elapsed(state.time),
          cell::fixed(1000 * demand, 1),
          cell::fixed(1000 * supply, 1),
          cell::fixed(stored, 0),
          lowest ? cell::fixed(lowest->first, 1) : "",
          lowest ? network.nodes[lowest->second].id : ""};
}

void print_hydraulics(const Study& study, water::Seconds window, std::ostream& out) {
  using enum water::NodeKind;
  using enum water::LinkKind;
  const water::Network& network = study.network();
  out << study.flags.network << ": " << census(network.nodes, {junction, reservoir, tank}) << ", "
      << census(network.links, {pipe, pump, valve}) << "\nHydraulics over "
      << spell_time(study.hydraulics().states.back().time) << ", every " << spell_time(window)
      << "\n\n";
  Table table{{{"Time", true},
               {"Demand L/s", true},
               {"Supply L/s", true},
               {"In tanks m³", true},
               {"Lowest pressure m", true},
               {"at"}}};
  for (const water::HydraulicState& state : study.hydraulics().states)
    table.rows.push_back(balance_row(network, state));
  out << table << "\nAdd --json for the flow in every link and the head at every node.\n";
}

Result run_hydraulics(const HydraulicsFlags& flags, Context& context) {
  // Not `read_study`, which would also check the chemistry.
  const auto study = std::make_shared<Study>(Study{{}, flags.study});
  study->scenarios.push_back({.network = water::read_inp(flags.study.network)});
  context.warn(study->network().warnings);
  add_flows(*study, {.step = flags.window}, context);  // No purpose: as EPANET.
  return {.settings = {{"network", flags.study.network},
                       {"duration_s", study->hydraulics().states.back().time.count()},
                       {"window_s", flags.window.count()},
                       {"hydraulics", or_null(flags.study.hydraulics)}},
          .findings =
              [study](Json& document) {
                add_hydraulics(document, study->network(), study->hydraulics());
              },
          .summary = [study, window = flags.window](
                         std::ostream& out) { print_hydraulics(*study, window, out); }};
}

Flags flags_of_hydraulics(HydraulicsFlags& flags) {
  return {network_flag(flags.study), duration_flag(flags.study), window_flag(flags.window),
          hydraulics_flag(flags.study), json_flag("Print all results as JSON")};
}

}  // namespace

Command hydraulics_command() {
  return command_of("Simulate the flows, heads and tank volumes",
                    "cbsp hydraulics town.inp --duration 48h", flags_of_hydraulics, run_hydraulics);
}

}  // namespace cbsp::cli
