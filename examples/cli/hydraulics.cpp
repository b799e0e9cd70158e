#include "commands.hpp"
#include "console.hpp"
#include "document.hpp"
#include "hydraulics_json.hpp"
#include "network_input.hpp"
#include "table.hpp"
#include "values.hpp"

#include <cbsp/water/network.hpp>

#include <algorithm>
#include <iostream>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace cbsp::cli {
namespace {

struct HydraulicsRequest {
  std::string network;
  std::string results;
  water::HydraulicsOptions options{.duration = water::file_duration};  ///< No purpose: as EPANET.
  bool json = false;
};

template <class Element, class Kind>
std::string census(const std::vector<Element>& elements, std::initializer_list<Kind> kinds) {
  std::vector<std::string> parts;
  for (const Kind kind : kinds) {
    const Index count = std::ranges::count(elements, kind, &Element::kind);
    if (count > 0) parts.push_back(counted(count, name(kind)));
  }
  return join(parts);
}

/// One instant's totals, and the lowest pressure among the junctions with demand.
std::vector<std::string> balance_row(const water::Network& network,
                                     const water::HydraulicState& state) {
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
          fixed(1000 * demand, 1),
          fixed(1000 * supply, 1),
          fixed(stored, 0),
          lowest ? fixed(lowest->first, 1) : "",
          lowest ? network.nodes[lowest->second].id : ""};
}

void print_hydraulics(const HydraulicsRequest& request, const water::Network& network,
                      const water::Hydraulics& hydraulics) {
  using enum water::NodeKind;
  using enum water::LinkKind;
  std::cout << printable(request.network) << ": "
            << census(network.nodes, {junction, reservoir, tank}) << ", "
            << census(network.links, {pipe, pump, valve}) << "\nHydraulics over "
            << spell_time(hydraulics.states.back().time) << ", every "
            << spell_time(request.options.step) << "\n\n";
  Table table{{{"Time", true},
               {"Demand L/s", true},
               {"Supply L/s", true},
               {"In tanks m³", true},
               {"Lowest pressure m", true},
               {"at"}}};
  for (const water::HydraulicState& state : hydraulics.states)
    table.rows.push_back(balance_row(network, state));
  print(table);
  std::cout << "\nAdd --json for the flow in every link and the head at every node.\n";
}

void run_hydraulics(const HydraulicsRequest& request) {
  const water::Network network = load_network(request.network);
  const water::Hydraulics hydraulics = load_hydraulics(request.results, network, request.options);
  if (!request.json) return print_hydraulics(request, network, hydraulics);
  Json document = new_document("hydraulics", {{"network", request.network},
                                              {"duration_s", hydraulics.states.back().time.count()},
                                              {"window_s", request.options.step.count()},
                                              {"hydraulics", or_null(request.results)}});
  add_hydraulics(document, network, hydraulics);
  print(document);
}

}  // namespace

void add_hydraulics_command(Command program) {
  const auto request = std::make_shared<HydraulicsRequest>();
  const Command command = program.add("hydraulics", "Simulate the flows, heads and tank volumes");
  command.text("network", "NET.inp", request->network, "The EPANET input file").required();
  add_duration_flag(command, request->options.duration);
  add_window_flag(command, request->options.step);
  add_hydraulics_flag(command, request->results);
  command.toggle("--json", request->json, "Print all results as JSON");
  command.example("cbsp hydraulics town.inp --duration 48h");
  command.action([request] { run_hydraulics(*request); });
}

}  // namespace cbsp::cli
