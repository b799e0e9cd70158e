#pragma once

// Everything about water networks, except dosing, which needs Clp: see <cbsp/water/dosing.hpp>.

#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/epanet_out.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/solver.hpp>
