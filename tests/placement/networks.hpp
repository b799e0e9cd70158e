#pragma once

#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/solver.hpp>

#include "support/files.hpp"

#include <chrono>
#include <utility>

namespace cbsp::test {

inline water::Scenario solved(water::Network network, water::Seconds duration) {
  water::Hydraulics hydraulics = water::solve_hydraulics(network, {.duration = duration});
  return {.network = std::move(network), .hydraulics = std::move(hydraulics)};
}

inline water::Scenario town(int hours, double demand = 1) {
  water::Network network = water::read_inp(project("examples/town.inp"));
  network.hydraulics.demand_multiplier *= demand;
  return solved(std::move(network), std::chrono::hours{hours});
}

}  // namespace cbsp::test
