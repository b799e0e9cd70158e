#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

namespace cbsp::cli {

/// The files that one run reads, and what its outputs may replace.
class RunFiles {
 public:
  /// Whether an output may replace a file that cbsp did not write.
  bool force = false;

  /// Takes the paths as the user gave them. Empty ones are skipped.
  void add_inputs(const std::vector<std::filesystem::path>& inputs);

  /// Under any name, and from any later working directory.
  bool is_input(const std::filesystem::path& path) const;

  /// The text with each input's path cut down to its file's name, for what may be mailed. Inputs
  /// of the same name get numbers, as in "town.inp (2)".
  std::string without_folders(std::string text) const;

 private:
  std::vector<std::filesystem::path> inputs_;  ///< Absolute.
  /// Each path with what stands for it, the longest first, since it may end in another.
  std::vector<std::pair<std::string, std::string>> names_;
};

}  // namespace cbsp::cli
