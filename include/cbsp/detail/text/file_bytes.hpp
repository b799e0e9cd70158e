#pragma once

#include <cbsp/detail/support.hpp>
#include <cbsp/detail/text/words.hpp>

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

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

/// UTF-16 and UTF-32 start with their mark, or have a NUL in the first character.
inline void check_not_wide(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff") ||
      (bytes.substr(0, 2).find('\0') != bytes.npos && !unpadded(bytes.substr(0, 4)).empty())) {
    reject("the file is in UTF-16 or UTF-32, or is no text. Save it as UTF-8.");
  }
}

/// Names the formats that tables and matrices often come in, by their first bytes.
inline void check_not_foreign(std::string_view bytes) {
  constexpr std::string_view unpack = "Unpack it first.";
  constexpr std::string_view matlab = "Save the matrix with writematrix, csvwrite or mmwrite.";
  constexpr std::string_view python = "Save the matrix with scipy.io.mmwrite or numpy.savetxt.";
  constexpr std::string_view sheet = "Save the table as CSV.";
  constexpr std::array<std::array<std::string_view, 3>, 10> formats{
      {{"\x1f\x8b", "a gzip file", unpack},
       {"BZh", "a bzip2 file", unpack},
       {"\xfd\x37zXZ", "an xz file", unpack},
       {"\x28\xb5\x2f\xfd", "a zstd file", unpack},
       {"MATLAB ", "a MATLAB .mat file", matlab},
       {"# Created by Octave", "a file of Octave's variables", matlab},
       {"\x93NUMPY", "a NumPy .npy file", python},
       {"\x89HDF", "an HDF5 file", python},
       {"PK\x03\x04", "a zip archive, such as .xlsx or .npz", sheet},
       {"\xd0\xcf\x11\xe0", "an Excel workbook", sheet}}};
  for (const auto& [start, name, remedy] : formats) {
    if (bytes.starts_with(start)) reject("this is ", name, ". ", remedy);
  }
  check_not_wide(bytes);
  if (bytes.find('\0') != bytes.npos) reject("this is no text file. ", sheet);
}

/// The text in the bytes of a table or a matrix.
inline std::string file_text(std::string bytes, std::string_view file) {
  bytes.resize(unpadded(bytes).size());
  FilePlace{file}.around([&] { check_not_foreign(bytes); });
  if (bytes.starts_with(byte_order_mark)) bytes.erase(0, byte_order_mark.size());
  return to_utf8(std::move(bytes));
}

}  // namespace cbsp::detail
