#pragma once

#include <cbsp/detail/text/file_bytes.hpp>
#include <cbsp/water/detail/io/encoding.hpp>

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

/// \file
/// Reads users' files as the library's own readers do.

namespace cbsp::water {

/// All bytes of a file or pipe. Throws an InputError if it cannot be read or is over the limit.
inline std::string read_bytes(const std::filesystem::path& path,
                              std::size_t limit = std::size_t{256} << 20) {
  return cbsp::detail::file_bytes(path, limit);
}

/// The bytes as valid UTF-8 without a byte-order mark. It recognises UTF-8, UTF-16 and UTF-32, and
/// takes anything else for Windows-1252.
inline std::string decode_text(std::string_view bytes) { return detail::decode(bytes).utf8; }

}  // namespace cbsp::water
