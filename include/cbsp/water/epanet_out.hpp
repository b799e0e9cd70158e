#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/message.hpp>
#include <cbsp/water/hydraulics.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/text_file.hpp>

#include <filesystem>
#include <string_view>

namespace cbsp::water {

/// Whether the bytes start as EPANET's binary .out file does.
CBSP_ENTRY bool is_epanet_out(std::string_view bytes);

/// The hydraulics at each report time in the bytes of EPANET's binary .out file. Throws an
/// InputError if they are cut short or belong to another network. `name` is for the messages.
CBSP_ENTRY Hydraulics parse_epanet_out(std::string_view bytes, const Network& network,
                                       std::string_view name = "input");

/// `parse_epanet_out` of a file of up to 2 GiB. It also throws if that cannot be read.
CBSP_ENTRY Hydraulics read_epanet_out(const std::filesystem::path& path, const Network& network);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/io/out_file.hpp>
#include <cbsp/water/detail/limits.hpp>

namespace cbsp::water {

CBSP_ENTRY bool is_epanet_out(std::string_view bytes) { return detail::OutFile::recognises(bytes); }

CBSP_ENTRY Hydraulics parse_epanet_out(std::string_view bytes, const Network& network,
                                       std::string_view name) {
  try {
    return detail::OutFile{bytes, network}.read();
  } catch (const InputError& error) {
    detail::reject(name, ": ", error.what());
  }
}

CBSP_ENTRY Hydraulics read_epanet_out(const std::filesystem::path& path, const Network& network) {
  return parse_epanet_out(read_bytes(path, detail::max_results_file_bytes), network, path.string());
}

}  // namespace cbsp::water

#endif
