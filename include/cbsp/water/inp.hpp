#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <filesystem>
#include <string_view>

namespace cbsp::water {

/// Reads the bytes of an EPANET .inp file, in UTF-8 or a code page. `name` is for the messages.
/// Throws an InputError with up to twenty faults, one a line, each as `name:line: cause`.
CBSP_ENTRY Network parse_inp(std::string_view bytes, std::string_view name = "input");

/// `parse_inp` of a file of up to 256 MiB. It also throws if that cannot be read.
CBSP_ENTRY Network read_inp(const std::filesystem::path& path);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/inp/passes.hpp>
#include <cbsp/water/detail/inp/reader.hpp>

#include <string>
#include <utility>

namespace cbsp::water {

CBSP_ENTRY Network parse_inp(std::string_view bytes, std::string_view name) {
  using namespace detail::inp;
  const std::string file = detail::to_utf8(std::string{name});
  const Text text = detail::FilePlace{file}.around([&] { return Text{bytes}; });
  Reader reader{text.utf8, file};
  read_sections(reader);
  if (text.code_page) note_code_page(reader);
  reader.network.warnings = reader.diagnostics.warnings();
  return std::move(reader.network);
}

CBSP_ENTRY Network read_inp(const std::filesystem::path& path) {
  return parse_inp(read_bytes(path), path.string());
}

}  // namespace cbsp::water

#endif
