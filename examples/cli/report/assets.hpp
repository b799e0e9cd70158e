#pragma once

namespace cbsp::cli::report {

/// The text of report.css and of map.js. CMake compiles them in through assets.cpp.in.
extern const char* const style_sheet;
extern const char* const map_script;

}  // namespace cbsp::cli::report
