#pragma once

#include <cbsp/detail/message.hpp>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <system_error>

namespace cbsp::detail {

/// All bytes of a file or pipe. A file over the limit is refused before any of it is read.
inline std::string file_bytes(const std::filesystem::path& path, std::size_t limit) {
  const auto check = [&](std::uintmax_t size) {
    if (size <= limit) return;
    reject(path.string(), ": the file is larger than the limit of ", limit >> 20, " MiB");
  };
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    reject(path.string(), ": this is a folder, not a file");
  }
  std::ifstream in{path, std::ios::binary};
  if (!in) {
    reject(path.string(), ": cannot open the file: ", std::generic_category().message(errno));
  }
  constexpr std::streamsize chunk = 1 << 16;
  std::string bytes;
  if (const std::uintmax_t size = std::filesystem::file_size(path, error); !error) {
    check(size);
    bytes.reserve(size + chunk);
  }
  while (in) {
    const std::size_t before = bytes.size();
    bytes.resize(before + chunk);
    in.read(bytes.data() + before, chunk);
    bytes.resize(before + in.gcount());
    check(bytes.size());
  }
  if (in.bad()) reject(path.string(), ": cannot read the file");
  return bytes;
}

}  // namespace cbsp::detail
