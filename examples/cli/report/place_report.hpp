#pragma once

#include "place/place_run.hpp"
#include "report/chart.hpp"
#include "report/markup.hpp"

#include <cbsp/water/evaluation.hpp>
#include <cbsp/water/reach.hpp>

#include <string>
#include <vector>

/// The report of `cbsp place`, and its figures.
namespace cbsp::cli::report {

/// `reach` is that of `all_stations`. This runs the comparison with random sets.
std::string place_report(const PlaceRun& run, const ProblemFlags& flags,
                         const std::vector<water::LinkReach>& reach);

/// The new stations, and then the existing ones.
std::vector<Index> all_stations(const PlaceRun& run);

/// Where the time axis of these figures starts, so that they line up.
inline constexpr double time_axis_left = 124;

/// Each of these shows one scenario. They are empty where there is nothing to show.
Markup picks_figure(const PlaceRun& run, Index scenario);
Markup tanks_figure(const water::Scenario& scenario);
Markup relative_figure(const PlaceRun& run, const water::Comparison& comparison, Index scenario);

Markup curve_figure(const PlaceRun& run);
Markup means_figure(const PlaceRun& run, const water::Comparison& comparison);

}  // namespace cbsp::cli::report
