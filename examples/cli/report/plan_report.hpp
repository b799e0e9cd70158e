#pragma once

#include "plan/plan_run.hpp"

#include <string>

namespace cbsp::cli::report {

std::string plan_report(const PlanRun& run);

}  // namespace cbsp::cli::report
