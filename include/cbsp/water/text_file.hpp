#pragma once

/// \file
/// Reads users' files as the library's own readers do.

#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/detail/text/unicode.hpp>

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace cbsp::water {

/// All bytes of a file or pipe. Throws an InputError if it cannot be read or is over the limit.
inline std::string read_bytes(const std::filesystem::path& path,
                              std::size_t limit = std::size_t{256} << 20) {
  return cbsp::detail::file_bytes(path, limit);
}

/// The bytes as valid UTF-8 without a byte-order mark. What is no UTF-8 is taken for Windows-1252.
/// Throws an InputError for UTF-16 and UTF-32.
inline std::string decode_text(std::string_view bytes) {
  using namespace cbsp::detail;
  check_not_wide(bytes);
  return to_utf8(std::string{bytes.substr(bytes.starts_with(byte_order_mark) ? 3 : 0)});
}

}  // namespace cbsp::water
