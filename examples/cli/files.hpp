#pragma once

#include "own_files.hpp"

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cbsp::cli {

using Paths = std::vector<std::filesystem::path>;

/// Where the path leads through links, also if nothing is there yet.
std::filesystem::path link_target(const std::filesystem::path& path);

/// The files that one run reads, and those that it may write.
class RunFiles {
 public:
  /// Whether an output may replace a file that cbsp did not write.
  bool force = false;

  /// Takes the paths as the user gave them. Empty ones are skipped.
  void add_inputs(const Paths& inputs);

  /// The text with each input's path cut down to its file's name, for what may be mailed. Inputs
  /// of the same name get numbers, as in "town.inp (2)".
  std::string without_folders(std::string text) const;

  /// Throws an InputError if the path cannot be written, is read-only or is one of the inputs.
  /// Without `force`, so it does for a file that is neither empty nor cbsp's own in that format.
  /// Call it before the long work starts.
  void check(const std::filesystem::path& path, Format format) const;

  /// Checks again, and writes the file whole or not at all, even if the user presses Ctrl-C. A file
  /// that it replaces keeps its mode and, as far as the system allows, its owner and group.
  void write(const std::filesystem::path& path, std::string_view bytes, Format format) const;

 private:
  void check_replaceable(const std::filesystem::path& path, Format format) const;

  Paths inputs_;  ///< Absolute, to be known from any later working directory.
  /// Each path with what stands for it, the longest first, since it may end in another.
  std::vector<std::pair<std::string, std::string>> names_;
};

}  // namespace cbsp::cli
