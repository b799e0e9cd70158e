#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace cbsp::cli {

/// Throws an InputError if the path cannot be written or is one of the inputs.
/// Call it before the long work starts.
void check_output(const std::filesystem::path& path,
                  const std::vector<std::filesystem::path>& inputs);

/// Writes the file whole or not at all, even if the user presses Ctrl-C.
void write_output(const std::filesystem::path& path, std::string_view bytes);

}  // namespace cbsp::cli
