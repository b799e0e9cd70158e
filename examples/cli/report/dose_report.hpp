#pragma once

#include "dose/study.hpp"

#include <string>

namespace cbsp::cli::report {

std::string dose_report(const DoseStudy& study);

}  // namespace cbsp::cli::report
