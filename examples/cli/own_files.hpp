#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// How the files that cbsp wrote are told from the user's own.
namespace cbsp::cli {

enum class Format { report, table, geojson, epanet };

/// A fingerprint. Files store it, so it cannot be std::hash, which may differ between machines.
std::uint64_t fnv1a(std::string_view bytes);
/// The text of an .inp or .msx file with a last line that holds its fingerprint. People go on to
/// work in such files, and any change breaks that seal.
std::string sealed(std::string_view text);
/// Whether cbsp wrote these bytes in that format.
bool is_own(std::string_view bytes, Format format);

}  // namespace cbsp::cli
