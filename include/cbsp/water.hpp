#pragma once

// Everything about water networks, except dosing, which needs Clp: see <cbsp/water/dosing.hpp>.

#include <cbsp/water/backup.hpp>
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/comparison.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/decay.hpp>
#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/districts.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/epanet_out.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/inp.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/node_tables.hpp>
#include <cbsp/water/placement.hpp>
#include <cbsp/water/quality_model.hpp>
#include <cbsp/water/reach.hpp>
#include <cbsp/water/scenario_table.hpp>
#include <cbsp/water/sensitivity.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/vote.hpp>
