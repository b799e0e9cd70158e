#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace cbsp::test {

/// A path below the project's root.
std::filesystem::path project(std::string_view relative);

/// A path below ../shared, which holds the public networks and the oracles.
std::filesystem::path shared(std::string_view relative);

/// Whether ../shared is there. If not, it says that the calling test is skipped.
bool has_shared();

/// Whether this build has Clp. If not, it says that the calling test is skipped.
bool has_clp();

std::string read_file(const std::filesystem::path& path);

/// A new folder, removed with the object.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::filesystem::path path(std::string_view name) const { return folder_ / name; }
  std::filesystem::path write(std::string_view name, std::string_view bytes) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace cbsp::test
