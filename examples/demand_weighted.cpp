// A metric of your own on a water network: a Gramian that counts chlorine where water is drawn.
#include <cbsp/gramian.hpp>
#include <cbsp/water.hpp>

#include <algorithm>
#include <exception>
#include <iostream>
#include <variant>

namespace water = cbsp::water;

/// A junction's state weighs its demand in L/s, and the water in pipes and tanks nothing.
cbsp::TraceGramian<> by_demand(const water::WindowView& window) {
  const water::QualityModel& model = window.model();
  cbsp::GramianOptions options = window.gramian_options();
  options.weights.resize(model.states());
  for (cbsp::Index state = 0; state < model.states(); ++state) {
    const water::StatePlace place = model.place_of(state);
    const auto* at = std::get_if<water::AtNode>(&place);
    if (at && window.network().nodes[at->node].kind == water::NodeKind::junction)
      options.weights[state] = 1000 * std::max(0.0, window.flows().demand[at->node]);
  }
  return {model.a(), model.b(), options};
}

int main(int argc, char** argv) try {
  const water::PlacementOptions options{.stations = 3, .objective = {.custom = by_demand}};
  auto town = water::read_scenarios({.files = {argc > 1 ? argv[1] : "examples/town.inp"}});
  water::solve_scenarios(town, water::hydraulics_for(options.objective));
  for (const cbsp::Index node : water::place(town.scenarios, options).stations)
    std::cout << town.scenarios[0].network.nodes[node].id << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
