#pragma once

#include "calibrate/calibration_run.hpp"

#include <string>

namespace cbsp::cli::report {

std::string calibration_report(const CalibrationRun& run);

}  // namespace cbsp::cli::report
