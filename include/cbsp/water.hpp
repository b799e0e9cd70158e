#pragma once

// Everything about water networks, except dosing, which needs Clp: see <cbsp/water/dosing.hpp>.

#include <cbsp/water/epanet_out.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/solver.hpp>
