#pragma once

#include <cbsp/detail/compiled.hpp>
#include <cbsp/water/network.hpp>
#include <cbsp/water/samples.hpp>

#include <filesystem>

namespace cbsp::water {

/// Reads EPANET's calibration file, or a CSV table with the columns node and chlorine_mg_l, and any
/// of time_h, time, date and clock_time. Throws an InputError with the line and the cause for what
/// it cannot read or could read in two ways, for a table's unknown node, and for a date and time
/// that the options do not explain.
CBSP_ENTRY SampleTable read_samples(const std::filesystem::path& path, const Network& network,
                                    const SampleOptions& options = {});

/// Reads a CSV table with the columns time_h and chlorine_mg_l, and any of bottle, dose_mg_l,
/// added_mg_l and temperature_c, or with time_h and a column for each bottle. A bottle's first row
/// is its start, and an empty temperature stays as it was. Throws an InputError with the line and
/// the cause for what it cannot read.
CBSP_ENTRY BottleTable read_bottles(const std::filesystem::path& path);

}  // namespace cbsp::water

#ifdef CBSP_DEFINE_WATER

#include <cbsp/water/detail/tables/bottle_reader.hpp>
#include <cbsp/water/detail/tables/sample_reader.hpp>

namespace cbsp::water {

CBSP_ENTRY SampleTable read_samples(const std::filesystem::path& path, const Network& network,
                                    const SampleOptions& options) {
  return detail::samples_in(detail::TableFile::at(path), network, options);
}

CBSP_ENTRY BottleTable read_bottles(const std::filesystem::path& path) {
  return detail::BottleReader{detail::TableFile::at(path)}.read();
}

}  // namespace cbsp::water

#endif
