#pragma once

// Everything about water networks that needs no Clp, by stage in the order of the flow of data.
// A header includes only its own stage and earlier ones; `water/detail/` has a folder for each.

/// \namespace cbsp::water
/// Drinking-water networks, their chlorine, and where to add more.
///
/// - A *station* is a booster that adds chlorine to the water that leaves a node.
/// - A *tap* is a junction at a time when it draws water.
/// - A *window* is a stretch of time, by default an hour, in which the flows are taken as constant.
/// - An *event* is an instant at which the flows change, as when a pump switches.
/// - The *judged days* are the last of a simulation. Those before them are its *warm-up*.

// data: the plain types that the stages pass on
#include <cbsp/water/chemistry.hpp>
#include <cbsp/water/dosing_plan.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/model_options.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/node_lookup.hpp>
#include <cbsp/water/results.hpp>
#include <cbsp/water/samples.hpp>
#include <cbsp/water/scenario.hpp>
#include <cbsp/water/sites.hpp>
#include <cbsp/water/text_file.hpp>

// inp: an EPANET file to a Network
#include <cbsp/water/inp.hpp>

// hydraulics: the results of EPANET's solver
#include <cbsp/water/epanet_out.hpp>

// tables: scenarios, groups of pipes, and samples
#include <cbsp/water/pipe_groups.hpp>
#include <cbsp/water/sample_file.hpp>
#include <cbsp/water/scenario_table.hpp>

// model: one window as (A, B)
#include <cbsp/water/quality_model.hpp>
#include <cbsp/water/reach.hpp>

// transport: flows that have settled, doses as sources, and what reaches the taps over days
#include <cbsp/water/chlorine.hpp>
#include <cbsp/water/compliance.hpp>
#include <cbsp/water/coverage.hpp>
#include <cbsp/water/dose_schedule.hpp>
#include <cbsp/water/imported_hydraulics.hpp>
#include <cbsp/water/scenario_files.hpp>
#include <cbsp/water/settling.hpp>
#include <cbsp/water/solver.hpp>
#include <cbsp/water/water_age.hpp>

// dosing: the doses of given stations. Include <cbsp/water/dosing.hpp> yourself, as it needs Clp.

// epanet: the files that EPANET replays
#include <cbsp/water/dosed_files.hpp>
#include <cbsp/water/dosed_inp.hpp>
#include <cbsp/water/replay.hpp>

// calibration: decay from field samples. Include <cbsp/water/calibration.hpp> yourself, since its
// optimiser is slow to compile.

// placement: where the stations go
#include <cbsp/water/backup.hpp>
#include <cbsp/water/comparison.hpp>
#include <cbsp/water/district_placement.hpp>
#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/node_tables.hpp>
#include <cbsp/water/placement.hpp>
#include <cbsp/water/placement_options.hpp>
#include <cbsp/water/placement_result.hpp>
#include <cbsp/water/sensitivity.hpp>
#include <cbsp/water/vote.hpp>
#include <cbsp/water/window_metric.hpp>

// planning: sites and doses together. Include <cbsp/water/planning.hpp> yourself, as it needs Clp.
#include <cbsp/water/station_plan.hpp>
