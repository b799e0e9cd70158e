// Booster stations for an EPANET file, from C++.
#include <cbsp/water.hpp>

#include <chrono>
#include <exception>
#include <iostream>

int main(int argc, char** argv) try {
  namespace water = cbsp::water;
  const water::Network network = water::read_inp(argc > 1 ? argv[1] : "examples/town.inp");
  const water::Hydraulics flows =
      water::solve_hydraulics(network, {.duration = std::chrono::hours{24}});
  const water::Placement placement = water::place(network, flows, {.stations = 3});

  for (const auto* warnings : {&network.warnings, &flows.warnings, &placement.warnings}) {
    for (const auto& warning : *warnings) std::cerr << "warning: " << warning << '\n';
  }
  for (const cbsp::Index node : placement.stations) std::cout << network.nodes[node].id << '\n';
  std::cout << "value " << placement.value << " of at most " << placement.upper_bound << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
