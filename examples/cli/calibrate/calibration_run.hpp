#pragma once

#include "document.hpp"
#include "table.hpp"

#include <cbsp/water/samples.hpp>

#include <string>
#include <vector>

namespace cbsp::cli {

/// All that one `cbsp calibrate` was asked and has found. Each form of output is a function of it.
struct CalibrationRun {
  std::string name{};  ///< Of the network.
  Json settings{};
  water::Calibration fit{};

  const water::Network& network() const { return fit.network; }
};

/// A rate as users meet it, which is by the day.
struct RateLabel {
  std::string key;    ///< For the JSON, with the unit.
  std::string title;  ///< For people.
  std::string unit;
};

RateLabel label_of(const CalibrationRun& run, const water::FittedRate& rate);
double per_day(double rate);
const char* name_of(water::Bound bound);

Json calibration_document(const CalibrationRun& run);

/// The sentences that give the result.
std::vector<std::string> calibration_findings(const CalibrationRun& run);
Table rates_table(const CalibrationRun& run);
/// The errors of the network's own rates, and of each form.
Table forms_table(const CalibrationRun& run);
/// EPANET's statistics by site, and in the last row for all.
Table sites_table(const CalibrationRun& run);
Table samples_table(const CalibrationRun& run);
/// A sentence on the correlation between the sites' means, or nothing.
std::string spell_correlation(const water::Calibration& fit);

void print_calibration_summary(const CalibrationRun& run);

}  // namespace cbsp::cli
