#include "support/files.hpp"

#include <doctest/doctest.h>
#include <unistd.h>

#include <fstream>
#include <sstream>
#include <stdexcept>

namespace cbsp::test {

std::filesystem::path project(std::string_view relative) {
  return std::filesystem::path{CBSP_SOURCE_DIR} / relative;
}

std::filesystem::path shared(std::string_view relative) {
  return std::filesystem::path{CBSP_SOURCE_DIR}.parent_path() / "shared" / relative;
}

bool has_shared() {
  if (std::filesystem::exists(shared("networks"))) return true;
  MESSAGE("SKIPPED: this test needs the public networks and oracles in ../shared");
  return false;
}

bool has_clp() {
#ifdef CBSP_HAS_DOSING
  return true;
#else
  MESSAGE("SKIPPED: dosing needs Clp, which this build lacks (on Debian: coinor-libclp-dev)");
  return false;
#endif
}

std::string read_file(const std::filesystem::path& path) {
  const std::ifstream in{path, std::ios::binary};
  if (!in) throw std::runtime_error{"cannot read " + path.string()};
  std::ostringstream bytes;
  bytes << in.rdbuf();
  return bytes.str();
}

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "cbsp-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error{"cannot create " + name};
  folder_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Scratch::write(std::string_view name, std::string_view bytes) const {
  std::ofstream{path(name), std::ios::binary} << bytes;
  return path(name);
}

}  // namespace cbsp::test
