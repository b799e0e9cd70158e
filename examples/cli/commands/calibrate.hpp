#pragma once

#include "context.hpp"
#include "render/page.hpp"
#include "table.hpp"

#include <cbsp/water.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp calibrate` was asked and has found. Each form of output is a function of it.
struct CalibrationRun {
  std::string name{};  ///< Of the network.

  water::Calibration fit{};

  const water::Network& network() const { return fit.network; }
};

/// The sentences that give the result.
std::vector<std::string> calibration_findings(const CalibrationRun& run);
Table rates_table(const CalibrationRun& run);
/// The errors of the network's own rates, and of each form.
Table forms_table(const CalibrationRun& run);
/// EPANET's statistics by site, and in the last row for all.
Table sites_table(const CalibrationRun& run);
/// A sentence on the correlation between the sites' means, or nothing.
std::string spell_correlation(const water::Calibration& fit);

Page calibration_report(const CalibrationRun& run, Context& context);

}  // namespace cbsp::cli
