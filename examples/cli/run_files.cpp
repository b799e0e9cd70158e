#include "run_files.hpp"

#include <cbsp/detail/support.hpp>
#include <cbsp/water/text_file.hpp>

#include <algorithm>
#include <functional>
#include <map>
#include <system_error>

namespace cbsp::cli {

void RunFiles::add_inputs(const std::vector<std::filesystem::path>& inputs) {
  namespace fs = std::filesystem;
  const auto name = [&](const fs::path& path, const std::string& shown) {
    if (!path.has_parent_path()) return;
    names_.emplace_back(path.string(), shown);
    // A scenario's name is its path as UTF-8.
    if (const std::string decoded = water::decode_text(path.string()); decoded != path.string())
      names_.emplace_back(decoded, water::decode_text(shown));
  };
  std::error_code ignored;
  std::map<fs::path, std::vector<fs::path>> namesakes;
  const auto number = [&](const fs::path& input) {
    const std::vector<fs::path>& all = namesakes[input.filename()];
    const auto same = [&](const fs::path& other) { return fs::equivalent(input, other, ignored); };
    return std::ranges::find_if(all, same) - all.begin() + 1;
  };
  for (const fs::path& input : inputs) {
    if (input.empty()) continue;
    inputs_.push_back(fs::absolute(input, ignored));
    std::vector<fs::path>& all = namesakes[input.filename()];
    if (std::ranges::count(all, input) == 0 && number(input) > std::ssize(all))
      all.push_back(input);
  }
  for (const fs::path& input : inputs) {
    const std::string file = input.filename().string();
    name(input,
         namesakes[file].size() > 1 ? detail::message(file, " (", number(input), ')') : file);
  }
  std::ranges::sort(names_, std::greater{}, [](const auto& entry) { return entry.first.size(); });
}

bool RunFiles::is_input(const std::filesystem::path& path) const {
  std::error_code ignored;
  return std::ranges::any_of(inputs_, [&](const std::filesystem::path& input) {
    return std::filesystem::equivalent(path, input, ignored);
  });
}

std::string RunFiles::without_folders(std::string text) const {
  if (text.find('/') == std::string::npos) return text;
  for (const auto& [path, shown] : names_) {
    for (std::size_t at = text.find(path); at != std::string::npos;
         at = text.find(path, at + shown.size()))
      text.replace(at, path.size(), shown);
  }
  return text;
}

}  // namespace cbsp::cli
