#pragma once

#include "own_files.hpp"

#include <filesystem>
#include <string_view>

namespace cbsp::cli {

/// Where the path leads through links, also if nothing is there yet.
std::filesystem::path link_target(const std::filesystem::path& path);

/// Throws an InputError if the path cannot be written, is read-only or is one of the run's inputs.
/// Without --force, so it does for a file that is neither empty nor cbsp's own in that format.
/// Call it before the long work starts.
void check_output(const std::filesystem::path& path, Format format);

/// Checks again, and writes the file whole or not at all, even if the user presses Ctrl-C. A file
/// that it replaces keeps its mode and, as far as the system allows, its owner and group.
void write_output(const std::filesystem::path& path, std::string_view bytes,
                  Format format = Format::epanet);

}  // namespace cbsp::cli
