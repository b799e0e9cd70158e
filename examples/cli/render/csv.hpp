#pragma once

#include "files.hpp"
#include "table.hpp"

#include <string>

namespace cbsp::cli {

/// The table as a spreadsheet reads it, without the folders of the run's files.
std::string csv_text(const Table& table, const RunFiles& files);

}  // namespace cbsp::cli
