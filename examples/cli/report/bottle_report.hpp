#pragma once

#include "bottle/bottle_run.hpp"

#include <string>

namespace cbsp::cli::report {

std::string bottle_report(const BottleRun& run);

}  // namespace cbsp::cli::report
