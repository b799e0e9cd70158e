#pragma once

#include <cbsp/detail/message.hpp>
#include <cbsp/water/detail/io/encoding.hpp>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>

/// Reads users' files as the library's own readers do.
namespace cbsp::water {

/// All bytes of a file or pipe. Throws an InputError if it cannot be read or is over the limit.
inline std::string read_bytes(const std::filesystem::path& path,
                              std::size_t limit = std::size_t{256} << 20) {
  using cbsp::detail::reject;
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

/// The bytes as valid UTF-8 without a byte-order mark. It recognises UTF-8, UTF-16 and UTF-32, and
/// takes anything else for Windows-1252.
inline std::string decode_text(std::string_view bytes) { return detail::decode(bytes).utf8; }

}  // namespace cbsp::water
